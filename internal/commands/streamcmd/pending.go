package streamcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/stream"
	"miniredis/proto"
)

func (f *family) xack(c *command.Call) error {
	_, g, err := editGroup(c, c.Args[1], c.Args[2])
	if err != nil {
		return err
	}
	if g == nil {
		c.Reply.Int(0)
		return nil
	}
	done, err := f.removeEach(c, c.Args[3:], g.Acknowledge)
	if done > 0 {
		c.DB.ChangedSilently(c.Args[1])
		c.DB.Store().CountAs(int(done))
	}
	return err
}

// pendingQuery is the long form of XPENDING.
type pendingQuery struct {
	minIdleMs, count int64
	first, last      stream.ID
	consumer         [][]byte // its name, or nothing
}

func (q *pendingQuery) parse(args [][]byte) (err error) {
	if len(args) < 3 || len(args) > 6 {
		return command.ErrSyntax
	}
	if command.Is(args[0], "idle") {
		if q.minIdleMs, err = command.Int(args[1]); err != nil {
			return err
		}
		args = args[2:]
		if len(args) < 3 {
			return command.ErrSyntax
		}
	}
	if q.count, err = command.Int(args[2]); err == nil {
		q.first, q.last, err = parseRange(args[0], args[1])
	}
	q.consumer = args[3:]
	return err
}

func (f *family) xpending(c *command.Call) error {
	var q pendingQuery
	summary := len(c.Args) == 3
	if !summary {
		if err := q.parse(c.Args[3:]); err != nil {
			return err
		}
	}
	s, err := stream.Read(c.DB, c.Args[1])
	switch g := s.Group(c.Args[2]); {
	case err != nil:
		return err
	case g == nil:
		return noKeyOrGroup(c.Args[1], c.Args[2])
	case summary:
		f.writePendingSummary(c.Reply, g)
	default:
		f.writePending(c, g, &q)
	}
	return nil
}

func (f *family) writePendingSummary(w *proto.Writer, g *stream.Group) {
	w.Array(4)
	w.Int(int64(g.PendingLen()))
	if g.PendingLen() == 0 {
		w.Null()
		w.Null()
		w.NullArray()
		return
	}
	first, last := g.PendingRange()
	w.Bulk(f.format(first))
	w.Bulk(f.format(last))
	busy := 0
	for _, consumer := range g.Consumers() {
		busy += min(consumer.PendingLen(), 1)
	}
	w.Array(busy)
	for _, consumer := range g.Consumers() {
		if consumer.PendingLen() == 0 {
			continue
		}
		w.Array(2)
		w.BulkString(consumer.Name)
		w.BulkInt(int64(consumer.PendingLen()))
	}
}

func (f *family) writePending(c *command.Call, g *stream.Group, q *pendingQuery) {
	defer f.clearScratch()
	var owner *stream.Consumer
	if len(q.consumer) > 0 {
		owner = g.Consumer(q.consumer[0])
		if owner == nil {
			q.count = 0
		}
	}
	g.WalkPending(owner, q.first, func(p stream.Pending) bool {
		more := int64(len(f.ids)) < q.count && !q.last.Less(p.ID)
		if more && idleFor(p, q.minIdleMs, c.NowMs()) {
			f.ids = append(f.ids, p.ID)
		}
		return more
	})
	c.Reply.Array(len(f.ids))
	for _, id := range f.ids {
		p, _ := g.Pending(id)
		c.Reply.Array(4)
		c.Reply.Bulk(f.format(id))
		c.Reply.BulkString(p.OwnerName())
		if p.Owner == nil {
			c.Reply.Int(-1)
		} else {
			c.Reply.Int(max(c.NowMs()-p.DeliveredMs, 0))
		}
		c.Reply.Int(p.Deliveries)
	}
}
