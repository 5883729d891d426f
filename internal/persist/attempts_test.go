package persist

import (
	"io"
	"testing"
)

func TestRewritesBackOffFromAMinuteToAnHour(t *testing.T) {
	a, nowMs := newAttempts(), int64(1e12)
	for i, pauseMs := range []int64{100, 200, 60e3, 120e3, 240e3, 480e3, 960e3, 1920e3, 3600e3, 3600e3} {
		a.end(nowMs, io.ErrShortWrite)
		if a.retryDelay(nowMs) > maxRetryDelay || !a.backingOff(nowMs+pauseMs-1) || a.backingOff(nowMs+pauseMs) {
			t.Fatalf("the pause after failure %d is not %d ms", i+1, pauseMs)
		}
		nowMs += pauseMs
	}
	if !a.backingOff(0) || a.backingOff(3600e3) {
		t.Error("a clock that goes back lengthens the pause")
	}
	a.end(nowMs, nil)
	if a.backingOff(nowMs) {
		t.Error("a success does not end the pause")
	}
}
