package geocmd

import (
	"math"
	"math/bits"
	"strconv"
)

// precision is a number of decimals, and ten to that power.
type precision struct {
	decimals int
	scale    uint64
}

var (
	distancePrecision   = precision{4, 1e4}
	coordinatePrecision = precision{17, 1e17}
)

// appendFixed is strconv.AppendFloat with the format 'f', which takes the way of big numbers.
// Distances and degrees allow the exact product in 128 bits.
func (p precision) appendFixed(dst []byte, f float64) []byte {
	const mantissaBits, bias = 52, 1023
	word := math.Float64bits(f)
	shift := bias + mantissaBits - int(word<<1>>(mantissaBits+1))
	high, low := bits.Mul64(word&(1<<mantissaBits-1)|1<<mantissaBits, p.scale)
	if shift <= 0 || shift >= 64 || high>>(shift-1) > 1 {
		return strconv.AppendFloat(dst, f, 'f', p.decimals, 64)
	}
	scaled, rest := high<<(64-shift)|low>>shift, low<<(64-shift)
	whole, fraction := scaled/p.scale, scaled%p.scale
	if rest|scaled&1 > 1<<63 { // a half goes to the even neighbour
		fraction++
	}
	if fraction == p.scale {
		whole, fraction = whole+1, 0
	}
	if f < 0 {
		dst = append(dst, '-')
	}
	dst = strconv.AppendUint(dst, whole, 10)
	point := len(dst)
	dst = strconv.AppendUint(dst, p.scale+fraction, 10) // the leading 1 keeps the zeros, and holds the point's place
	dst[point] = '.'
	return dst
}
