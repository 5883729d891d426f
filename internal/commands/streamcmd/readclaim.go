package streamcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/stream"
	"miniredis/proto"
)

// claimed is an entry that XREADGROUP CLAIM took, as it was before.
type claimed struct {
	id                 stream.ID
	idleMs, deliveries int64
}

// claimIdle gives the pending entries that have been idle for long enough, the longest first.
func (r *recipient) claimIdle(src *source, minIdleMs int64, limit int) {
	if !r.group.Indexed() {
		r.group.Index()
		r.noteProgress() // the key has grown, which must be announced
		r.call.DB.Store().CountAs(0)
	}
	all, start, nowMs := &r.f.claimed, len(r.f.claimed), r.call.NowMs()
	r.group.WalkLongestIdle(func(p stream.Pending) bool {
		switch idleMs := max(nowMs-p.DeliveredMs, 0); {
		case !src.stream.Has(p.ID):
		case idleMs < minIdleMs:
			src.claimableMs = nowMs + min(minIdleMs-idleMs, math.MaxInt64-nowMs)
			return false
		default:
			*all = append(*all, claimed{p.ID, idleMs, p.Deliveries})
		}
		return len(*all)-start < limit
	})
	src.claimed = (*all)[start:]
	for _, cl := range src.claimed {
		r.assign(stream.Pending{ID: cl.id, DeliveredMs: nowMs, Deliveries: oneMore(cl.deliveries)})
		r.call.DB.Store().CountAs(0)
		r.consumer.ActiveMs = nowMs
	}
}

// wakeClaimers follows a change that may have made an entry of the call's stream idle.
func (f *family) wakeClaimers(c *command.Call, g *stream.Group) {
	if g.Indexed() && f.waiters != nil {
		f.waiters.Signal(c.DB, c.Args[1])
	}
}

// firstClaimableMs returns when the first pending entry of any source will be idle enough, or zero for never.
func (f *family) firstClaimableMs() (atMs int64) {
	for i := range f.sources {
		if ms := f.sources[i].claimableMs; ms != 0 && (atMs == 0 || ms < atMs) {
			atMs = ms
		}
	}
	return atMs
}

// writeWithClaimed writes the claimed entries and then the new ones, each with its idle time and count of deliveries.
func (f *family) writeWithClaimed(w *proto.Writer, src *source) {
	write := func(e *stream.Entry, cl claimed) {
		w.Array(4)
		f.writeEntryBody(w, e)
		w.Int(cl.idleMs)
		w.Int(cl.deliveries)
	}
	w.Array(len(src.claimed) + src.count)
	for _, cl := range src.claimed {
		e, _ := src.stream.Get(cl.id)
		write(&e, cl)
	}
	if left := src.count; left > 0 {
		first, _ := src.after.Next()
		src.stream.Walk(first, stream.MaxID, false, func(e stream.Entry) bool {
			write(&e, claimed{})
			left--
			return left > 0
		})
	}
}
