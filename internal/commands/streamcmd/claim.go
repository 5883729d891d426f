package streamcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/stream"
)

const (
	errMinIdle     command.Error = "ERR Invalid min-idle-time argument for XCLAIM"
	errAutoMinIdle command.Error = "ERR Invalid min-idle-time argument for XAUTOCLAIM"
	errIdle        command.Error = "ERR Invalid IDLE option argument for XCLAIM"
	errTime        command.Error = "ERR Invalid TIME option argument for XCLAIM"
	errRetryCount  command.Error = "ERR Invalid RETRYCOUNT option argument for XCLAIM"
	errAutoCount   command.Error = "ERR COUNT must be > 0"

	defaultAutoCount = 100
	maxAutoCount     = math.MaxInt64 / 16
	// looksPerClaim bounds the work of an XAUTOCLAIM among entries that are not idle.
	looksPerClaim = 10
)

// claim holds the options of XCLAIM or XAUTOCLAIM.
type claim struct {
	minIdleMs     int64
	deliveredMs   int64
	deliveries    int64 // negative to count on
	force, justID bool
	lastID        stream.ID
}

func anyInt(arg []byte, invalid error) (int64, error) {
	return command.IntAtLeast(arg, math.MinInt64, invalid)
}

func newClaim(c *command.Call, invalidMinIdle error) (claim, error) {
	minIdleMs, err := anyInt(c.Args[4], invalidMinIdle)
	return claim{minIdleMs: minIdleMs, deliveredMs: c.NowMs(), deliveries: -1}, err
}

func (cl *claim) parseOptions(args [][]byte, nowMs int64) (err error) {
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch option, more := args[0], len(args) > 1; {
		case command.Is(option, "force"):
			cl.force = true
		case command.Is(option, "justid"):
			cl.justID = true
		case more && command.Is(option, "idle"):
			var idleMs int64
			idleMs, err = anyInt(args[1], errIdle)
			cl.deliveredMs, args = nowMs-idleMs, args[1:]
		case more && command.Is(option, "time"):
			cl.deliveredMs, err = anyInt(args[1], errTime)
			args = args[1:]
		case more && command.Is(option, "retrycount"):
			cl.deliveries, err = anyInt(args[1], errRetryCount)
			args = args[1:]
		case more && command.Is(option, "lastid"):
			cl.lastID, err = parseID(args[1])
			args = args[1:]
		default:
			err = command.Error("ERR Unrecognized XCLAIM option '" + command.Quoted(option) + "'")
		}
	}
	if cl.deliveredMs < 0 || cl.deliveredMs > nowMs {
		cl.deliveredMs = nowMs // the client's clock may be ahead
	}
	return err
}

func idleFor(p stream.Pending, minIdleMs, nowMs int64) bool {
	return minIdleMs <= 0 || p.Owner == nil || nowMs-p.DeliveredMs >= minIdleMs
}

// take claims an entry that is in the stream, and reports whether the options allowed it.
func (r *recipient) take(id stream.ID, cl *claim) bool {
	p, found := r.group.Pending(id)
	switch {
	case !found && cl.force:
		p = stream.Pending{ID: id, Deliveries: 1}
	case !found || !idleFor(p, cl.minIdleMs, r.call.NowMs()):
		return false
	}
	p.DeliveredMs = cl.deliveredMs
	if cl.deliveries >= 0 {
		p.Deliveries = cl.deliveries
	} else if !cl.justID {
		p.Deliveries = oneMore(p.Deliveries)
	}
	r.assign(p)
	r.consumer.ActiveMs = r.call.NowMs()
	return true
}

func (f *family) xclaim(c *command.Call) error {
	s, g, err := editExistingGroup(c)
	if err != nil {
		return err
	}
	defer f.clearScratch()
	cl, err := newClaim(c, errMinIdle)
	if err != nil {
		return err
	}
	if err := cl.parseOptions(f.parseIDs(c.Args[5:]), c.NowMs()); err != nil {
		return err
	}
	to := f.recipient(c, c.Args[1], g, c.Args[3])
	moved := g.LastID.Less(cl.lastID)
	if moved {
		g.LastID = cl.lastID
		to.noteProgress()
	}
	taken, dirty := f.ids[:0], c.DB.Store().Dirty()
	for _, id := range f.ids {
		if !s.Has(id) {
			to.drop(id)
		} else if to.take(id, &cl) {
			taken = append(taken, id)
		}
	}
	if moved && c.DB.Store().Dirty() > dirty { // Redis counts LASTID only where it is the one change
		c.DB.Store().CountAs(0)
	}
	if len(taken) > 0 {
		f.wakeClaimers(c, g)
	}
	f.writeClaimed(c, s, taken, &cl)
	return nil
}

func (f *family) writeClaimed(c *command.Call, s *stream.Stream, ids []stream.ID, cl *claim) {
	if cl.justID {
		f.writeIDs(c.Reply, ids)
	} else {
		f.writeEach(c.Reply, s, ids)
	}
}

func (f *family) xautoclaim(c *command.Call) error {
	cl, from, count, err := parseAutoClaim(c)
	if err != nil {
		return err
	}
	s, g, err := editExistingGroup(c)
	if err != nil {
		return err
	}
	defer f.clearScratch()
	to := f.recipient(c, c.Args[1], g, c.Args[3])
	id, more := g.NextPending(from)
	for looks := count * looksPerClaim; more && looks > 0 && len(f.ids)+len(f.gone) < count; looks-- {
		if !s.Has(id) {
			to.drop(id)
			f.gone = append(f.gone, id)
		} else if to.take(id, &cl) {
			f.ids = append(f.ids, id)
		}
		id, more = id.Next()
		if more {
			id, more = g.NextPending(id)
		}
	}
	c.Reply.Array(3)
	c.Reply.Bulk(f.format(id)) // zero at the end
	f.writeClaimed(c, s, f.ids, &cl)
	f.writeIDs(c.Reply, f.gone)
	return nil
}

func parseAutoClaim(c *command.Call) (cl claim, from stream.ID, count int, err error) {
	if cl, err = newClaim(c, errAutoMinIdle); err == nil {
		from, err = parseStart(c.Args[5])
	}
	wanted := int64(defaultAutoCount)
	for args := c.Args[6:]; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case command.Is(args[0], "justid"):
			cl.justID = true
		case len(args) > 1 && command.Is(args[0], "count"):
			args = args[1:]
			wanted, err = command.IntAtLeast(args[0], 1, errAutoCount)
			if wanted > maxAutoCount {
				err = errAutoCount
			}
		default:
			err = command.ErrSyntax
		}
	}
	return cl, from, int(wanted), err
}
