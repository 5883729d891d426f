package hll

import (
	"math"

	"miniredis/internal/base/vector"
)

// Union is the greatest value of each register among some sketches. The zero value has none.
type Union struct {
	registers [registerCount]uint8
	anyDense  bool
}

// Reset empties the union.
func (u *Union) Reset() {
	clear(u.registers[:])
	u.anyDense = false
}

// Add takes a sketch in.
func (u *Union) Add(s Sketch) error {
	if !s.Dense() {
		return s.raiseAll(&u.registers)
	}
	u.anyDense = true
	vector.MaxSextets(u.registers[:], s[headerBytes:])
	return nil
}

// Estimate returns about how many distinct elements the sketches have seen together.
func (u *Union) Estimate() int64 {
	var h histogram
	vector.CountSextets((*vector.Histogram)(&h), u.registers[:])
	return h.estimate()
}

// Estimate returns about how many distinct elements the sketch has seen, ignoring the cache.
func (s Sketch) Estimate() (int64, error) {
	if s.Dense() {
		return dense(s[headerBytes:]).estimate(), nil
	}
	var h histogram
	if err := s.countRuns(&h); err != nil {
		return 0, err
	}
	return h.estimate(), nil
}

func (d dense) estimate() int64 {
	var u Union
	vector.MaxSextets(u.registers[:], d)
	return u.Estimate()
}

// histogram counts the registers of each value.
type histogram vector.Histogram

// estimate is Ertl's improved raw estimator. Conversions to float64 keep the
// compiler from fusing operations, so that every processor gives the same result.
func (h *histogram) estimate() int64 {
	const m, alpha = float64(registerCount), 0.5 / math.Ln2
	z := float64(m * tau((m-float64(h[maxRank]))/m))
	value := maxRank - 1
	for z == 0 && value > 0 && h[value] == 0 {
		value--
	}
	for ; value > 0; value-- {
		z = float64((z + float64(h[value])) / 2)
	}
	z += float64(m * sigma(float64(h[0])/m))
	if estimate := math.Round(alpha * m * m / z); estimate < math.MaxInt64 {
		return int64(estimate)
	}
	return math.MinInt64 // as in Redis; only forged registers get here
}

// sigma corrects for the share x of registers that are still zero.
func sigma(x float64) float64 {
	if x == 1 {
		return math.Inf(1)
	}
	sum := x
	for weight, last := 1.0, -1.0; sum != last; weight *= 2 {
		x *= x
		last, sum = sum, sum+float64(x*weight)
	}
	return sum
}

// tau corrects for the share 1-x of registers that are saturated.
func tau(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	sum := 1 - x
	for weight, last := 0.5, -1.0; sum != last; weight /= 2 {
		x = math.Sqrt(x)
		last, sum = sum, sum-float64((1-x)*(1-x)*weight)
	}
	return sum / 3
}
