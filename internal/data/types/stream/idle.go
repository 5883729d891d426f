package stream

// A group keeps two more orders of its pending entries. Those that were released stand in the order of their
// release. The others are indexed by the time of their delivery, but only once somebody has asked for that.

// noOwner is the ownerSlot of a released entry.
const noOwner = -1

// Release makes an entry pending without an owner, behind those that were released before it.
func (g *Group) Release(id ID, deliveries int64) {
	mem := &g.stream.meter
	d, added := g.pending.put(mem, id)
	if !added {
		g.unlink(id, d)
	}
	if g.released == nil {
		g.released = &idMap[ID]{}
	}
	g.turns++
	*d = delivery{ownerSlot: noOwner, timeMs: g.turns, count: deliveries}
	place, _ := g.released.put(mem, d.place())
	*place = id
	g.stream.countReleased(1)
}

// ReleasedLen returns how many of the pending entries have no owner.
func (g *Group) ReleasedLen() int {
	if g.released == nil {
		return 0
	}
	return g.released.len
}

// WalkReleased visits the released entries in order while visit returns true. It starts at zero, or at a place that it has given.
func (g *Group) WalkReleased(from ID, visit func(place, id ID) bool) {
	if g.released != nil {
		g.released.walk(from, func(place ID, id *ID) bool { return visit(place, *id) })
	}
}

// Indexed reports whether Index has been called.
func (g *Group) Indexed() bool { return g.byTime != nil }

// Index prepares a group for WalkLongestIdle. It is called once, and takes time for each pending entry.
func (g *Group) Index() {
	g.byTime = &idMap[ID]{}
	g.pending.walk(ID{}, func(id ID, d *delivery) bool {
		if d.ownerSlot != noOwner {
			g.index(id, d)
		}
		return true
	})
}

// WalkLongestIdle visits the released entries, and then the others in the order of their delivery, while visit returns true.
func (g *Group) WalkLongestIdle(visit func(Pending) bool) {
	more := true
	step := func(_ ID, id *ID) bool {
		more = visit(g.describe(*id, g.pending.get(*id)))
		return more
	}
	if g.released != nil {
		g.released.walk(ID{}, step)
	}
	if more {
		g.byTime.walk(ID{}, step)
	}
}

// place is a delivery's key in its order.
func (d *delivery) place() ID { return ID{uint64(max(d.timeMs, 0)), uint64(d.turn)} }

func (g *Group) index(id ID, d *delivery) {
	for ; ; d.turn++ { // a place is taken only if the turns have wrapped around
		place, added := g.byTime.put(&g.stream.meter, d.place())
		if added {
			*place = id
			return
		}
	}
}

// unlink takes a pending entry from its owner, and out of its order.
func (g *Group) unlink(id ID, d *delivery) {
	if d.ownerSlot != noOwner {
		g.slots[d.ownerSlot].pending.delete(&g.stream.meter, id)
	}
	g.unorder(d)
}

func (g *Group) unorder(d *delivery) {
	switch {
	case d.ownerSlot == noOwner:
		g.released.delete(&g.stream.meter, d.place())
		g.stream.countReleased(-1)
	case g.byTime != nil:
		g.byTime.delete(&g.stream.meter, d.place())
	}
}

// HasReleased reports whether any group has a released entry.
func (s *Stream) HasReleased() bool { return s.released > 0 }

func (s *Stream) countReleased(delta int) {
	s.released += delta
	s.store.Streams.ReleasedEntries += delta
}
