package persist

import (
	"errors"
	"time"

	"miniredis/internal/persist/snapshot"
)

const (
	// While writes are refused, the pause before a failed step is tried again doubles between these.
	minRetryDelay = 100 * time.Millisecond
	maxRetryDelay = 5 * time.Second
	// For work that nobody waits for, it doubles between these once there have been that many failures in a row.
	minBackOff      = time.Minute
	maxBackOff      = time.Hour
	backOffFailures = 3
)

// attempts is the record of one kind of background work.
type attempts struct {
	startedMs      int64 // 0 unless one is under way
	lastDurationMs int64 // negative before the first
	count          int64
	failures       int // in a row
	failedMs       int64
}

func newAttempts() attempts { return attempts{lastDurationMs: -1000} }

func (a *attempts) begin(nowMs int64) {
	a.startedMs = nowMs
	a.count++
}

func (a *attempts) end(nowMs int64, err error) {
	if a.startedMs != 0 {
		a.startedMs, a.lastDurationMs = 0, max(nowMs-a.startedMs, 0)
	}
	switch {
	case err == nil:
		a.failures = 0
	case !errors.Is(err, snapshot.ErrCanceled):
		a.failedMs = nowMs
		a.failures++
	}
}

// retryDelay returns how long an attempt that writes wait for should be put off.
func (a *attempts) retryDelay(nowMs int64) time.Duration {
	if a.failures == 0 {
		return 0
	}
	return a.remaining(min(minRetryDelay<<min(a.failures-1, 16), maxRetryDelay), nowMs)
}

// backingOff reports whether it is too soon for an attempt that nobody waits for.
func (a *attempts) backingOff(nowMs int64) bool {
	if a.failures < backOffFailures {
		return a.retryDelay(nowMs) > 0
	}
	return a.remaining(min(minBackOff<<min(a.failures-backOffFailures, 16), maxBackOff), nowMs) > 0
}

// remaining returns what is left of a pause since the last failure. It starts anew if the clock has gone back.
func (a *attempts) remaining(pause time.Duration, nowMs int64) time.Duration {
	a.failedMs = min(a.failedMs, nowMs)
	return max(pause-time.Duration(nowMs-a.failedMs)*time.Millisecond, 0)
}
