package kv

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"
)

// recorder saves into maps, and reads half of the objects late.
type recorder struct {
	t        *testing.T
	k        *Keyspace
	snapshot *Snapshot
	dbs      [2]map[string]modelEntry
	late     map[Object]func()
}

func (r *recorder) Save(db int, e Entry) bool {
	key, saved := string(e.Key()), modelEntry{value: string(e.Value()), deadlineMs: e.DeadlineMs()}
	if _, twice := r.dbs[db][key]; twice {
		r.t.Fatalf("key %q was saved twice", key)
	}
	r.dbs[db][key] = saved
	table, ok := r.k.Object(e).(*Table)
	if !ok {
		return false
	}
	read := func() {
		member, _ := table.Random()
		r.dbs[db][key] = modelEntry{string(member.Key()), true, saved.deadlineMs}
	}
	if len(key)%2 == 0 {
		read()
		return false
	}
	r.late[table] = read
	return true
}

func (r *recorder) Finish(obj Object) {
	r.late[obj]()
	delete(r.late, obj)
	r.snapshot.LetGo(obj)
}

// editInPlace changes a value through Edit alone.
func (m *model) editInPlace() {
	key := m.key()
	want, _ := m.lookup(0, key)
	e, found := m.k.DB(0).Edit(key)
	if !found {
		return
	}
	if table, ok := m.k.Object(e).(*Table); ok {
		table.Delete([]byte(want.value))
		want.value += "!"
		table.Set([]byte(want.value), nil)
	} else {
		clear(e.Value())
		want.value = string(e.Value())
	}
	m.dbs[0][string(key)] = want
}

func TestSnapshotsEqualTheModelAtTheirStart(t *testing.T) {
	m := &model{t: t, rng: rand.New(rand.NewPCG(2, 0)), k: newTestKeyspace(t, math.MaxUint64), keys: 3000}
	m.dbs = [2]map[string]modelEntry{{}, {}}
	idle := m.k.Memory().UsedBytes
	for round := range 24 {
		for range 3000 {
			m.step(false)
		}
		m.compare() // removes what has expired from both
		want := [2]map[string]modelEntry{maps.Clone(m.dbs[0]), maps.Clone(m.dbs[1])}
		r := &recorder{t: t, k: m.k, dbs: [2]map[string]modelEntry{{}, {}}, late: map[Object]func(){}}
		r.snapshot = m.k.StartSnapshot(r)
		abandon := round%4 == 3
		for step := 0; !r.snapshot.Step() && (!abandon || step < 5); step++ {
			for range 30 {
				m.step(round%3 == 2)
			}
			m.editInPlace()
			r.snapshot.Claim(m.k.DB(0), m.key())
			if step == 9 && round%2 == 0 {
				m.k.Swap(0, 1)
				m.k.DB(1).Flush()
				m.dbs = [2]map[string]modelEntry{m.dbs[1], {}}
			}
		}
		for _, read := range r.late {
			read()
		}
		r.snapshot.Close()
		if !abandon && (!maps.Equal(r.dbs[0], want[0]) || !maps.Equal(r.dbs[1], want[1])) {
			t.Fatalf("round %d: saved %d and %d keys, which differ from the %d and %d at the start",
				round, len(r.dbs[0]), len(r.dbs[1]), len(want[0]), len(want[1]))
		}
	}
	m.k.DB(0).Flush()
	m.k.DB(1).Flush()
	advance(m.k, 5000)
	if m.k.snapshot != nil || m.k.Memory().UsedBytes != idle {
		t.Errorf("%d bytes used at the end, %d at the start", m.k.Memory().UsedBytes, idle)
	}
}
