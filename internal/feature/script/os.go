package script

import (
	lua "github.com/yuin/gopher-lua"
	"golang.org/x/sys/unix"

	"miniredis/internal/base/lua/vm"
)

// osClock is os.clock, all that a script has of that library: the CPU time of the process, in seconds.
func osClock(l *lua.LState) int {
	var used unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &used) // It fails only for an unknown clock.
	return vm.Return(l, lua.LNumber(used.Nano()/1e3)/1e6)
}
