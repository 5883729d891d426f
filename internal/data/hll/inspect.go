package hll

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Registers returns the value of each register.
func (u *Union) Registers() []uint8 { return u.registers[:] }

// ToDense returns a dense copy of a sparse sketch, with the same cached estimate.
func (s Sketch) ToDense() (Sketch, error) {
	e := Editor{sketch: s}
	err := e.promote()
	return e.sketch, err
}

// Runs spells out a sparse sketch: z:LENGTH and Z:LENGTH are zeros in one byte and in two, and v:VALUE,LENGTH the rest.
func (s Sketch) Runs() string {
	var words []string
	for offset := headerBytes; ; {
		r, size := s.runAt(offset)
		switch {
		case size == 0:
			return strings.Join(words, " ")
		case r.value > 0:
			words = append(words, fmt.Sprintf("v:%d,%d", r.value, r.length))
		case size == 1:
			words = append(words, "z:"+strconv.Itoa(r.length))
		default:
			words = append(words, "Z:"+strconv.Itoa(r.length))
		}
		offset += size
	}
}

// SelfTest counts up to 100,000 elements in a sketch that starts sparse and in one that starts dense.
// It fails unless both hold the registers that a plain array does, and estimate within six standard errors.
func SelfTest() error {
	const elements, maxSparseBytes, tolerance = 100_000, 3000, 6 * 0.0081
	var want, got Union
	var editors [2]Editor
	editors[0].Open(nil, maxSparseBytes)
	editors[1].Open(nil, 0)
	var element []byte
	for count, checkAt := 1, 1; count <= elements; count++ {
		element = strconv.AppendInt(element[:0], int64(count), 10)
		index, rank := place(element)
		want.registers[index] = max(want.registers[index], rank)
		for i := range editors {
			if err := editors[i].Add(element); err != nil {
				return err
			}
			if count != checkAt {
				continue
			}
			got.Reset()
			if got.Add(editors[i].sketch) != nil || got.registers != want.registers {
				return fmt.Errorf("the registers are wrong after %d elements", count)
			}
			if estimate, _ := editors[i].sketch.Estimate(); math.Abs(float64(estimate)-float64(count)) > math.Ceil(tolerance*float64(count)) {
				return fmt.Errorf("%d elements were estimated as %d", count, estimate)
			}
		}
		if count == checkAt {
			checkAt *= 10
		}
	}
	return nil
}
