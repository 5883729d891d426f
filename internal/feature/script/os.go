package script

import (
	"golang.org/x/sys/unix"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// osClock is os.clock, all that a script has of that library: the CPU time of the process, in seconds.
func osClock(t *vm.Thread) int {
	var used unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &used) // It fails only for an unknown clock.
	return t.Return(value.Number(float64(used.Nano()/1e3) / 1e6))
}
