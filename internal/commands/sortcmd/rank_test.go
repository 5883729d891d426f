package sortcmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRankMatchesComparingItems(t *testing.T) {
	scores := []float64{math.Inf(-1), -2, math.Nextafter(-2, 0), math.Copysign(0, -1), 0, 1, math.Nextafter(1, 2), 1e300, math.Inf(1)}
	texts := []string{"", "\x00", "a", "a\x00", "abcdefg1", "abcdefg2", "abcdefghi", "abcdefghj", "\xff"}
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 800 {
		f, o := new(family), &options{alpha: round&1 != 0, descending: round&2 != 0}
		prefix := [...]string{"", "shared:"}[round>>2&1]
		var want []uint64
		for i := range random.IntN(2 * minRadixSorted) {
			it := item{text: []byte(prefix + texts[random.IntN(len(texts))])}
			if !o.alpha {
				it.score = scores[random.IntN(len(scores))]
			} else if random.IntN(200) == 0 {
				it = item{score: -1}
			}
			f.items, want = append(f.items, it), append(want, uint64(i))
		}
		slices.SortFunc(want, func(a, b uint64) int { return f.compare(a, b, o.descending) })
		end := random.IntN(len(want) + 1)
		start := random.IntN(end + 1)
		if got := f.rank(o, start, end); !slices.Equal(got, want[start:end]) {
			t.Fatalf("ranks %d to %d of %v are %v, want %v", start, end, f.items, got, want[start:end])
		}
	}
}
