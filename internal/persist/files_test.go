package persist_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"miniredis/internal/persist/disk/disktest"
)

func (n *node) failRewrites(count int, kind, part string) {
	n.failAll(kind, part, syscall.ENOSPC)
	for range count {
		n.do("BGREWRITEAOF")
		n.do("INCR n")
		n.awaitRewrite()
	}
}

func TestFailingRewritesLeaveNoPile(t *testing.T) {
	t.Parallel()
	for _, step := range [][2]string{{"create", "base"}, {"write", "base"}, {"rename", "base"}, {"write", "manifest"}, {"rename", "manifest"}} {
		for _, flags := range []string{logAlways, ""} {
			n := start(t, flags)
			n.failRewrites(8, step[0], step[1])
			n.expect("INFO persistence", `aof_rewrites_consecutive_failures:8\r`)
			if parts, _ := filepath.Glob(filepath.Join(n.dir, "*", "*.[0-9]*")); len(parts) > 5 {
				t.Errorf("%s: the parts are %q", step, parts)
			}
			if flags != "" {
				n.restart(flags).expect("GET n", `"8"`)
			}
			n.fs.SetFault(nil)
			n.do("BGREWRITEAOF")
			n.awaitRewrite()
			n.restart(logAlways).expect("GET n", `"8"`)
		}
	}
}

func TestGrowthStartsNoRewriteWhileBackingOff(t *testing.T) {
	t.Parallel()
	n := start(t, logAlways)
	n.failRewrites(3, "write", "base")
	n.expect("CONFIG SET auto-aof-rewrite-min-size 1 auto-aof-rewrite-percentage 1", "OK")
	n.expect("SET k v", "OK")
	n.expect("INFO persistence", `aof_rewrites:4\r`)

	n.failAll("sync", "incr", syscall.EIO) // now writes wait for a rewrite
	n.expect("SET k v", hungUp)
	n.fs.SetFault(nil)
	n.until("SET k v", "OK")
}

// After three failures, a rewrite mirrors the last increment.
func TestFaultAndPowerCutAtEachStepOfAMirroredRewrite(t *testing.T) {
	t.Parallel()
	run := func(t *testing.T, failing int64) int64 {
		n := start(t, logAlways)
		n.failRewrites(3, "write", "base")
		var steps atomic.Int64
		reached, gate := make(chan struct{}, 1), make(chan struct{})
		release := sync.OnceFunc(func() { close(gate) })
		defer release()
		n.fs.SetFault(func(op disktest.Op) error {
			if op.Kind == "create" && strings.Contains(op.Path, "base") {
				select {
				case reached <- struct{}{}:
				default:
				}
				<-gate
			}
			if failing == steps.Add(1) {
				return syscall.ENOSPC
			}
			return nil
		})
		acknowledged := int64(3)
		write := func() {
			if count, err := strconv.ParseInt(n.do("INCR n"), 10, 64); err == nil {
				acknowledged = count
			}
		}
		n.do("BGREWRITEAOF")
		for len(reached) == 0 && strings.Contains(n.do("INFO persistence"), "aof_rewrite_in_progress:1") {
			runtime.Gosched()
		}
		write()
		release()
		write()
		n.awaitRewrite()
		write()
		cut := t.TempDir()
		check(t, n.fs.PowerCut(n.dir, cut))
		expectAtLeast(t, cut, logAlways, acknowledged)
		n.until("SET k v", "OK")
		return steps.Load()
	}
	for step := range run(t, 0) {
		t.Run(fmt.Sprint(step+1), func(t *testing.T) {
			t.Parallel()
			run(t, step+1)
		})
	}
}

func TestFlushAllEmptiesTheSnapshot(t *testing.T) {
	t.Parallel()
	const library = "#!lua name=l\nredis.register_function('f', function() return 7 end)"
	for _, lines := range [][]string{{"FLUSHALL"}, {"FLUSHALL ASYNC"}, {"MULTI", "FLUSHALL", "EXEC"}, {"EVAL redis.call('flushall') 0"}} {
		n := start(t, "--save 3600 1")
		_, err := n.client.Must("FUNCTION", "LOAD", library)
		check(t, err)
		n.do("SET k v")
		n.expect("SAVE", "OK")
		for _, line := range lines {
			n.do(line)
		}
		next := n.restart("")
		next.expect("DBSIZE", "0")
		next.expect("FCALL f 0", "7")
		n.expect("INFO persistence", `rdb_changes_since_last_save:0\r`)
	}
	n := start(t, "")
	n.do("SET k v")
	n.expect("SAVE", "OK")
	n.expect("FLUSHALL", "OK")
	n.restart("").expect("DBSIZE", "1")
}

func TestSaveThatBeganBeforeFlushAllBringsNothingBack(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"create", "write", "sync", "close"} {
		n := start(t, "--save 3600 1")
		n.do("SET k v")
		reached, gate := make(chan struct{}), make(chan struct{})
		reach := sync.OnceFunc(func() { close(reached) })
		n.fs.SetFault(func(op disktest.Op) error {
			if op.Kind == kind && filepath.Base(op.Path) == "temp-dump.rdb" {
				reach()
				<-gate
			}
			return nil
		})
		n.expect("BGSAVE", "started")
		<-reached
		n.do("FLUSHALL")
		close(gate)
		n.until("INFO persistence", "rdb_bgsave_in_progress:0")
		n.expect("INFO persistence", "rdb_last_bgsave_status:ok")
		n.restart("").expect("DBSIZE", "0")
	}
}

func TestFlushAllOfAPrimaryEmptiesTheReplicasSnapshot(t *testing.T) {
	t.Parallel()
	primary := start(t, "")
	primary.do("SET k v")
	replica := start(t, "--save 3600 1 --replicaof "+strings.Replace(primary.server.Addrs()[0].String(), ":", " ", 1))
	replica.until("GET k", `"v"`)
	replica.expect("SAVE", "OK")
	primary.do("FLUSHALL")
	replica.until("DBSIZE", "0")
	replica.restart("").expect("DBSIZE", "0")
}

func TestNoClientWaitsForASlowChoreOfTheLog(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"create", "sync", "syncdir", "rename", "remove", "close"} {
		n := start(t, logEverySec+" --save 3600 1")
		reached, release := n.stall(kind, "")
		n.do("BGREWRITEAOF")
		<-reached
		for _, line := range []string{"SET a 1", "FLUSHALL", "FLUSHALL", "SET b 2"} {
			n.expect(line, "OK")
		}
		release()
		check(t, n.close())
		n.restart(logEverySec).expect("MGET a b", `[nil "2"]`)
		n.restart("").expect("MGET a b", `[nil "2"]`)
	}
}

func TestFilesFollowProtectedSettings(t *testing.T) {
	t.Parallel()
	n := start(t, logAlways+" --save 3600 1 --enable-protected-configs local")
	moved := filepath.Join(n.dir, "moved")
	check(t, os.Mkdir(moved, 0o700))
	check(t, os.Symlink(n.dir, filepath.Join(n.dir, "link")))
	n.do("SET a 1")
	n.expect("CONFIG SET dbfilename a/b", "dbfilename can't be a path, just a filename")
	n.expect("CONFIG SET dir missing", "- No such file or directory")
	n.expect("CONFIG SET dir "+start(t, logAlways).dir, "in use by another server")
	n.expect("CONFIG SET dir link", "OK")
	n.expect("CONFIG SET dir moved dbfilename y.rdb", "OK")
	n.awaitRewrite()
	n.do("SET b 2")
	old, err := open(t, n.dir, &disktest.FS{}, logAlways+" --save 3600 1")
	check(t, err)
	old.expect("DBSIZE", "1")
	check(t, n.close())
	for _, flags := range []string{logAlways, "--dbfilename y.rdb"} {
		next, err := open(t, moved, &disktest.FS{}, flags)
		check(t, err)
		next.expect("DBSIZE", "2")
	}
}
