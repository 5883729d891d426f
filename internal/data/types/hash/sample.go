package hash

import (
	"miniredis/internal/data/types/sample"
	"miniredis/kv"
)

// drawsPerPick is how many random fields are tried for each that is wanted, before all are read to find those not hidden.
const drawsPerPick = 64

type pair struct{ field, value []byte }

// Sample tells begin how many random fields it will visit, and visits them, or until visit returns false.
func (v View) Sample(count sample.Count, begin func(picks int), visit func(field, value []byte) bool) {
	if v.nowMs != 0 {
		v.sampleVisible(count, begin, visit)
		return
	}
	begin(count.Of(v.Len()))
	if v.table != nil {
		count.Entries(v.table.Table, func(e kv.Entry) bool { return visit(e.Key(), e.Value()) })
		return
	}
	pairs := v.packed[v.head:]
	count.Offsets(pairs, v.first()-v.head, 2, func(offset int) bool {
		field, item, _ := pairAt(pairs, offset)
		value, _ := v.split(item)
		return visit(field, value)
	})
}

func (v View) sampleVisible(count sample.Count, begin func(picks int), visit func(field, value []byte) bool) {
	pool := v.drawVisible(count)
	if len(pool) == count.N {
		count.WithReplacement = false // they are the picks
	} else {
		pool = pool[:0]
		v.Each(func(field, value []byte) { pool = append(pool, pair{field, value}) })
	}
	begin(count.Of(len(pool)))
	count.Indexes(len(pool), func(i int) bool { return visit(pool[i].field, pool[i].value) })
}

// drawVisible tries to pick a few fields of a large table without reading it all.
func (v View) drawVisible(count sample.Count) (picks []pair) {
	if v.table == nil || count.N > v.Len()/8 {
		return nil
	}
	seen := map[kv.Ref]bool{}
	for draws := min(count.N*drawsPerPick, v.Len()); draws > 0 && len(picks) < count.N; draws-- {
		if e, _ := v.table.Random(); !v.hides(e.DeadlineMs()) && !seen[e.Ref()] {
			seen[e.Ref()] = !count.WithReplacement
			picks = append(picks, pair{e.Key(), e.Value()})
		}
	}
	return picks
}
