package persist_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"miniredis/internal/persist/disk/disktest"
	"miniredis/test/harness"
)

const (
	logEverySec = "--appendonly yes"
	brief       = 50 * time.Millisecond
)

func TestNoReplyBeforeItsFsync(t *testing.T) {
	t.Parallel()
	n := start(t, logAlways)
	reached, release := n.stall("sync", "incr")
	check(t, n.client.Send("SET", "k", "v"))
	<-reached
	check(t, n.client.ExpectSilence(brief))
	release()
	if reply, err := n.client.Receive(); reply.Text != "OK" {
		t.Fatal(reply, err)
	}
}

func TestOneFsyncServesAPipeline(t *testing.T) {
	t.Parallel()
	n := start(t, logAlways)
	var syncs atomic.Int64
	n.fs.SetFault(func(op disktest.Op) error {
		if op.Kind == "sync" {
			syncs.Add(1)
		}
		return nil
	})
	check(t, n.client.SendRaw(strings.Repeat("INCR n\r\n", 50)))
	for range 50 {
		_, err := n.client.Receive()
		check(t, err)
	}
	n.expect("GET n", `"50"`)
	if syncs.Load() != 1 {
		t.Errorf("%d fsyncs, want 1", syncs.Load())
	}
}

func TestEverySecSyncsBehindTheReplies(t *testing.T) {
	t.Parallel()
	n := start(t, logEverySec)
	reached, release := n.stall("sync", "incr")
	n.expect("SET k v", "OK")
	<-reached
	n.expect("SET other v", "OK")
	release()
	n.until("INFO persistence", "aof_pending_bio_fsync:0")
	n.restart(logEverySec).expect("GET k", `"v"`)
}

func TestShutdownSyncsALogThatIsOtherwiseNeverSynced(t *testing.T) {
	t.Parallel()
	n := start(t, "--appendonly yes --appendfsync no")
	n.expect("SET k v", "OK")
	n.restart(logEverySec).expect("GET k", "nil")
	check(t, n.close())
	n.restart(logEverySec).expect("GET k", `"v"`)
}

func TestFailingLogRefusesWritesUntilItRecovers(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		kind, reason string
		fault        error
	}{
		{"write", "No space left on device", syscall.ENOSPC},
		{"write", "Input/output error", syscall.EIO},
		{"sync", "Input/output error", syscall.EIO},
	} {
		t.Run(c.kind+" "+c.reason, func(t *testing.T) {
			t.Parallel()
			n := start(t, logEverySec)
			queuer := n.dial()
			check(t, queuer.SendRaw("MULTI\r\nSET queued v\r\n"))
			n.until("CLIENT LIST", "multi=1")
			n.failAll(c.kind, "", c.fault)
			n.expect("SET early v", "OK")
			n.until("INFO persistence", "aof_last_write_status:err")
			n.expect("SET refused v", "MISCONF Errors writing to the AOF file: "+c.reason)
			n.expect("GET early", `"v"`)
			check(t, queuer.Send("EXEC"))
			for _, want := range []string{"OK", "QUEUED", "EXECABORT"} {
				if reply, err := queuer.Receive(); !strings.HasPrefix(reply.Text, want) {
					t.Fatalf("got %s (error: %v), want %s", reply, err, want)
				}
			}
			n.fs.SetFault(nil)
			n.until("SET late v", "OK")
			check(t, n.close())
			n.restart(logEverySec).expect("MGET early refused queued late", `["v" nil nil "v"]`)
		})
	}
}

func TestFailedFsyncUnderAlwaysAcknowledgesNothing(t *testing.T) {
	t.Parallel()
	n := start(t, logAlways)
	n.failAll("sync", "", syscall.EIO)
	n.expect("SET k v", hungUp)
	n.expect("SET k v", "MISCONF")
}

func TestFailingSaveRefusesWritesUntilItRecovers(t *testing.T) {
	t.Parallel()
	n := start(t, "--save 3600 1")
	n.expect("SET k old", "OK")
	n.expect("SAVE", "OK")
	n.expect("SET k new", "OK")
	n.failAll("write", "dump", syscall.ENOSPC)
	n.expect("SAVE", "No space left on device")
	n.expect("BGSAVE", "started")
	n.until("INFO persistence", "rdb_last_bgsave_status:err")
	n.expect("SET k refused", "MISCONF")
	n.expect("GET k", `"new"`)
	n.restart("").expect("GET k", `"old"`)
	n.expect("CONFIG SET stop-writes-on-bgsave-error no", "OK")
	n.expect("SET other v", "OK")
	n.expect("CONFIG SET stop-writes-on-bgsave-error yes", "OK")
	n.fs.SetFault(nil)
	n.until("SET other v", "OK")
	n.restart("").expect("GET k", `"new"`)
}

func TestFailedSaveStopsAShutdown(t *testing.T) {
	t.Parallel()
	n := start(t, "--save 3600 1")
	n.failAll("sync", "dump", syscall.EIO)
	n.expect("SHUTDOWN", "ERR Errors trying to SHUTDOWN")
	n.server.Stop()
	n.expect("SET k v", "OK")
	n.expect("GET k", `"v"`)
	if err := n.close(); !errors.Is(err, syscall.EIO) {
		t.Errorf("Close: %v", err)
	}
	if left, _ := os.ReadDir(n.dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestShutdownOptions(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		flags, options, want string
		failing              bool
	}{
		{flags: "--save 3600 1", want: `"v"`},
		{flags: "--save 3600 1", options: "NOW", want: `"v"`},
		{flags: "--save 3600 1", options: "NOSAVE", want: "nil"},
		{flags: "--save 3600 1", options: "FORCE", failing: true, want: "nil"},
		{options: "SAVE", want: `"v"`},
		{want: "nil"},
	} {
		n := start(t, c.flags)
		if c.failing {
			n.failAll("create", "", syscall.EROFS)
		}
		n.expect("SET k v", "OK")
		check(t, n.client.Send(strings.Fields("SHUTDOWN "+c.options)...))
		check(t, n.client.ExpectClose())
		check(t, n.wait())
		n.restart("").expect("GET k", c.want)
	}
}

func TestSaveRuleNeedsBothItsTimeAndItsChanges(t *testing.T) {
	t.Parallel()
	met, unmet := start(t, "--save 1 2"), start(t, "--save 1 3 3600 1")
	unmet.expect("MSET a 1 b 2", "OK")
	met.expect("MSET a 1 b 2", "OK")
	met.until("INFO persistence", `rdb_changes_since_last_save:0\r`)
	met.restart("").expect("DBSIZE", "2")
	unmet.expect("INFO persistence", `rdb_saves:0\r`)
	unmet.expect("SET c 3", "OK")
	unmet.until("INFO persistence", `rdb_changes_since_last_save:0\r`)
}

func TestLogIsRewrittenAsItGrows(t *testing.T) {
	t.Parallel()
	n := start(t, logEverySec+" --auto-aof-rewrite-min-size 10kb")
	for range 12 {
		n.expect("SET k "+strings.Repeat("v", 1000), "OK")
	}
	n.awaitRewrite()
	n.expect("INFO persistence", `aof_rewrites:2\r`)
	parts, _ := filepath.Glob(filepath.Join(n.dir, "*", "*.[0-9].*"))
	if len(parts) != 2 || !strings.HasSuffix(parts[0], ".2.base.rdb") || !strings.HasSuffix(parts[1], ".2.incr.aof") {
		t.Errorf("the log's parts are %q", parts)
	}
}

func TestTurningTheLogOnKeepsTheData(t *testing.T) {
	t.Parallel()
	n := start(t, "")
	n.expect("SET dumped v", "OK")
	n.expect("SAVE", "OK")
	n.restart(logAlways).restart(logAlways).expect("GET dumped", `"v"`)

	for _, key := range []string{"a", "b"} {
		n.expect("CONFIG SET appendonly no", "OK")
		n.expect("SET unlogged"+key+" v", "OK")
		n.expect("CONFIG SET appendonly yes appendfsync always", "OK")
		n.expect("SET meanwhile"+key+" v", "OK")
		n.awaitRewrite()
		n.expect("SET logged"+key+" v", "OK")
	}
	n.restart(logAlways).expect("DBSIZE", "7")
}

func TestShutdownFinishesTheFirstRewrite(t *testing.T) {
	t.Parallel()
	n := start(t, "")
	check(t, n.client.SendRaw("SET a 1\r\nCONFIG SET appendonly yes\r\nSET b 2\r\nSHUTDOWN\r\n"))
	check(t, n.wait())
	n.restart(logEverySec).expect("DBSIZE", "2")
}

func TestDeadlinesAreJudgedAfterTheWholeLog(t *testing.T) {
	t.Parallel()
	n := start(t, logAlways)
	check(t, n.client.SendRaw("MULTI\r\nSET gone 1 PX 20\r\nINCR gone\r\nSET kept 1 PX 20\r\nPERSIST kept\r\nEXEC\r\n"))
	n.client = n.dial()
	n.until("GET kept", `"1"`)
	n.until("EXISTS gone", "0")
	n.restart(logAlways).expect("MGET gone kept", `[nil "1"]`)
}

func TestLogOutlivesALowerLimitOnStrings(t *testing.T) {
	t.Parallel()
	n := start(t, "--appendonly yes --appendfsync always")
	n.expect("SETRANGE a 2000000 x", "2000001")
	n.expect("APPEND a x", "2000002")
	n.expect("SETBIT a 16000023 1", "0")
	n.expect("BITFIELD a SET u8 #2000003 1", "0")
	n = n.restart("--appendonly yes --proto-max-bulk-len 1mb")
	n.expect("STRLEN a", "2000004")
	n.expect("APPEND a x", "proto-max-bulk-len")
}

// startBusy has a new client send some requests and then a script, which does not end by itself.
func (n *node) startBusy(before, script string) *harness.Client {
	c := n.dial()
	check(n.t, c.SendRaw(before+harness.Request("EVAL", script+" while true do end", "0")))
	n.until("GET k", "BUSY")
	return c
}

func TestFailedFsyncDuringABusyScriptAcknowledgesNothing(t *testing.T) {
	t.Parallel()
	// A short reply is still with the dispatcher when the script begins, and a long one is in the connection.
	for _, read := range []string{"STRLEN", "GET"} {
		n := start(t, "--appendonly yes --appendfsync always --busy-reply-threshold 1")
		n.do("SETRANGE long 199999 x")
		n.failAll("sync", "incr", syscall.EIO)
		c := n.startBusy("SET k v\r\n"+read+" long\r\n", "")
		n.expect("SCRIPT KILL", "OK")
		check(t, c.ExpectClose())
		n.until("STRLEN long", "200000")
	}
}

func TestShutdownDuringABusyScriptLogsNoPartOfIt(t *testing.T) {
	t.Parallel()
	n := start(t, "--busy-reply-threshold 1")
	n.startBusy("CONFIG SET appendonly yes\r\n", "redis.call('SET', 'half', 'done')")
	check(t, n.client.Send("SHUTDOWN", "NOSAVE"))
	check(t, n.wait())
	n.restart("--appendonly yes").expect("EXISTS half", "0")
}
