package persist

import "runtime"

// spareProcessor raises a GOMAXPROCS of 1 to 2 while other goroutines wait for the disk. One that blocks
// in a system call keeps its processor for up to 20 ms, and the loop would stand still meanwhile.
// It is given back afterwards, because on one core it costs the loop about a tenth more CPU.
type spareProcessor struct{ wanted, added bool }

func (s *spareProcessor) set(wanted bool) {
	if wanted == s.wanted {
		return
	}
	s.wanted = wanted
	if s.added {
		runtime.GOMAXPROCS(1)
	}
	s.added = wanted && runtime.GOMAXPROCS(0) == 1
	if s.added {
		runtime.GOMAXPROCS(2)
	}
}
