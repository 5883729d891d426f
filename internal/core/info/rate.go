package info

import "time"

// rateSamples is how many intervals a Rate averages over.
const rateSamples = 16

// Rate is how fast a counter has grown of late. The zero value follows a counter that starts at zero.
type Rate struct {
	perSecond [rateSamples]float64
	next      int
	last      int64
}

// Sample records the counter's value at the end of an interval.
func (r *Rate) Sample(total int64, interval time.Duration) {
	r.perSecond[r.next] = float64(total-r.last) / interval.Seconds()
	r.next, r.last = (r.next+1)%rateSamples, total
}

// Restart forgets the intervals so far, and follows the counter from its present value.
func (r *Rate) Restart(total int64) { *r = Rate{last: total} }

// PerSecond returns the mean over the latest intervals.
func (r *Rate) PerSecond() float64 {
	var sum float64
	for _, rate := range r.perSecond {
		sum += rate
	}
	return sum / rateSamples
}
