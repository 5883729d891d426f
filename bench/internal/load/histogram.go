package load

import (
	"math"
	"math/bits"
	"time"
)

// precisionBits gives 64 buckets to each power of two, so a quantile is at most 1.6% too high.
const precisionBits = 6

// Histogram counts durations in a fixed space.
type Histogram struct {
	counts [(64 - precisionBits) << precisionBits]uint64
	total  uint64
}

// Record counts d, which must not be negative, n times.
func (h *Histogram) Record(d time.Duration, n int) {
	shift := max(0, bits.Len64(uint64(d))-precisionBits-1)
	h.counts[shift<<precisionBits+int(d>>shift)] += uint64(n)
	h.total += uint64(n)
}

// Quantile returns a duration that the fraction q of those recorded did not exceed, or 0 if there are none.
func (h *Histogram) Quantile(q float64) time.Duration {
	rank := max(1, uint64(math.Ceil(q*float64(h.total))))
	var seen uint64
	for bucket := range h.counts {
		seen += h.counts[bucket]
		if seen >= rank {
			shift := max(0, bucket>>precisionBits-1)
			return time.Duration(bucket-shift<<precisionBits+1)<<shift - 1
		}
	}
	return 0
}
