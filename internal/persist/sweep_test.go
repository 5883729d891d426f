package persist_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"miniredis/internal/persist/disk/disktest"
)

const logAlways = "--appendonly yes --appendfsync always"

// life takes a log through its first rewrite, writes, another rewrite, a save and a shutdown, whatever fails.
// It counts in acknowledged the increments of the key n that were.
func life(t *testing.T, dir string, fs *disktest.FS, acknowledged *atomic.Int64) *node {
	n, err := open(t, dir, fs, logAlways)
	if err != nil { // the one fault may stop a start, but not the next
		n, err = open(t, dir, fs, logAlways)
	}
	check(t, err)
	write := func() {
		for {
			n.until("PING", "PONG")
			reply := n.do("INCR n")
			if count, err := strconv.ParseInt(reply, 10, 64); err == nil {
				acknowledged.Store(count)
				return
			} else if reply != hungUp && !strings.Contains(reply, "MISCONF") {
				t.Fatalf("INCR: %s", reply)
			}
		}
	}
	write()
	n.do("BGREWRITEAOF")
	write()
	n.awaitRewrite()
	write()
	if n.do("SAVE") != "OK" {
		n.expect("SAVE", "OK")
	}
	write()
	check(t, n.close())
	return n
}

func expectAtLeast(t *testing.T, dir, flags string, least int64) {
	t.Helper()
	n, err := open(t, dir, &disktest.FS{}, flags)
	check(t, err)
	if got, err := strconv.ParseInt(n.do("INCRBY n 0"), 10, 64); err != nil || got < least {
		t.Errorf("the count is %d (error: %v), but %d was acknowledged", got, err, least)
	}
	check(t, n.close())
}

func TestPowerCutBeforeEachStep(t *testing.T) {
	dir, copies, fs := t.TempDir(), t.TempDir(), &disktest.FS{}
	var acknowledged atomic.Int64
	var mu sync.Mutex
	var promised []int64
	fs.SetFault(func(disktest.Op) error {
		mu.Lock()
		defer mu.Unlock()
		dst := filepath.Join(copies, strconv.Itoa(len(promised)))
		promised = append(promised, acknowledged.Load())
		if err := errors.Join(os.Mkdir(dst, 0o700), fs.PowerCut(dir, dst)); err != nil {
			t.Error(err)
		}
		return nil
	})
	life(t, dir, fs, &acknowledged)
	if len(promised) < 40 {
		t.Fatalf("only %d steps", len(promised))
	}
	for step, least := range promised {
		expectAtLeast(t, filepath.Join(copies, strconv.Itoa(step)), "", 0) // any snapshot is whole
		expectAtLeast(t, filepath.Join(copies, strconv.Itoa(step)), logAlways, least)
	}
}

func TestFaultAtEachStep(t *testing.T) {
	steps := failOneStep(t, 0, nil)
	for _, fault := range []error{syscall.ENOSPC, syscall.EIO} {
		// Most of the time goes in waiting to retry, so more run at once than t.Parallel would allow.
		var running sync.WaitGroup
		slots := make(chan struct{}, 16)
		for step := range steps {
			slots <- struct{}{}
			running.Go(func() {
				defer func() { <-slots }()
				t.Run(fmt.Sprint(fault, " at step ", step+1), func(t *testing.T) { failOneStep(t, step+1, fault) })
			})
		}
		running.Wait()
	}
}

// failOneStep checks a life with one fault, and returns how many steps it took.
func failOneStep(t *testing.T, step int64, fault error) int64 {
	dir, fs := t.TempDir(), &disktest.FS{}
	var steps, acknowledged atomic.Int64
	fs.SetFault(func(op disktest.Op) error {
		if steps.Add(1) != step {
			return nil
		}
		t.Log("failing", op)
		return fault
	})
	n := life(t, dir, fs, &acknowledged)
	want := fmt.Sprintf(`"%d"`, acknowledged.Load())
	n.restart(logAlways).expect("GET n", want)
	expectAtLeast(t, dir, logAlways, acknowledged.Load())
	expectAtLeast(t, dir, "", 3)
	return steps.Load()
}
