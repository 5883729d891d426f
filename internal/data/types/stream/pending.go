package stream

// Pending is an entry that was delivered and has not been acknowledged. The entry itself may be gone.
type Pending struct {
	ID          ID
	Owner       *Consumer
	DeliveredMs int64
	Deliveries  int64
}

// delivery is a Pending as it is stored, without a pointer.
type delivery struct {
	ownerSlot     int
	timeMs, count int64
}

func (g *Group) describe(id ID, d *delivery) Pending {
	return Pending{id, g.slots[d.ownerSlot], d.timeMs, d.count}
}

// PendingLen returns the number of pending entries.
func (g *Group) PendingLen() int { return g.pending.len }

// PendingRange returns the first and last of the pending entries, of which there must be some.
func (g *Group) PendingRange() (first, last ID) {
	chunks := g.pending.chunks.items
	tail := chunks[len(chunks)-1]
	return chunks[0][0].id, tail[len(tail)-1].id
}

// Pending looks a pending entry up.
func (g *Group) Pending(id ID) (p Pending, found bool) {
	if d := g.pending.get(id); d != nil {
		return g.describe(id, d), true
	}
	return Pending{}, false
}

// NextPending returns the first pending entry from an ID on, or zero if there is none.
func (g *Group) NextPending(from ID) (next ID, found bool) {
	g.pending.walk(from, func(id ID, _ *delivery) bool {
		next, found = id, true
		return false
	})
	return next, found
}

// WalkPending visits the pending entries of one consumer, or of all given nil, from an ID on
// while visit returns true. The group must not change meanwhile.
func (g *Group) WalkPending(owner *Consumer, from ID, visit func(Pending) bool) {
	if owner == nil {
		g.pending.walk(from, func(id ID, d *delivery) bool { return visit(g.describe(id, d)) })
	} else {
		owner.pending.walk(from, func(id ID, _ *struct{}) bool { return visit(g.describe(id, g.pending.get(id))) })
	}
}

// Assign makes an entry pending, or changes it if it is.
func (g *Group) Assign(p Pending) {
	mem := &g.stream.meter
	d, added := g.pending.put(mem, p.ID)
	moves := !added && d.ownerSlot != p.Owner.slot
	if moves {
		g.slots[d.ownerSlot].pending.delete(mem, p.ID)
	}
	if added || moves {
		p.Owner.pending.put(mem, p.ID)
	}
	*d = delivery{p.Owner.slot, p.DeliveredMs, p.Deliveries}
}

// Acknowledge removes an entry from the pending list, and reports whether it was there.
func (g *Group) Acknowledge(id ID) bool {
	d, found := g.pending.delete(&g.stream.meter, id)
	if found {
		g.slots[d.ownerSlot].pending.delete(&g.stream.meter, id)
	}
	return found
}
