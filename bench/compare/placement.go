package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"miniredis/test/harness"
)

// launchOptions puts a server on the server's core, and a peer's forked children on the helpers'.
// All of miniredis stays on the one core, since Go may run its loop on any thread.
func (c *comparison) launchOptions(s side, dir string, flags ...string) harness.Options {
	if c.isPeer(s) {
		helpers := c.cores.helperList()
		flags = slices.Concat(flags, []string{"--bgsave-cpulist", helpers, "--aof-rewrite-cpulist", helpers})
	}
	return harness.Options{Binary: c.binaries[s], Wrapper: taskset(c.cores.server), Dir: dir, Flags: flags}
}

func (c *comparison) isPeer(s side) bool { return s != ours && !c.regression }

// start runs a server in dir, or in a temporary directory. A peer's main thread has its core to itself.
func (c *comparison) start(s side, dir string, flags ...string) (*server, error) {
	process, err := harness.Start(c.launchOptions(s, dir, flags...))
	if err != nil {
		return nil, err
	}
	if c.isPeer(s) {
		if err := moveHelperThreads(process.PID(), c.cores.helpers); err != nil {
			process.Close()
			return nil, err
		}
	}
	return &server{Server: process, side: s}, nil
}

// moveHelperThreads confines every thread but the main one to cpus. The peers' own settings would
// miss the allocator's threads, and give the I/O threads the main thread's list.
func moveHelperThreads(pid int, cpus []int) error {
	var set unix.CPUSet
	for _, cpu := range cpus {
		set.Set(cpu)
	}
	threads, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
	for _, thread := range threads {
		if id, _ := strconv.Atoi(thread.Name()); id != pid {
			err = errors.Join(err, os.NewSyscallError("sched_setaffinity", unix.SchedSetaffinity(id, &set)))
		}
	}
	return err
}

// favourLoad gives the children of s the lowest priority, if they share the load's core.
func (c *comparison) favourLoad(s *server) error {
	const lowestPriority = 19
	if !c.cores.crowded() {
		return nil
	}
	pids, err := children(s.PID())
	for _, pid := range pids {
		if failure := unix.Setpriority(unix.PRIO_PROCESS, pid, lowestPriority); !errors.Is(failure, unix.ESRCH) {
			err = errors.Join(err, os.NewSyscallError("setpriority", failure))
		}
	}
	return err
}

func children(pid int) (pids []int, _ error) {
	list, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%d/children", pid, pid))
	for _, word := range strings.Fields(string(list)) {
		child, _ := strconv.Atoi(word)
		pids = append(pids, child)
	}
	return pids, err
}

// crowded reports whether the helpers share the load's core, for want of a third.
func (c cores) crowded() bool { return slices.Contains(c.helpers, c.load) }

func (c cores) helperList() string {
	var list []string
	for _, cpu := range c.helpers {
		list = append(list, strconv.Itoa(cpu))
	}
	return strings.Join(list, ",")
}
