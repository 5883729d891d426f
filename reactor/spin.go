package reactor

import "time"

// maxSpinsSkipped is how many requests to spin are ignored after spinning has failed again and again.
const maxSpinsSkipped = 1024

// Spin has the loop poll for up to d before it next sleeps. A peer that answers within that time is spared
// the wake-up, at the price of the processor time. The loop spins ever less often while that finds nothing.
func (l *Loop) Spin(d time.Duration) { l.spin.asked = d }

type spinner struct {
	asked            time.Duration
	skipped, backoff int
}

// take returns how long to spin in this turn.
func (s *spinner) take() (d time.Duration) {
	d, s.asked = s.asked, 0
	if d > 0 && s.skipped < s.backoff {
		s.skipped++
		return 0
	}
	return d
}

func (l *Loop) pollFor(d time.Duration) (n int, err error) {
	for end := time.Since(l.epoch) + d; n == 0 && err == nil && time.Since(l.epoch) < end; {
		n, err = pollNow(l.epollFD, l.events)
	}
	l.spin.skipped = 0
	if n > 0 {
		l.spin.backoff /= 2
	} else {
		l.spin.backoff = min(2*l.spin.backoff+1, maxSpinsSkipped)
	}
	return n, err
}
