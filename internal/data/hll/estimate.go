package hll

import "math"

// Union is the greatest value of each register among some sketches. The zero value has none.
type Union struct {
	registers [registerCount]uint8
	anyDense  bool
}

// Add takes a sketch in.
func (u *Union) Add(s Sketch) error {
	if !s.Dense() {
		return s.eachRun(func(first int, r run) {
			for i := first; r.value > 0 && i < first+r.length; i++ {
				u.registers[i] = max(u.registers[i], r.value)
			}
		})
	}
	u.anyDense = true
	for i := range registerCount / 4 {
		to := (*[4]uint8)(u.registers[4*i:])
		a, b, c, d := s.fourRegisters(i)
		to[0], to[1], to[2], to[3] = max(to[0], a), max(to[1], b), max(to[2], c), max(to[3], d)
	}
	return nil
}

// fourRegisters unpacks a group of three bytes of a dense sketch.
func (s Sketch) fourRegisters(group int) (a, b, c, d uint8) {
	p := (*[3]byte)(s[headerBytes+3*group:])
	return p[0] & registerMask, (p[0]>>6 | p[1]<<2) & registerMask, (p[1]>>4 | p[2]<<4) & registerMask, p[2] >> 2
}

// Estimate returns about how many distinct elements the sketches have seen together.
func (u *Union) Estimate() int64 {
	var h histogram
	for _, value := range &u.registers {
		h[value&registerMask]++
	}
	return h.estimate()
}

// Estimate returns about how many distinct elements the sketch has seen, ignoring the cache.
func (s Sketch) Estimate() (int64, error) {
	var h histogram
	if s.Dense() {
		for i := range registerCount / 4 {
			a, b, c, d := s.fourRegisters(i)
			h[a]++
			h[b]++
			h[c]++
			h[d]++
		}
	} else if err := s.eachRun(func(_ int, r run) { h[r.value] += r.length }); err != nil {
		return 0, err
	}
	return h.estimate(), nil
}

// histogram counts the registers of each value.
type histogram [registerMask + 1]int

// estimate is Ertl's improved raw estimator. Conversions to float64 keep the
// compiler from fusing operations, so that every processor gives the same result.
func (h *histogram) estimate() int64 {
	const m, alpha = float64(registerCount), 0.5 / math.Ln2
	z := float64(m * tau((m-float64(h[maxRank]))/m))
	for value := maxRank - 1; value > 0; value-- {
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
