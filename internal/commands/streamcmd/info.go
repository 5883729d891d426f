package streamcmd

import (
	"cmp"
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/stream"
	"miniredis/proto"
)

// defaultFullCount is how many entries each list of XINFO STREAM FULL has.
const defaultFullCount = 10

// noIdempotency has the counts of a stream that has never used it.
var noIdempotency stream.Idempotency

func xinfoStream(c *command.Call) (*stream.Stream, error) {
	s, err := stream.Read(c.DB, c.Args[2])
	if s == nil && err == nil {
		err = command.ErrNoSuchKey
	}
	return s, err
}

func intField[N int | int64](w *proto.Writer, name string, n N) {
	w.BulkString(name)
	w.Int(int64(n))
}

func countField(w *proto.Writer, name string, n int64, known bool) {
	w.BulkString(name)
	if known {
		w.Int(n)
	} else {
		w.Null()
	}
}

func (f *family) idField(w *proto.Writer, name string, id stream.ID) {
	w.BulkString(name)
	w.Bulk(f.format(id))
}

// beginNamed starts a map of some fields, of which it writes the first.
func beginNamed(w *proto.Writer, fields int, name string) {
	w.Map(fields)
	w.BulkString("name")
	w.BulkString(name)
}

func (f *family) infoStream(c *command.Call) error {
	s, err := xinfoStream(c)
	if err != nil {
		return err
	}
	switch options := c.Args[3:]; {
	case len(options) == 0:
		f.writeSummary(c.Reply, s)
	case len(options) == 1 && command.Is(options[0], "full"):
		f.writeFull(c.Reply, s, defaultFullCount)
	case len(options) == 3 && command.Is(options[0], "full") && command.Is(options[1], "count"):
		count, err := command.Int(options[2])
		if err != nil {
			return err
		}
		if count < 0 {
			count = defaultFullCount
		} else if count == 0 {
			count = math.MaxInt
		}
		f.writeFull(c.Reply, s, int(count))
	default:
		return c.SubcommandSyntaxError()
	}
	return nil
}

// beginStream starts a map with the fields that both forms have, and room for more.
func (f *family) beginStream(w *proto.Writer, s *stream.Stream, moreFields int) {
	w.Map(13 + moreFields)
	intField(w, "length", s.Len())
	intField(w, "radix-tree-keys", s.Blocks())
	intField(w, "radix-tree-nodes", s.Blocks()+1)
	f.idField(w, "last-generated-id", s.LastID)
	f.idField(w, "max-deleted-entry-id", s.MaxDeletedID)
	intField(w, "entries-added", s.Added)
	f.idField(w, "recorded-first-entry-id", s.FirstID())
	m, window := cmp.Or(s.Idempotency(), &noIdempotency), f.windowOf(s)
	intField(w, "idmp-duration", window.Seconds)
	intField(w, "idmp-maxsize", window.Records)
	intField(w, "pids-tracked", len(m.Producers()))
	intField(w, "iids-tracked", m.Len())
	intField(w, "iids-added", m.Added)
	intField(w, "iids-duplicates", m.Duplicates)
}

func (f *family) writeSummary(w *proto.Writer, s *stream.Stream) {
	f.beginStream(w, s, 3)
	intField(w, "groups", s.GroupCount())
	for i, name := range [...]string{"first-entry", "last-entry"} {
		w.BulkString(name)
		if s.Len() == 0 {
			w.Null()
		}
		s.Walk(stream.ID{}, stream.MaxID, i == 1, func(e stream.Entry) bool {
			f.writeEntry(w, &e)
			return false
		})
	}
}

func (f *family) writeFull(w *proto.Writer, s *stream.Stream, limit int) {
	f.beginStream(w, s, 2)
	w.BulkString("entries")
	f.writeEntries(w, s, stream.ID{}, stream.MaxID, false, min(s.Len(), limit))
	w.BulkString("groups")
	w.Array(s.GroupCount())
	for _, g := range s.Groups() {
		beginNamed(w, 8, g.Name)
		f.progressFields(w, g)
		f.pendingFields(w, g, nil, g.PendingLen(), limit)
		w.BulkString("consumers")
		w.Array(g.ConsumerCount())
		for _, consumer := range g.Consumers() {
			beginNamed(w, 5, consumer.Name)
			intField(w, "seen-time", consumer.SeenMs)
			intField(w, "active-time", consumer.ActiveMs)
			f.pendingFields(w, g, consumer, consumer.PendingLen(), limit)
		}
	}
}

// progressFields writes three fields.
func (f *family) progressFields(w *proto.Writer, g *stream.Group) {
	f.idField(w, "last-delivered-id", g.LastID)
	countField(w, "entries-read", g.Read, g.Read != stream.Unknown)
	lag, known := g.Lag()
	countField(w, "lag", lag, known)
}

// pendingFields writes two fields about the entries of one consumer or, given nil, three about all.
func (f *family) pendingFields(w *proto.Writer, g *stream.Group, owner *stream.Consumer, total, limit int) {
	intField(w, "pel-count", total)
	if owner == nil {
		intField(w, "nacked-count", g.ReleasedLen())
	}
	w.BulkString("pending")
	w.Array(min(total, limit))
	g.WalkPending(owner, stream.ID{}, func(p stream.Pending) bool {
		if owner == nil {
			w.Array(4)
			w.Bulk(f.format(p.ID))
			w.BulkString(p.OwnerName())
		} else {
			w.Array(3)
			w.Bulk(f.format(p.ID))
		}
		w.Int(p.DeliveredMs)
		w.Int(p.Deliveries)
		limit--
		return limit > 0
	})
}

func (f *family) infoGroups(c *command.Call) error {
	s, err := xinfoStream(c)
	if err != nil {
		return err
	}
	w := c.Reply
	w.Array(s.GroupCount())
	for _, g := range s.Groups() {
		beginNamed(w, 6, g.Name)
		intField(w, "consumers", g.ConsumerCount())
		intField(w, "pending", g.PendingLen())
		f.progressFields(w, g)
	}
	return nil
}

func infoConsumers(c *command.Call) error {
	s, err := xinfoStream(c)
	if err != nil {
		return err
	}
	w, g := c.Reply, s.Group(c.Args[3])
	if g == nil {
		return noGroup(c)
	}
	w.Array(g.ConsumerCount())
	for _, consumer := range g.Consumers() {
		inactiveMs := int64(stream.Never)
		if consumer.ActiveMs != stream.Never {
			inactiveMs = max(c.NowMs()-consumer.ActiveMs, 0)
		}
		beginNamed(w, 4, consumer.Name)
		intField(w, "pending", consumer.PendingLen())
		intField(w, "idle", max(c.NowMs()-consumer.SeenMs, 0))
		intField(w, "inactive", inactiveMs)
	}
	return nil
}
