package store

import "time"

// maxClockAge is how old the time may be when a batch of commands starts.
const maxClockAge = 100 * time.Microsecond

// NowMs returns the time, which stands still during a command.
func (s *Store) NowMs() int64 { return s.space.NowMs() }

// ReadClock brings NowMs up to date. During a command the clock must be frozen, or left unread.
func (s *Store) ReadClock() {
	if !s.clockFrozen {
		s.space.SetNow(s.clock.NowMs())
	}
}

// ReadClockIfOld is ReadClock for a hot path that has a clock.Monotonic time at hand.
func (s *Store) ReadClockIfOld(now time.Duration) {
	if now-s.clockReadAt > maxClockAge {
		s.clockReadAt = now
		s.ReadClock()
	}
}

// FreezeClock keeps NowMs as it is, or lets it move again.
func (s *Store) FreezeClock(frozen bool) { s.clockFrozen = frozen }
