package streamcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
)

// recipient is a consumer that a call gives entries to. What it gets depends
// on the clock, so each change is propagated as a command that forces the result.
type recipient struct {
	f        *family
	call     *command.Call
	key      []byte
	group    *stream.Group
	consumer *stream.Consumer
}

// recipient creates the consumer if need be.
func (f *family) recipient(c *command.Call, key []byte, g *stream.Group, name []byte) recipient {
	consumer := g.Consumer(name)
	if consumer == nil {
		consumer = addConsumer(c, key, g, name)
		c.Propagate("XGROUP").Word("CREATECONSUMER").Arg(key).Word(g.Name).Arg(name)
	}
	consumer.SeenMs = c.NowMs()
	return recipient{f, c, key, g, consumer}
}

func addConsumer(c *command.Call, key []byte, g *stream.Group, name []byte) *stream.Consumer {
	consumer := g.AddConsumer(string(name), c.NowMs(), stream.Never)
	c.DB.Changed(key, store.ClassStream, "xgroup-createconsumer")
	return consumer
}

// serve gives what XREADGROUP asks of one stream.
func (r *recipient) serve(src *source, o *readOptions) {
	if src.history {
		r.redeliver(src, o.count)
		return
	}
	if o.claims {
		r.claimIdle(src, o.minIdleMs, o.count)
	}
	if left := o.count - len(src.claimed); left > 0 {
		r.deliver(src, left, o.noAck)
	}
	if len(src.claimed) > 0 && src.count == 0 { // a stream that is served counts once
		r.call.DB.ChangedSilently(r.key)
	}
}

// deliver gives the entries that are new to the group.
func (r *recipient) deliver(src *source, limit int, noAck bool) {
	src.after = r.group.LastID
	first, ok := src.after.Next()
	if !ok {
		return
	}
	p := stream.Pending{Owner: r.consumer, DeliveredMs: r.call.NowMs(), Deliveries: 1}
	var claim *command.Effects
	src.stream.WalkIDs(first, func(id stream.ID) bool {
		r.group.Advance(id)
		if !noAck {
			p.ID = id
			if src.count == 0 {
				claim = r.beginClaim()
			}
			r.group.Assign(p)
			r.f.restateIDs(claim, id)
		}
		src.count++
		return src.count < limit
	})
	if src.count > 0 {
		endClaim(claim, p)
		r.consumer.ActiveMs = p.DeliveredMs
		r.noteProgress()
	}
}

// redeliver gives the consumer's own pending entries again.
func (r *recipient) redeliver(src *source, limit int) {
	first, _ := src.after.Next()
	ids, start := &r.f.ids, len(r.f.ids)
	r.group.WalkPending(r.consumer, first, func(p stream.Pending) bool {
		*ids = append(*ids, p.ID)
		return len(*ids)-start < limit
	})
	src.pending = (*ids)[start:]
	for _, id := range src.pending {
		if src.stream.Has(id) {
			p, _ := r.group.Pending(id)
			p.DeliveredMs, p.Deliveries = r.call.NowMs(), oneMore(p.Deliveries)
			r.assign(p)
			r.call.DB.Store().CountAs(0)
		}
	}
}

// oneMore stops at the greatest count, since a negative one could not be propagated.
func oneMore(deliveries int64) int64 { return max(deliveries, deliveries+1) }

func (r *recipient) assign(p stream.Pending) {
	p.Owner = r.consumer
	r.group.Assign(p)
	r.call.DB.ChangedSilently(r.key)
	claim := r.beginClaim()
	r.f.restateIDs(claim, p.ID)
	endClaim(claim, p)
}

// drop removes a deleted entry from the pending list, if it is there.
func (r *recipient) drop(id stream.ID) {
	if r.group.Acknowledge(id) {
		r.call.DB.ChangedSilently(r.key)
		r.f.restateIDs(r.call.Propagate("XACK").Arg(r.key).Word(r.group.Name), id)
	}
}

// noteProgress follows a change of the group's LastID.
func (r *recipient) noteProgress() {
	r.call.DB.ChangedSilently(r.key)
	effect := r.call.Propagate("XGROUP").Word("SETID").Arg(r.key).Word(r.group.Name)
	r.f.restateIDs(effect, r.group.LastID)
	effect.Word("ENTRIESREAD").Int(max(r.group.Read, stream.Unknown))
}

func (r *recipient) beginClaim() *command.Effects {
	return r.call.Propagate("XCLAIM").Arg(r.key).Word(r.group.Name).Word(r.consumer.Name).Word("0")
}

func endClaim(claim *command.Effects, p stream.Pending) {
	claim.Word("TIME").Int(p.DeliveredMs).Word("RETRYCOUNT").Int(p.Deliveries).Word("FORCE").Word("JUSTID")
}
