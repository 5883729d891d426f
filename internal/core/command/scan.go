package command

import (
	"math"
	"strconv"

	"miniredis/internal/base/glob"
	"miniredis/proto"
)

const errCursor Error = "ERR invalid cursor"

// Scan is one call of SCAN, HSCAN, SSCAN or ZSCAN: its options, and the items that it has found.
type Scan struct {
	Count int
	Type  []byte // nil unless given

	pattern []byte // nil matches everything
	items   [][]byte
}

// ParseCursor parses a scan's cursor as Redis does, with C's strtoul.
func ParseCursor(arg []byte) (uint64, error) {
	arg = BeforeNUL(arg)
	if len(arg) == 0 {
		return 0, nil
	}
	negative := arg[0] == '-'
	if negative || arg[0] == '+' {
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

// ParseScan parses the options after the cursor. Only SCAN itself takes TYPE.
func ParseScan(options [][]byte, takesType bool) (Scan, error) {
	s := Scan{Count: 10}
	for ; len(options) >= 2; options = options[2:] {
		switch name, value := options[0], options[1]; {
		case Is(name, "count"):
			count, err := Int(value)
			if err != nil {
				return Scan{}, err
			}
			if count < 1 {
				return Scan{}, ErrSyntax
			}
			s.Count = int(min(count, math.MaxInt32))
		case Is(name, "match"):
			s.pattern = append([]byte{}, value...)
			if string(value) == "*" {
				s.pattern = nil
			}
		case takesType && Is(name, "type"):
			s.Type = append([]byte{}, value...)
		default:
			return Scan{}, ErrSyntax
		}
	}
	if len(options) > 0 {
		return Scan{}, ErrSyntax
	}
	return s, nil
}

// Matches reports whether a key, field or member passes MATCH.
func (s *Scan) Matches(name []byte) bool { return s.pattern == nil || glob.Match(s.pattern, name) }

// Add takes an item for the reply. It is not copied.
func (s *Scan) Add(item []byte) { s.items = append(s.items, item) }

// Reply writes the next cursor and the items.
func (s *Scan) Reply(w *proto.Writer, next uint64) {
	w.Array(2)
	w.BulkInt(int64(next))
	w.Array(len(s.items))
	for _, item := range s.items {
		w.Bulk(item)
	}
}
