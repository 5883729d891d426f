package geocmd

import (
	"math"
	"math/bits"
	"strconv"
)

// A distance has this many decimals; the scale is ten to that power.
const distanceDecimals, distanceScale = 4, 10_000

// appendDistance is strconv.AppendFloat with the format 'f', which takes the way of big numbers.
// Distances on Earth allow the exact product in 128 bits.
func appendDistance(dst []byte, f float64) []byte {
	const mantissaBits, bias = 52, 1023
	word := math.Float64bits(f)
	shift := bias + mantissaBits - int(word<<1>>(mantissaBits+1))
	high, low := bits.Mul64(word&(1<<mantissaBits-1)|1<<mantissaBits, distanceScale)
	if shift <= 0 || shift >= 64 || high>>(shift-1) > 1 {
		return strconv.AppendFloat(dst, f, 'f', distanceDecimals, 64)
	}
	scaled, rest := high<<(64-shift)|low>>shift, low<<(64-shift)
	whole, fraction := scaled/distanceScale, scaled%distanceScale
	if rest|scaled&1 > 1<<63 { // a half goes to the even neighbour
		fraction++
	}
	if fraction == distanceScale {
		whole, fraction = whole+1, 0
	}
	if f < 0 {
		dst = append(dst, '-')
	}
	dst = strconv.AppendUint(dst, whole, 10)
	point := len(dst)
	dst = strconv.AppendUint(dst, distanceScale+fraction, 10) // the leading 1 keeps the zeros, and holds the point's place
	dst[point] = '.'
	return dst
}
