package kv

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"testing"
)

type modelEntry struct {
	value      string // of an object: its one member
	object     bool
	deadlineMs int64
}

// model runs random operations against a keyspace and against maps.
type model struct {
	t    *testing.T
	rng  *rand.Rand
	k    *Keyspace
	dbs  [2]map[string]modelEntry
	keys int

	warmed     [][]byte // the next keys
	hintsTaken int
}

func TestAgainstModel(t *testing.T) {
	for name, c := range map[string]struct {
		hashMask    uint64
		keys, steps int
	}{
		"few keys":            {math.MaxUint64, 40, 20_000},
		"many keys":           {math.MaxUint64, 12_000, 120_000},
		"one hash":            {0, 1500, 8000},
		"sixteen hashes":      {0xf << 60, 4000, 20_000},
		"only low bits vary":  {1<<40 - 1, 1500, 8000},
		"gaps in the prefix":  {0xf0ff_ffff_ffff_ffff, 12_000, 40_000},
		"equal tags and home": {0xffc0_0000_0000_ffff, 6000, 30_000},
	} {
		t.Run(name, func(t *testing.T) {
			m := &model{t: t, rng: rand.New(rand.NewPCG(1, c.hashMask)), k: newTestKeyspace(t, c.hashMask), keys: c.keys}
			m.dbs = [2]map[string]modelEntry{{}, {}}
			idle := m.k.Memory().UsedBytes
			for step := range c.steps {
				m.step(step*4/c.steps%2 == 1)
				if step%(c.steps/8) == 0 {
					m.compare()
				}
			}
			m.compare()
			if name == "many keys" && m.hintsTaken < 1000 {
				t.Errorf("only %d lookups went by a hint", m.hintsTaken)
			}
			m.k.DB(0).Flush()
			m.k.DB(1).Flush()
			advance(m.k, 5000)
			if used := m.k.Memory().UsedBytes; used != idle {
				t.Errorf("%d bytes used after flushing, %d at the start", used, idle)
			}
		})
	}
}

// key hands out keys that were warmed some steps ago. Now and then the slice has become another key since.
func (m *model) key() []byte {
	if len(m.warmed) == 0 {
		m.hintsTaken += m.k.heap.hints.next
		for range 16 {
			m.warmed = append(m.warmed, m.randomKey())
		}
		m.warmed[9], m.warmed[12] = bytes.Clone(m.warmed[2]), m.warmed[11]
		m.k.DB(0).Warm(m.warmed)
		copy(m.warmed[5], m.randomKey())
	}
	key := m.warmed[0]
	m.warmed = m.warmed[1:]
	return key
}

func (m *model) randomKey() []byte {
	n := m.rng.IntN(m.keys)
	if n%37 == 0 {
		return fmt.Appendf(nil, "%s%0300d", tagged(n), n)
	}
	return fmt.Appendf(nil, "%sk\x00%d", tagged(n), n)
}

func (m *model) value() []byte {
	length := m.rng.IntN(80)
	switch roll := m.rng.IntN(2000); {
	case roll == 0:
		length = 600_000
	case roll < 5:
		length = 65_500 + m.rng.IntN(70)
	case roll < 200:
		length = m.rng.IntN(3000)
	}
	return bytes.Repeat([]byte{byte(m.rng.Uint32()), 1, 2}, length/3+1)[:length]
}

func (m *model) deadline() int64 {
	if m.rng.IntN(2) == 0 {
		return NoDeadline
	}
	return m.k.nowMs + 1 + m.rng.Int64N(20_000)
}

func (m *model) lookup(db int, key []byte) (modelEntry, bool) {
	e, ok := m.dbs[db][string(key)]
	if ok && e.deadlineMs != NoDeadline && e.deadlineMs <= m.k.nowMs {
		delete(m.dbs[db], string(key))
		return modelEntry{}, false
	}
	return e, ok
}

func (m *model) step(shrinking bool) {
	i, key := m.rng.IntN(8)/7, m.key()
	db := m.k.DB(i)
	want, exists := m.lookup(i, key)
	var existed bool
	switch roll := m.rng.IntN(100); {
	case roll < 5 || shrinking && roll < 75:
		existed = db.Delete(key)
		delete(m.dbs[i], string(key))
	case roll < 55:
		value, deadlineMs := m.value(), m.deadline()
		if roll%5 != 0 {
			want.deadlineMs = deadlineMs
		} else {
			deadlineMs = KeepDeadline
		}
		existed = !db.Set(key, 1, value, deadlineMs)
		m.dbs[i][string(key)] = modelEntry{string(value), false, want.deadlineMs}
	case roll < 60:
		table, member, deadlineMs := NewTable(m.k.heap), m.value(), m.deadline()
		table.Set(member, nil)
		existed = !db.SetObject(key, 1, table, deadlineMs)
		m.dbs[i][string(key)] = modelEntry{string(member), true, deadlineMs}
	case roll < 78 && !want.object:
		tail := m.value()
		kept := m.rng.IntN(len(want.value) + 1)
		value, added := db.Resize(key, 1, kept+len(tail))
		copy(value[kept:], tail)
		want.value, existed = want.value[:kept]+string(tail), !added
		m.dbs[i][string(key)] = want
	case roll < 86:
		want.deadlineMs = m.deadline()
		existed = db.SetDeadline(key, want.deadlineMs)
		if exists {
			m.dbs[i][string(key)] = want
		}
	case roll < 92:
		j, newKey := m.rng.IntN(2), m.key()
		existed, _ = db.Move(key, m.k.DB(j), newKey)
		if exists {
			delete(m.dbs[i], string(key))
			m.dbs[j][string(newKey)] = want
		}
	default:
		m.background()
		return
	}
	if existed != exists {
		m.t.Fatalf("key %q: existed is %v, want %v", key, existed, exists)
	}
	m.compareKey(i, key)
}

func (m *model) background() {
	switch roll := m.rng.IntN(3000); {
	case roll == 0:
		m.k.DB(1).Flush()
		clear(m.dbs[1])
	case roll < 3:
		m.k.Swap(0, 1)
		m.dbs[0], m.dbs[1] = m.dbs[1], m.dbs[0]
	case roll < 1000:
		m.k.SetNow(m.k.nowMs + m.rng.Int64N(20))
	default:
		for range 8 {
			m.k.Maintain()
		}
	}
}

func (m *model) compareKey(db int, key []byte) {
	want, exists := m.lookup(db, key)
	e, found := m.k.DB(db).Get(key)
	if found != exists {
		m.t.Fatalf("key %q: found is %v, want %v", key, found, exists)
	}
	if !found {
		return
	}
	got := modelEntry{string(e.Value()), false, e.DeadlineMs()}
	if table, ok := m.k.Object(e).(*Table); ok {
		member, _ := table.Random()
		got.value, got.object = string(member.Key()), true
	}
	if got != want || e.Type() != 1 || !bytes.Equal(e.Key(), key) {
		m.t.Fatalf("key %q: got %.60v, want %.60v", key, got, want)
	}
}

func (m *model) compare() {
	checkKeyspace(m.t, m.k)
	for i := range m.dbs {
		for key := range maps.Keys(m.dbs[i]) {
			m.compareKey(i, []byte(key))
		}
		seen := 0
		m.k.DB(i).Scan(0, math.MaxInt, func(Entry) { seen++ })
		if seen != len(m.dbs[i]) {
			m.t.Fatalf("database %d: scanned %d keys, want %d", i, seen, len(m.dbs[i]))
		}
	}
}
