package info

// A Stopwatch adds up the time for which a condition holds.
type Stopwatch struct {
	running          bool
	sinceMs, totalMs int64
}

// Set says whether the condition holds now.
func (s *Stopwatch) Set(holds bool, nowMs int64) {
	if holds != s.running {
		s.totalMs += s.currentMs(nowMs)
		s.running, s.sinceMs = holds, nowMs
	}
}

// Reset forgets the time so far.
func (s *Stopwatch) Reset(nowMs int64) { s.sinceMs, s.totalMs = nowMs, 0 }

func (s *Stopwatch) currentMs(nowMs int64) int64 {
	if !s.running {
		return 0
	}
	return max(nowMs-s.sinceMs, 0)
}

// Write writes the milliseconds as total_name, and those of the present stretch as current_name.
func (s *Stopwatch) Write(f *Fields, name string, nowMs int64) {
	f.Int("total_"+name, s.totalMs+s.currentMs(nowMs))
	f.Int("current_"+name, s.currentMs(nowMs))
}
