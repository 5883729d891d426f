package value

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func newHeap() *Heap { return &Heap{Check: func(int) {}} }

func show(v Value) string { return v.Kind().String() + " " + string(v.AppendText(nil)) }

func randomKey(r *rand.Rand, spread int) Value {
	switch n := r.IntN(spread); r.IntN(6) {
	case 0:
		return String(fmt.Sprint("key", n))
	case 1:
		return Number(float64(n)/2 - 3)
	case 2:
		return Int(n * 20_000_000)
	default:
		return Int(n + 1)
	}
}

func pairs(t *testing.T, h *Heap, table *Table) (keys []Value) {
	t.Helper()
	for key := Nil; ; keys = append(keys, key) {
		cursor, ok := table.After(h, key)
		if !ok {
			t.Fatalf("the traversal lost %s", show(key))
		}
		key, _, _ = table.Next(h, cursor)
		if key.IsNil() {
			return keys
		}
	}
}

func TestTablesAgreeWithAMap(t *testing.T) {
	for seed := range uint64(200) {
		r, h := rand.New(rand.NewPCG(seed, 0)), newHeap()
		table, spread := h.NewTable(r.IntN(5), r.IntN(3)), 2+r.IntN(100)
		model, order := map[string]Value{}, []Value{}
		for step := range 400 {
			key, v := randomKey(r, spread), Int(step)
			if r.IntN(400) < step {
				v = Nil
			}
			if _, known := model[show(key)]; !known && !v.IsNil() {
				order = append(order, key)
			}
			if _, known := model[show(key)]; known || !v.IsNil() {
				model[show(key)] = v
			}
			table.Set(h, key, v)

			if probe := randomKey(r, spread); !table.Get(probe).Equal(model[show(probe)]) {
				t.Fatalf("seed %d, step %d: %s is %s", seed, step, show(probe), show(table.Get(probe)))
			}
			if n := table.Len(); n > 0 && table.At(n).IsNil() || !table.At(n+1).IsNil() {
				t.Fatalf("seed %d, step %d: %d is no border", seed, step, n)
			}
			if step%25 != 0 {
				continue
			}
			want := slices.DeleteFunc(slices.Clone(order), func(key Value) bool { return model[show(key)].IsNil() })
			slices.SortStableFunc(want, func(a, b Value) int { return cmp.Compare(entry{key: a}.rank(), entry{key: b}.rank()) })
			if !slices.EqualFunc(pairs(t, h, table), want, Value.Equal) {
				t.Fatalf("seed %d, step %d: the keys are not in order", seed, step)
			}
		}
	}
}

func TestZeroIsOneKey(t *testing.T) {
	h := newHeap()
	table := h.NewTable(0, 0)
	table.Set(h, Number(math.Copysign(0, -1)), True)
	if !table.At(0).IsTrue() {
		t.Error("t[-0] is not t[0]")
	}
}

func TestTablesStaySmall(t *testing.T) {
	for name, fill := range map[string]func(h *Heap, table *Table){
		"a distant index": func(h *Heap, table *Table) { table.SetAt(h, 20261224, True) },
		"a queue": func(h *Heap, table *Table) {
			for i := 1; i < 200_000; i++ {
				table.SetAt(h, i, True)
				table.SetAt(h, i-10, Nil)
			}
		},
		"names that come and go": func(h *Heap, table *Table) {
			for i := range 100_000 {
				table.Set(h, String(fmt.Sprint(i)), True)
				table.Set(h, String(fmt.Sprint(i-10)), Nil)
			}
		},
	} {
		h := newHeap()
		table := h.NewTable(0, 0)
		fill(h, table)
		census := h.NewCensus()
		census.Visit(table.Value())
		census.Finish(nil)
		if census.Bytes > 200<<10 {
			t.Errorf("%s takes %d bytes", name, census.Bytes)
		}
	}
}
