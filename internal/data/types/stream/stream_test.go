package stream

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/data/store/storetest"
)

var key = []byte("s")

type modelEntry struct {
	id   ID
	text string
}

// subject is a stream beside a plain slice of the same entries.
type subject struct {
	*testing.T
	*Stream
	random *rand.Rand
	limits config.Streams
	model  []modelEntry
}

func describe(e Entry) modelEntry {
	var pairs [][]byte
	for e.Names.Len() > 0 {
		pairs = append(pairs, e.Names.Next(), e.Values.Next())
	}
	return modelEntry{e.ID, string(bytes.Join(pairs, []byte(",")))}
}

func (s *subject) add() {
	id, _ := s.LastID.Next()
	if s.random.IntN(3) == 0 {
		id = ID{s.LastID.Ms + 1 + s.random.Uint64N(300), s.random.Uint64() >> s.random.IntN(80)}
	}
	pairs := [][]byte{[]byte("f"), bytes.Repeat([]byte("v"), s.random.IntN(1<<s.random.IntN(11)))}
	for s.random.IntN(4) == 0 {
		pairs = append(pairs, fmt.Append(nil, s.random.IntN(2)), nil)
	}
	s.Add(id, pairs, &s.limits)
	s.model = append(s.model, modelEntry{id, string(bytes.Join(pairs, []byte(",")))})
}

// someID is that of an entry, or next to one.
func (s *subject) someID() ID {
	if len(s.model) == 0 {
		return s.LastID
	}
	id := s.model[s.random.IntN(len(s.model))].id
	if s.random.IntN(3) == 0 {
		id.Seq += uint64(s.random.IntN(3) - 1)
	}
	return id
}

func (s *subject) delete(id ID) {
	before := len(s.model)
	s.model = slices.DeleteFunc(s.model, func(e modelEntry) bool { return e.id == id })
	if got := s.Delete(id); got != (len(s.model) < before) {
		s.Fatalf("Delete(%v) = %v", id, got)
	}
}

// rewind deletes the last entry and lowers LastID, so that deleted records lie out of order.
func (s *subject) rewind() {
	if n := len(s.model); n > 1 {
		s.delete(s.model[n-1].id)
		s.LastID = s.model[n-2].id
	}
}

func (s *subject) trim() {
	t := Trim{MaxLen: math.MaxInt64, WholeBlocks: s.random.IntN(2) == 0}
	due := s.random.IntN(len(s.model)/3 + 1)
	if due < len(s.model) && s.random.IntN(2) == 0 {
		t.MinID = s.model[due].id
	} else {
		t.MaxLen = int64(len(s.model) - due)
	}
	removed := s.Trim(t)
	if removed > due || removed < due && !t.WholeBlocks {
		s.Fatalf("%+v removed %d of the %d due", t, removed, due)
	}
	s.model = s.model[removed:]
}

func (s *subject) checkRange(first, last ID, reverse bool) {
	want := slices.DeleteFunc(slices.Clone(s.model), func(e modelEntry) bool { return e.id.Less(first) || last.Less(e.id) })
	var got []modelEntry
	s.Walk(first, last, reverse, func(e Entry) bool {
		got = append(got, describe(e))
		return true
	})
	if reverse {
		slices.Reverse(got)
	}
	if count := s.Count(first, last, 20); !slices.Equal(got, want) || count != min(len(want), 20) || s.Len() != len(s.model) {
		s.Fatalf("%v to %v: walked %d and counted %d, want %d; length %d, want %d", first, last, len(got), count, len(want), s.Len(), len(s.model))
	}
}

func TestEntriesAgainstModel(t *testing.T) {
	for seed, limits := range []config.Streams{{BlockEntries: 1}, {BlockEntries: 5}, {BlockBytes: 600, BlockEntries: 100}, {}} {
		b := storetest.New(t)
		db, empty := b.Store.DBs()[0], b.UsedBytes()
		s := subject{T: t, Stream: Create(db, key), random: rand.New(rand.NewPCG(uint64(seed), 1)), limits: limits}
		for range 6000 {
			switch n := s.random.IntN(200); {
			case n < 110:
				s.add()
			case n < 135:
				s.delete(s.someID())
			case n < 142:
				s.rewind()
			case n < 144:
				s.trim()
			case n < 145:
				b.ReplaceWithClone(db, key)
				s.Stream, _ = Edit(db, key)
			default:
				s.checkRange(s.someID(), s.someID(), n%2 == 0)
			}
		}
		s.checkRange(ID{}, MaxID, false)
		db.Delete(key)
		if b.UsedBytes() != empty {
			t.Errorf("%+v: %d bytes are still in use", limits, b.UsedBytes()-empty)
		}
	}
}

type modelPending struct {
	owner              string
	timeMs, deliveries int64
}

func checkPending(t *testing.T, g *Group, model map[ID]modelPending, from ID) {
	t.Helper()
	for _, owner := range append(g.Consumers(), nil) {
		want := slices.DeleteFunc(slices.SortedFunc(maps.Keys(model), ID.Compare), func(id ID) bool {
			return id.Less(from) || owner != nil && model[id].owner != owner.Name
		})
		var got []ID
		g.WalkPending(owner, from, func(p Pending) bool {
			got = append(got, p.ID)
			if model[p.ID] != (modelPending{p.Owner.Name, p.DeliveredMs, p.Deliveries}) {
				t.Fatalf("got %+v, want %+v", p, model[p.ID])
			}
			return true
		})
		if !slices.Equal(got, want) || g.PendingLen() != len(model) {
			t.Fatalf("from %v: %d entries, want %d", from, len(got), len(want))
		}
	}
}

func TestPendingAgainstModel(t *testing.T) {
	b, random := storetest.New(t), rand.New(rand.NewPCG(2, 2))
	db, model := b.Store.DBs()[0], map[ID]modelPending{}
	s := Create(db, key)
	bare, g := s.MemoryBytes(), s.AddGroup("g", ID{}, 0)
	for step := range int64(40_000) {
		id, name := ID{random.Uint64N(40), random.Uint64N(40)}, fmt.Sprint(random.IntN(4))
		owner := g.Consumer([]byte(name))
		if owner == nil {
			owner = g.AddConsumer(name, 0, Never)
		}
		// The set swells and drains in turn, so that chunks split and join.
		switch n, filling := random.IntN(2000), step/5000%2 == 0; {
		case n == 0:
			g.RemoveConsumer(owner)
			maps.DeleteFunc(model, func(_ ID, p modelPending) bool { return p.owner == name })
		case n == 1:
			b.ReplaceWithClone(db, key)
			s, _ = Edit(db, key)
			g = s.Group([]byte("g"))
		case n < 6:
			checkPending(t, g, model, id)
		case n < 100 || filling && n < 1800:
			g.Assign(Pending{id, owner, step, int64(n)})
			model[id] = modelPending{name, step, int64(n)}
		default:
			_, want := model[id]
			delete(model, id)
			if g.Acknowledge(id) != want {
				t.Fatalf("Acknowledge(%v) is not %v", id, want)
			}
		}
	}
	checkPending(t, g, model, ID{})
	s.RemoveGroup(g)
	if s.MemoryBytes() != bare {
		t.Errorf("%d bytes are counted without the group, want %d", s.MemoryBytes(), bare)
	}
}

func TestALargeStreamIsCompactedAndFreedInSteps(t *testing.T) {
	const entries, keepEvery = 20_000, 10
	b, value := storetest.New(t), strings.Repeat("v", 1000)
	s := Create(b.Store.DBs()[0], key)
	for i := range uint64(entries) {
		s.Add(ID{1, i}, [][]byte{key, []byte(value)}, &config.Streams{BlockEntries: 1})
	}
	for i := range uint64(entries) {
		if i%keepEvery != 0 {
			s.Delete(ID{1, i})
		}
	}
	b.Compact()
	for i := uint64(0); i < entries; i += keepEvery {
		if e, found := s.Get(ID{1, i}); !found || describe(e).text != "s,"+value {
			t.Fatalf("entry %d did not survive", i)
		}
	}
	twin, steps := s.Clone(), 1
	for !twin.Release() {
		steps++
	}
	if steps < entries/keepEvery/blocksPerStep || twin.MemoryBytes() != 0 {
		t.Errorf("freed in %d steps, leaving %d bytes", steps, twin.MemoryBytes())
	}
}
