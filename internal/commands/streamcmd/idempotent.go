package streamcmd

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/zeebo/xxh3"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/stream"
)

const (
	errIdempotentTwice command.Error = "ERR syntax error, IDMP/IDMPAUTO specified multiple times"
	errAutoProducer    command.Error = "ERR syntax error, IDMPAUTO requires a non-empty producer ID"
	errProducer        command.Error = "ERR syntax error, IDMP requires a non-empty producer ID"
	errIID             command.Error = "ERR syntax error, IDMP requires a non-empty idempotent ID"
	errIdempotentID    command.Error = "ERR syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs"

	errRecordProducer command.Error = "ERR producer ID must be non-empty"
	errRecordIID      command.Error = "ERR idempotent ID must be non-empty"
	errRecordEntry    command.Error = "ERR No such message in stream"
	errRecordTaken    command.Error = "ERR IID already exists for this producer with a different stream ID"

	errNoParameter command.Error = "ERR At least one parameter must be specified"
)

// origin is what makes an XADD idempotent. Without a producer it is not.
type origin struct {
	producer []byte
	iid      []byte // nil until it is derived, with IDMPAUTO
}

// parseOption returns how many arguments it took, which is 0 if they start with none of its options.
func (o *origin) parseOption(args [][]byte) (taken int, err error) {
	auto := len(args) > 1 && command.Is(args[0], "idmpauto")
	switch {
	case !auto && (len(args) < 3 || !command.Is(args[0], "idmp")):
		return 0, nil
	case o.producer != nil:
		return 0, errIdempotentTwice
	case auto && len(args[1]) == 0:
		return 0, errAutoProducer
	case auto:
		o.producer = args[1]
		return 2, nil
	case len(args[1]) == 0:
		return 0, errProducer
	case len(args[2]) == 0:
		return 0, errIID
	}
	o.producer, o.iid = args[1], args[2]
	return 3, nil
}

// deriveIID hashes an entry's pairs, in any order, to the ID that Redis gives them. It is valid until the next call.
func (f *family) deriveIID(pairs [][]byte) []byte {
	defer command.Recycle(&f.hashed)
	var sumLow, sumHigh, xorLow, xorHigh uint64
	for ; len(pairs) > 0; pairs = pairs[2:] {
		f.hashed = binary.LittleEndian.AppendUint64(append(f.hashed[:0], pairs[0]...), uint64(len(pairs[0])))
		f.hashed = append(f.hashed, pairs[1]...)
		h := xxh3.Hash128(f.hashed)
		sumLow, sumHigh, xorLow, xorHigh = sumLow+h.Lo, sumHigh+h.Hi, xorLow^h.Lo, xorHigh^h.Hi
	}
	binary.LittleEndian.PutUint64(f.iid[:], sumLow^bits.RotateLeft64(xorHigh, 1))
	binary.LittleEndian.PutUint64(f.iid[8:], sumHigh^bits.RotateLeft64(xorLow, 1))
	return f.iid[:]
}

// repliedToRetry answers an idempotent XADD that has been seen before, and reports whether it was one.
func (f *family) repliedToRetry(c *command.Call, s *stream.Stream, a *addOptions) bool {
	if a.origin.iid == nil {
		a.origin.iid = f.deriveIID(a.pairs)
	}
	m := s.Idempotency()
	first, retry := m.Find(a.origin.producer, a.origin.iid, c.NowMs())
	if c.Replaying() { // records expire by each server's own clock, so the ID tells what the primary found
		retry = s.Added > 0 && (a.autoMs || !s.LastID.Less(a.id))
	}
	if !retry {
		return false
	}
	if m != nil {
		m.Duplicates++
		c.DB.ChangedSilently(c.Args[1])
		// It is replayed for the count alone. With an ID that is taken, no server can add it.
		effect := c.Propagate("XADD").Arg(c.Args[1]).Word("IDMP").Arg(a.origin.producer, a.origin.iid)
		effect.Arg(f.format(s.LastID)).Word("retry").Word("1")
	}
	c.Reply.Bulk(f.format(first))
	return true
}

func (f *family) windowOf(s *stream.Stream) stream.Window {
	if m := s.Idempotency(); m != nil {
		return m.Window()
	}
	return stream.Window{Seconds: f.limits.IdempotentSeconds, Records: f.limits.IdempotentRecords}
}

// record remembers an entry's origin. The first fixes the stream's window, whatever the settings are where it is replayed.
func (f *family) record(c *command.Call, s *stream.Stream, o origin, id stream.ID) {
	if s.Idempotency() == nil {
		restateWindow(c, s.SetWindow(f.windowOf(s)).Window())
	}
	s.Idempotency().Record(o.producer, o.iid, id)
	f.restateIDs(c.Propagate("XIDMPRECORD").Arg(c.Args[1], o.producer, o.iid), id)
}

func editExisting(c *command.Call) (*stream.Stream, error) {
	s, err := stream.Edit(c.DB, c.Args[1])
	if s == nil && err == nil {
		err = command.ErrNoSuchKey
	}
	return s, err
}

func (f *family) xidmprecord(c *command.Call) error {
	o := origin{c.Args[2], c.Args[3]}
	id, err := parseID(c.Args[4])
	switch {
	case err != nil:
		return err
	case len(o.producer) == 0:
		return errRecordProducer
	case len(o.iid) == 0:
		return errRecordIID
	}
	s, err := editExisting(c)
	if err != nil {
		return err
	}
	// What is replayed may be about an entry that has been deleted, or replace a record that has yet to expire here.
	switch had, found := s.Idempotency().Find(o.producer, o.iid, c.NowMs()); {
	case !c.Replaying() && !s.Has(id):
		return errRecordEntry
	case c.Replaying() || !found:
		f.record(c, s, o, id)
		c.DB.ChangedSilently(c.Args[1])
	case had != id:
		return errRecordTaken
	}
	c.Reply.OK()
	return nil
}

func (f *family) xcfgset(c *command.Call) error {
	s, err := editExisting(c)
	if err != nil {
		return err
	}
	given, err := parseWindow(c.Args[2:])
	if err != nil {
		return err
	}
	had := f.windowOf(s)
	w := stream.Window{Seconds: cmp.Or(given.Seconds, had.Seconds), Records: cmp.Or(given.Records, had.Records)}
	if w != had || s.Idempotency() == nil {
		s.SetWindow(w)
		c.DB.ChangedSilently(c.Args[1])
		if w == had {
			c.DB.Store().CountAs(0)
		}
		restateWindow(c, w)
	}
	c.Reply.OK()
	return nil
}

func restateWindow(c *command.Call, w stream.Window) {
	c.Propagate("XCFGSET").Arg(c.Args[1]).Word("IDMP-DURATION").Int(int64(w.Seconds)).Word("IDMP-MAXSIZE").Int(int64(w.Records))
}

// parseWindow leaves zero for what is not given.
func parseWindow(args [][]byte) (w stream.Window, err error) {
	if len(args) == 0 {
		return w, errNoParameter
	}
	for ; len(args) > 0 && err == nil; args = args[2:] {
		switch {
		case len(args) > 1 && command.Is(args[0], "idmp-duration"):
			err = parseParameter(&w.Seconds, args[1], "IDMP-DURATION", config.MaxIdempotentSeconds, "seconds")
		case len(args) > 1 && command.Is(args[0], "idmp-maxsize"):
			err = parseParameter(&w.Records, args[1], "IDMP-MAXSIZE", config.MaxIdempotentRecords, "entries")
		default:
			return w, command.ErrSyntax
		}
	}
	return w, err
}

func parseParameter(into *int, arg []byte, name string, most int64, unit string) error {
	if *into != 0 {
		return command.Error("ERR " + name + " specified multiple times")
	}
	n, err := command.Int(arg)
	if err == nil && (n < 1 || n > most) {
		return command.Error(fmt.Sprintf("ERR %s must be between 1 and %d %s", name, most, unit))
	}
	*into = int(n)
	return err
}
