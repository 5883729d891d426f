package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

// server is a running contestant, seen from outside so that all are measured alike.
type server struct {
	*harness.Server
	side side
}

// cpuTime returns the user and system time of all the server's threads. It is the figure of
// /proc/PID/stat, but in nanoseconds rather than ticks of 10 ms.
func (s *server) cpuTime() (time.Duration, error) {
	const schedulerClock = 2
	clock := int32(^s.PID()<<3 | schedulerClock) // as clock_getcpuclockid(3) makes it
	var now unix.Timespec
	if err := unix.ClockGettime(clock, &now); err != nil {
		return 0, fmt.Errorf("reading the server's CPU clock: %w", err)
	}
	return time.Duration(now.Nano()), nil
}

func (s *server) residentBytes() (float64, error) {
	// Unlike status, smaps_rollup counts the pages rather than reading per-CPU approximations.
	return procBytes(s.PID(), "smaps_rollup", "Rss")
}

// procBytes reads a size from one of a process's files.
func procBytes(pid int, file, name string) (float64, error) {
	field, err := procField(fmt.Sprintf("/proc/%d/%s", pid, file), name)
	if err != nil {
		return 0, err
	}
	kibibytes, err := strconv.ParseFloat(strings.TrimSuffix(field, " kB"), 64)
	return kibibytes * 1024, err
}

// expect sends one command, which must get the given RESP2 reply.
func (s *server) expect(reply string, args ...string) error {
	return load.Once(s.Addr, single(reply, args...))
}

func single(reply string, args ...string) *load.Workload {
	return load.NewWorkload(load.Range(0, 1), func(string) ([]string, string) { return args, reply })
}
