package command

import (
	"bytes"
	"math"
	"strconv"

	"miniredis/internal/base/glob"
	"miniredis/proto"
)

const (
	errCursor   Error = "ERR invalid cursor"
	errNoValues Error = "ERR NOVALUES option can only be used in HSCAN"
)

// Scan is one call of SCAN, HSCAN, SSCAN or ZSCAN: its options, and the items that it has found.
type Scan struct {
	Cursor  uint64
	Count   int
	Pattern []byte // nil matches everything
	Type    []byte // nil unless given
	// NamesOnly leaves out the values of HSCAN, or the scores of ZSCAN.
	NamesOnly bool

	items *[][]byte // the call's scratch
}

// parseCursor parses a scan's cursor as C's strtoul does.
func parseCursor(arg []byte) (uint64, error) {
	arg = BeforeNUL(arg)
	if len(arg) == 0 {
		return 0, nil
	}
	arg = bytes.TrimLeft(arg, " \t\n\v\f\r")
	negative := bytes.HasPrefix(arg, []byte("-"))
	if negative || bytes.HasPrefix(arg, []byte("+")) {
		arg = arg[1:]
	}
	cursor, err := strconv.ParseUint(string(arg), 10, 64)
	if err != nil {
		return 0, errCursor
	}
	if negative {
		cursor = -cursor
	}
	return cursor, nil
}

// ParseScan parses the arguments of SCAN.
func ParseScan(c *Call) (s Scan, err error) {
	s.items = &c.scanned
	if s.Cursor, err = parseCursor(c.Args[1]); err == nil {
		err = s.parseOptions(c.Args[2:], c.Spec.Name)
	}
	return s, err
}

// ParseKeyScan parses the arguments of HSCAN, SSCAN or ZSCAN, and looks the key up.
func ParseKeyScan[View sized](c *Call, read Lookup[View]) (s Scan, view View, err error) {
	s.items = &c.scanned
	if s.Cursor, err = parseCursor(c.Args[2]); err == nil {
		view, err = read(c.DB, c.Args[1])
	}
	if view.Len() > 0 { // Redis ignores the options for a missing key
		err = s.parseOptions(c.Args[3:], c.Spec.Name)
	}
	return s, view, err
}

func (s *Scan) parseOptions(options [][]byte, command string) (err error) {
	s.Count = 10
	for ; len(options) > 0 && err == nil; options = options[1:] {
		switch name := options[0]; {
		case command == "hscan" && Is(name, "novalues"), command == "zscan" && Is(name, "noscores"):
			s.NamesOnly = true
		case Is(name, "novalues"):
			err = errNoValues
		case len(options) == 1:
			err = ErrSyntax
		default:
			options = options[1:]
			err = s.parseOption(name, options[0], command == "scan")
		}
	}
	return err
}

func (s *Scan) parseOption(name, value []byte, takesType bool) error {
	switch {
	case Is(name, "count"):
		count, err := Int(value)
		if err != nil {
			return err
		}
		if count < 1 {
			return ErrSyntax
		}
		s.Count = int(min(count, math.MaxInt32))
	case Is(name, "match"):
		s.Pattern = notNil(value)
		if string(value) == "*" {
			s.Pattern = nil
		}
	case takesType && Is(name, "type"):
		s.Type = notNil(value)
	default:
		return ErrSyntax
	}
	return nil
}

func notNil(arg []byte) []byte {
	if arg == nil {
		return []byte{}
	}
	return arg
}

// Matches reports whether a key, field or member passes MATCH.
func (s *Scan) Matches(name []byte) bool { return s.Pattern == nil || glob.Match(s.Pattern, name) }

// Add takes an item for the reply. It is not copied.
func (s *Scan) Add(item []byte) { *s.items = append(*s.items, item) }

// Reply writes the next cursor and the items.
func (s *Scan) Reply(w *proto.Writer, next uint64) {
	w.Array(2)
	w.BulkInt(int64(next))
	w.Array(len(*s.items))
	for _, item := range *s.items {
		w.Bulk(item)
	}
	Recycle(s.items)
}
