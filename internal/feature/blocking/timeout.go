package blocking

import (
	"math"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/kv"
)

const (
	errTimeoutNotFloat   command.Error = "ERR timeout is not a float or out of range"
	errTimeoutNotInteger command.Error = "ERR timeout is not an integer or out of range"
	errTimeoutNegative   command.Error = "ERR timeout is negative"
	errTimeoutRange      command.Error = "ERR timeout is out of range"
)

// DeadlineFromSeconds parses a timeout in seconds, which may have a fraction. Zero gives kv.NoDeadline.
func DeadlineFromSeconds(c *command.Call, arg []byte) (int64, error) {
	seconds, ok := num.ParseFloat(arg)
	if !ok {
		return 0, errTimeoutNotFloat
	}
	// Rounded up, so that a tiny timeout is not taken for "for ever".
	ms := math.Ceil(seconds * 1000)
	if ms >= math.MaxInt64 {
		return 0, errTimeoutRange
	}
	return deadline(c, int64(max(ms, -1)))
}

// DeadlineFromMilliseconds parses a timeout in whole milliseconds. Zero gives kv.NoDeadline.
func DeadlineFromMilliseconds(c *command.Call, arg []byte) (int64, error) {
	ms, ok := num.ParseInt(arg)
	if !ok {
		return 0, errTimeoutNotInteger
	}
	return deadline(c, ms)
}

func deadline(c *command.Call, timeoutMs int64) (int64, error) {
	switch {
	case timeoutMs < 0:
		return 0, errTimeoutNegative
	case timeoutMs == 0:
		return kv.NoDeadline, nil
	case timeoutMs > math.MaxInt64-c.NowMs():
		return 0, errTimeoutRange
	}
	return c.NowMs() + timeoutMs, nil
}

// watchDeadline gives up on a waiter whose time has passed, or else sleeps towards it.
func (ws *Waiters) watchDeadline(w *waiter) {
	// Strictly after the deadline: the wait began somewhere within its first millisecond.
	if leftMs := w.wait.DeadlineMs - ws.core.Store.NowMs(); leftMs >= 0 {
		w.timer.Reset(clock.SleepFor(leftMs) + time.Millisecond)
	} else {
		ws.Unblock(w.client, nil)
	}
}

// TimeOutDue ends the waits whose deadlines a step of the clock has reached.
func (ws *Waiters) TimeOutDue() {
	for _, w := range ws.byClient {
		if w.timer != nil && w.wait.DeadlineMs <= ws.core.Store.NowMs() {
			ws.Unblock(w.client, nil)
		} else if w.retryTimer != nil {
			w.retryTimer.Reset(0)
		}
	}
}
