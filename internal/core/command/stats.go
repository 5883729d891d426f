package command

import (
	"iter"
	"math/bits"
	"time"
)

// Stats are a command's counters.
type Stats struct {
	Calls, Rejected, Failed int64
	Time                    time.Duration
	Slow                    SlowStats
	// Durations is nil until a call has been recorded in it.
	Durations *Histogram
}

// SlowStats are about the calls that have entered the slow log.
type SlowStats struct {
	Calls         int64
	Time, Longest time.Duration
}

// Add counts a call.
func (s *SlowStats) Add(d time.Duration) {
	s.Calls, s.Time, s.Longest = s.Calls+1, s.Time+d, max(s.Longest, d)
}

const (
	// A histogram has four buckets for each doubling, up to a minute or so.
	bucketBits   = 2
	maxDuration  = 1<<36 - 1
	totalBuckets = (36 - bucketBits + 1) << bucketBits
)

// Histogram counts durations to within a quarter.
type Histogram [totalBuckets]int64

// Add counts n calls that each took d.
func (h *Histogram) Add(d time.Duration, n int) {
	ns := uint64(min(max(d, 0), maxDuration))
	shift := max(bits.Len64(ns)-1-bucketBits, 0)
	h[shift<<bucketBits+int(ns>>shift)] += int64(n)
}

// Cumulative yields the upper end of each bucket in use, with the number of calls that were quicker.
func (h *Histogram) Cumulative() iter.Seq2[time.Duration, int64] {
	return func(yield func(time.Duration, int64) bool) {
		var total int64
		for bucket, n := range h {
			shift := max(bucket>>bucketBits-1, 0)
			total += n
			if n > 0 && !yield(time.Duration(bucket-shift<<bucketBits+1)<<shift, total) {
				return
			}
		}
	}
}

// Count returns the number of calls.
func (h *Histogram) Count() (calls int64) {
	for _, n := range h {
		calls += n
	}
	return calls
}

// Percentile returns a duration that percent of the calls did not exceed.
func (h *Histogram) Percentile(percent float64) time.Duration {
	wanted := percent / 100 * float64(h.Count())
	for limit, calls := range h.Cumulative() {
		if float64(calls) >= wanted {
			return limit
		}
	}
	return maxDuration
}
