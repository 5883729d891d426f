package streamcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/stream"
	"miniredis/proto"
)

func (f *family) xrange(c *command.Call) error    { return f.replyRange(c, c.Args[2], c.Args[3], false) }
func (f *family) xrevrange(c *command.Call) error { return f.replyRange(c, c.Args[3], c.Args[2], true) }

func (f *family) replyRange(c *command.Call, start, end []byte, reverse bool) error {
	first, last, err := parseRange(start, end)
	limit := int64(math.MaxInt64)
	for options := c.Args[4:]; len(options) > 0 && err == nil; options = options[2:] {
		if len(options) < 2 || !command.Is(options[0], "count") {
			return command.ErrSyntax
		}
		limit, err = command.Int(options[1])
	}
	if err != nil {
		return err
	}
	switch s, err := stream.Read(c.DB, c.Args[1]); {
	case err != nil:
		return err
	case s == nil:
		c.Reply.Array(0)
	case limit <= 0:
		c.Reply.NullArray()
	default:
		f.writeEntries(c.Reply, s, first, last, reverse, s.Count(first, last, int(limit)))
	}
	return nil
}

// writeEntries writes count entries of a range that has at least that many.
func (f *family) writeEntries(w *proto.Writer, s *stream.Stream, first, last stream.ID, reverse bool, count int) {
	w.Array(count)
	if count > 0 {
		s.Walk(first, last, reverse, func(e stream.Entry) bool {
			f.writeEntry(w, &e)
			count--
			return count > 0
		})
	}
}

func (f *family) writeEntry(w *proto.Writer, e *stream.Entry) {
	w.Array(2)
	f.writeEntryBody(w, e)
}

func (f *family) writeEntryBody(w *proto.Writer, e *stream.Entry) {
	w.Bulk(f.format(e.ID))
	w.Array(2 * e.Names.Len())
	for e.Names.Len() > 0 {
		w.Bulk(e.Names.Next())
		w.Bulk(e.Values.Next())
	}
}

// writeEach writes the entries with some IDs. One that is gone has a null for its fields.
func (f *family) writeEach(w *proto.Writer, s *stream.Stream, ids []stream.ID) {
	w.Array(len(ids))
	for _, id := range ids {
		if e, found := s.Get(id); found {
			f.writeEntry(w, &e)
		} else {
			w.Array(2)
			w.Bulk(f.format(id))
			w.NullArray()
		}
	}
}

func (f *family) writeIDs(w *proto.Writer, ids []stream.ID) {
	w.Array(len(ids))
	for _, id := range ids {
		w.Bulk(f.format(id))
	}
}
