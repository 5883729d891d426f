package info

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// ResidentBytes returns the whole process's resident memory. It is not ok without /proc.
func ResidentBytes() (bytes int64, ok bool) {
	statm, err := os.ReadFile("/proc/self/statm")
	fields := strings.Fields(string(statm))
	if err != nil || len(fields) < 2 {
		return 0, false
	}
	pages, err := strconv.ParseInt(fields[1], 10, 64)
	return pages * int64(os.Getpagesize()), err == nil
}

// WriteProcess writes the fields that describe the process and its system.
// Here and below, a field that the system will not tell is left out.
func WriteProcess(f *Fields) {
	var name unix.Utsname
	if unix.Uname(&name) == nil {
		text := unix.ByteSliceToString
		f.Text("os", text(name.Sysname[:])+" "+text(name.Release[:])+" "+text(name.Machine[:]))
	}
	f.Int("arch_bits", strconv.IntSize)
	f.Text("multiplexing_api", "epoll")
	f.Text("go_version", runtime.Version())
	f.Int("process_id", int64(os.Getpid()))
	if path, err := os.Executable(); err == nil {
		f.Text("executable", path)
	}
}

// WriteSystemMemory writes the size of the machine's memory.
func WriteSystemMemory(f *Fields) {
	var system unix.Sysinfo_t
	if unix.Sysinfo(&system) == nil {
		f.Bytes("total_system_memory", int64(system.Totalram)*int64(system.Unit))
	}
}

// WriteCPU writes the processor time of the process and of its children.
func WriteCPU(f *Fields) {
	seconds := func(t unix.Timeval) string { return fmt.Sprintf("%d.%06d", t.Sec, t.Usec) }
	write := func(who int, suffix string) {
		var usage unix.Rusage
		if unix.Getrusage(who, &usage) == nil {
			f.Text("used_cpu_sys"+suffix, seconds(usage.Stime))
			f.Text("used_cpu_user"+suffix, seconds(usage.Utime))
		}
	}
	write(unix.RUSAGE_SELF, "")
	write(unix.RUSAGE_CHILDREN, "_children")
}
