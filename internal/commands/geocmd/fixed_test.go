package geocmd

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestFixedAgreesWithStrconv(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	values := []float64{0, math.Copysign(0, -1), 180, -180, 184.5, 0.99995, 9.99999, 5e-324, 1e300, math.Inf(1), math.NaN()}
	for range 10000 {
		half := math.Ldexp(float64(r.IntN(1<<20)), -r.IntN(22))
		values = append(values, r.Float64()*360-180, math.Ldexp(r.Float64(), r.IntN(90)-30), half)
	}
	for _, f := range values {
		if got, want := appendDistance(nil, f), strconv.FormatFloat(f, 'f', distanceDecimals, 64); string(got) != want {
			t.Fatalf("%v gives %s, want %s", f, got, want)
		}
	}
}
