package test

import (
	"errors"
	"math/rand/v2"
	"net"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"miniredis/test/harness"
)

// freePortRange returns the first of six free ports whose bus ports are free too. All lie below those that the kernel hands out.
func freePortRange(t *testing.T) (first int) {
	check(t, harness.Retry(func() (err error) {
		first = 11000 + rand.IntN(5000)
		for i := range 12 {
			listener, errListen := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(first+i/2+i%2*10000))
			if errListen != nil {
				return errListen
			}
			err = errors.Join(err, listener.Close())
		}
		return err
	}))
	return first
}

func TestMakeCluster(t *testing.T) {
	t.Parallel()
	port := strconv.Itoa(freePortRange(t))
	cmd := exec.Command("make", "-s", "-C", moduleRoot(t), "cluster", "PORT="+port, "ARGS=--cluster-node-timeout 2000")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	running, err := harness.Spawn(cmd)
	check(t, err)
	t.Cleanup(func() { _ = syscall.Kill(-running.PID(), syscall.SIGKILL) }) // The group is empty unless the test has failed.
	eventually(t, "make has built the cluster", func() bool { return running.Exited() || strings.Contains(running.Log(), "Ctrl-C") })
	pids := regexp.MustCompile(`pid (\d+)`).FindAllStringSubmatch(running.Log(), -1)
	if len(pids) != 6 || !strings.Contains(running.Log(), "redis-cli -c -p "+port) {
		t.Fatalf("want six nodes, and how to connect:\n%s", running.Log())
	}
	c := dialAt(t, "tcp", "127.0.0.1:"+port)
	if got := c.info("process_id"); got != pids[0][1] {
		t.Fatalf("process %s serves the first port, want %s", got, pids[0][1])
	}
	c.do("SET", "b", "in the first third of the slots")
	if view := c.do("CLUSTER", "NODES").Text; strings.Count(view, "master") != 3 || strings.Count(view, "slave") != 3 {
		t.Errorf("want three primaries and three replicas:\n%s", view)
	}

	for port, want := range map[string]string{port: "cannot use port " + port + ": address already in use", "60000": "must be from 1 to 55530"} {
		if out, err := shell(t, moduleRoot(t), "bin/localcluster -port "+port); err == nil || !strings.Contains(out, want) {
			t.Errorf("on port %s, want %q; got error %v and\n%s", port, want, err, out)
		}
	}

	check(t, running.Signal(syscall.SIGTERM))
	_, err = running.Wait(harness.Patience)
	check(t, err)
	if err := syscall.Kill(-running.PID(), 0); !errors.Is(err, syscall.ESRCH) {
		t.Errorf("a process has outlived make (error: %v)", err)
	}
}
