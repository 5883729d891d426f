package stream

// Pending is an entry that was delivered and has not been acknowledged. The entry itself may be gone.
type Pending struct {
	ID          ID
	Owner       *Consumer // nil if it was released
	DeliveredMs int64     // zero if it was released
	Deliveries  int64
}

// OwnerName is empty for a released entry.
func (p Pending) OwnerName() string {
	if p.Owner == nil {
		return ""
	}
	return p.Owner.Name
}

// delivery is a Pending as it is stored, without a pointer.
type delivery struct {
	ownerSlot int32
	turn      uint32 // orders the deliveries of one millisecond
	timeMs    int64  // of a released entry, the turn of its release
	count     int64
}

func (g *Group) describe(id ID, d *delivery) Pending {
	if d.ownerSlot == noOwner {
		return Pending{ID: id, Deliveries: d.count}
	}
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

// Assign makes an entry pending for an owner, or changes it if it is.
func (g *Group) Assign(p Pending) {
	mem := &g.stream.meter
	d, added := g.pending.put(mem, p.ID)
	switch {
	case added:
		p.Owner.pending.put(mem, p.ID)
	case int(d.ownerSlot) == p.Owner.slot:
		g.unorder(d)
	default:
		g.unlink(p.ID, d)
		p.Owner.pending.put(mem, p.ID)
	}
	g.turns++
	*d = delivery{int32(p.Owner.slot), uint32(g.turns), p.DeliveredMs, p.Deliveries}
	if g.byTime != nil {
		g.index(p.ID, d)
	}
}

// Acknowledge removes an entry from the pending list, and reports whether it was there.
func (g *Group) Acknowledge(id ID) bool {
	d, found := g.pending.delete(&g.stream.meter, id)
	if found {
		g.unlink(id, &d)
	}
	return found
}

// Referenced reports whether a group has yet to read or to acknowledge an ID.
func (s *Stream) Referenced(id ID) bool {
	for _, g := range s.Groups() {
		if g.LastID.Less(id) || g.pending.get(id) != nil {
			return true
		}
	}
	return false
}
