package stream

import (
	"maps"
	"slices"
	"strings"
)

const (
	// Unknown stands for a count that deletions have made impossible to tell.
	Unknown = -1
	// Never is the ActiveMs of a consumer that has not been given an entry.
	Never = -1

	// mapSlotBytes is about what a name takes in a map.
	mapSlotBytes = 48
)

// Group is a set of consumers that share a stream's entries between them.
type Group struct {
	Name string
	// LastID is that of the last entry delivered.
	LastID ID
	// Read is how many of the entries ever added lie up to LastID, or Unknown.
	Read int64

	stream    *Stream
	pending   idMap[delivery]
	consumers map[string]*Consumer
	byName    []*Consumer // nil until asked for
	slots     []*Consumer
	freeSlots []int

	released, byTime *idMap[ID] // nil until needed; see idle.go
	turns            int64      // counts deliveries and releases
}

// Consumer is a reader in a group.
type Consumer struct {
	Name string
	// SeenMs is when it last asked for entries, and ActiveMs when it last got some.
	SeenMs, ActiveMs int64

	slot    int
	pending idMap[struct{}]
}

// PendingLen returns how many entries the consumer has not acknowledged.
func (c *Consumer) PendingLen() int { return c.pending.len }

// Group returns nil for an unknown name. A nil stream has no groups.
func (s *Stream) Group(name []byte) *Group {
	if s == nil {
		return nil
	}
	return s.groups[string(name)]
}

// GroupCount returns the number of groups.
func (s *Stream) GroupCount() int { return len(s.groups) }

// Groups returns the groups by name, in a slice that nobody may change.
func (s *Stream) Groups() []*Group {
	if s.byName == nil && len(s.groups) > 0 {
		s.byName = slices.SortedFunc(maps.Values(s.groups), func(a, b *Group) int { return strings.Compare(a.Name, b.Name) })
	}
	return slices.Clip(s.byName)
}

// AddGroup creates a group with a new name.
func (s *Stream) AddGroup(name string, lastID ID, read int64) *Group {
	if s.groups == nil {
		s.groups = map[string]*Group{}
	}
	g := &Group{Name: name, LastID: lastID, Read: read, stream: s}
	s.groups[name], s.byName = g, nil
	s.meter.add(g.ownBytes())
	return g
}

// RemoveGroup destroys a group.
func (s *Stream) RemoveGroup(g *Group) {
	size := g.ownBytes() + g.pending.bytes() + g.released.bytes() + g.byTime.bytes()
	for _, c := range g.consumers {
		size += c.ownBytes() + c.pending.bytes()
	}
	s.meter.add(-size)
	s.countReleased(-g.ReleasedLen())
	delete(s.groups, g.Name)
	s.byName = nil
}

func (g *Group) ownBytes() int    { return sizeOf[Group]() + mapSlotBytes + len(g.Name) }
func (c *Consumer) ownBytes() int { return sizeOf[Consumer]() + mapSlotBytes + len(c.Name) }

// Consumer returns nil for an unknown name.
func (g *Group) Consumer(name []byte) *Consumer { return g.consumers[string(name)] }

// ConsumerCount returns the number of consumers.
func (g *Group) ConsumerCount() int { return len(g.consumers) }

// Consumers returns the consumers by name, in a slice that nobody may change.
func (g *Group) Consumers() []*Consumer {
	if g.byName == nil && len(g.consumers) > 0 {
		g.byName = slices.SortedFunc(maps.Values(g.consumers), func(a, b *Consumer) int { return strings.Compare(a.Name, b.Name) })
	}
	return slices.Clip(g.byName)
}

// AddConsumer creates a consumer with a new name.
func (g *Group) AddConsumer(name string, seenMs, activeMs int64) *Consumer {
	c := &Consumer{Name: name, SeenMs: seenMs, ActiveMs: activeMs, slot: len(g.slots)}
	if last := len(g.freeSlots) - 1; last >= 0 {
		c.slot, g.freeSlots = g.freeSlots[last], g.freeSlots[:last]
		g.slots[c.slot] = c
	} else {
		g.slots = append(g.slots, c)
	}
	if g.consumers == nil {
		g.consumers = map[string]*Consumer{}
	}
	g.consumers[name], g.byName = c, nil
	g.stream.meter.add(c.ownBytes())
	return c
}

// RemoveConsumer deletes a consumer. Its entries are no longer pending.
func (g *Group) RemoveConsumer(c *Consumer) {
	c.pending.walk(ID{}, func(id ID, _ *struct{}) bool {
		d, _ := g.pending.delete(&g.stream.meter, id)
		g.unorder(&d)
		return true
	})
	g.stream.meter.add(-c.ownBytes() - c.pending.bytes())
	delete(g.consumers, c.Name)
	g.byName = nil
	g.slots[c.slot], g.freeSlots = nil, append(g.freeSlots, c.slot)
}

func (g *Group) copyTo(s *Stream) {
	twin := s.AddGroup(g.Name, g.LastID, g.Read)
	owners := make([]*Consumer, len(g.slots))
	for _, c := range g.consumers {
		owners[c.slot] = twin.AddConsumer(c.Name, c.SeenMs, c.ActiveMs)
	}
	g.WalkPending(nil, ID{}, func(p Pending) bool {
		if p.Owner != nil {
			p.Owner = owners[p.Owner.slot]
			twin.Assign(p)
		}
		return true
	})
	g.WalkReleased(ID{}, func(_, id ID) bool {
		twin.Release(id, g.pending.get(id).count)
		return true
	})
}
