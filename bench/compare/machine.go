package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

type cores struct {
	server, load int
	helpers      []int // for a peer's other threads and its children: the CPUs that are left, or else the load's
}

// claimCores picks two CPUs, on different physical cores if it can, and confines this process and
// its future children to the load's.
func claimCores() (cores, error) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return cores{}, fmt.Errorf("sched_getaffinity: %w", err)
	}
	var cpus []int
	for cpu := 0; len(cpus) < allowed.Count(); cpu++ {
		if allowed.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	if len(cpus) < 2 {
		return cores{}, errors.New("two CPUs are needed, one for the server and one for the load")
	}
	c := cores{server: cpus[0], load: cpus[1]}
	for _, cpu := range cpus[1:] {
		if siblings(cpu) != siblings(c.server) {
			c.load = cpu
			break
		}
	}
	c.helpers = slices.DeleteFunc(cpus, func(cpu int) bool {
		return cpu == c.server || cpu == c.load || siblings(cpu) != "" && siblings(cpu) == siblings(c.server)
	})
	if len(c.helpers) == 0 {
		c.helpers = []int{c.load}
	}
	// Left alone, the runtime would drop to one P, which a goroutine in a system call can hold up.
	runtime.GOMAXPROCS(2)
	_, err := output("taskset", "--all-tasks", "--cpu-list", "--pid", strconv.Itoa(c.load), strconv.Itoa(os.Getpid()))
	return c, err
}

// siblings names the hardware threads that share a core with cpu, or is empty if that is unknown.
func siblings(cpu int) string {
	list, _ := os.ReadFile(fmt.Sprintf("/sys/devices/system/cpu/cpu%d/topology/thread_siblings_list", cpu))
	return string(list)
}

// taskset returns the start of a command line that runs a program on one CPU.
func taskset(cpu int) []string { return []string{"taskset", "--cpu-list", strconv.Itoa(cpu)} }

// output runs a command and returns what it printed.
func output(argv ...string) (string, error) {
	out, err := exec.Command(argv[0], argv[1:]...).CombinedOutput()
	text := strings.TrimSpace(string(out))
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(argv, " "), err, text)
	}
	return text, nil
}

// procField returns the value on the first "name: value" line of a file.
func procField(path, name string) (string, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	for line := range strings.Lines(string(content)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value), nil
		}
	}
	return "", fmt.Errorf("%s has no %s", path, name)
}

func describeSetup(binaries [sides]string, c cores) (string, error) {
	var host unix.Utsname
	var memory unix.Sysinfo_t
	if err := errors.Join(unix.Uname(&host), unix.Sysinfo(&memory)); err != nil {
		return "", err
	}
	model, err := procField("/proc/cpuinfo", "model name")
	if err != nil {
		model = "unnamed CPU" // as on most arm64 machines
	}
	text := fmt.Sprintf("- Machine: %s, %d CPUs, %.0f GiB, Linux %s, %s, %s; server on CPU %d, load on CPU %d, the peers' helper threads and children on CPU %s\n",
		model, runtime.NumCPU(), float64(memory.Totalram)*float64(memory.Unit)/(1<<30),
		unix.ByteSliceToString(host.Release[:]), runtime.GOARCH, runtime.Version(), c.server, c.load, c.helperList())
	for s := range sides {
		version, err := output(binaries[s], "--version")
		if err != nil {
			return "", err
		}
		text += fmt.Sprintf("- %s: `%s`\n", s, version)
	}
	return text, nil
}
