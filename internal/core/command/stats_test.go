package command

import (
	"testing"
	"time"
)

func TestHistogramIsWithinAQuarter(t *testing.T) {
	for d := time.Duration(0); d < time.Minute; d += d/7 + 1 {
		var h Histogram
		h.Add(d, 3)
		if got := h.Percentile(50); got <= d || got > d+d/4+1 || h.Count() != 3 {
			t.Fatalf("%v came back as %v", d, got)
		}
	}
	var h Histogram
	h.Add(time.Microsecond, 99)
	h.Add(time.Hour, 1)
	if low, high := h.Percentile(99), h.Percentile(99.9); low > 2*time.Microsecond || high < time.Minute {
		t.Errorf("p99 is %v, and p99.9 %v", low, high)
	}
}
