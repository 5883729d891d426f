package radix

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortAgreesWithAStableSort(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	special := []float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), 5e-324, -5e-324, 1}
	for name, next := range map[string]func() float64{
		"normal":  r.NormFloat64,
		"ties":    func() float64 { return float64(r.IntN(5)) },
		"skewed":  func() float64 { return math.Ldexp(r.Float64(), r.IntN(2000)-1000) },
		"special": func() float64 { return special[r.IntN(len(special))] },
	} {
		for _, n := range []int{0, 1, fewKeys, fewKeys + 1, 300, 5000} {
			floats, keys := make([]float64, n), make([]Key, n)
			for i := range keys {
				floats[i] = next()
				keys[i] = Key{Float(floats[i]), i}
			}
			want := slices.Clone(keys)
			slices.SortStableFunc(want, func(a, b Key) int { return cmp.Compare(floats[a.Index], floats[b.Index]) })
			Sort(keys, make([]Key, n))
			if !slices.Equal(keys, want) {
				t.Errorf("%d %s keys are out of order", n, name)
			}
		}
	}
}
