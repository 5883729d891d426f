package test

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// stallSync asks for a snapshot, and reads none of it. Compression must be off, or the tests' data would fit into the socket.
func stallSync(primary node) *rawLink {
	c := dial(primary.t, primary.server)
	c.do("REPLCONF", "capa", "eof")
	c.write("PSYNC ? -1\r\n")
	primary.awaitInfo("slave0", "send_bulk")
	return newRawLink(primary.t, c.Conn)
}

func TestStalledSyncHoldsUpNoWriteAndNoEviction(t *testing.T) {
	t.Parallel()
	primary, value := startNode(t, "--rdbcompression", "no", "--maxmemory", "30mb", "--maxmemory-policy", "allkeys-lru"), strings.Repeat("v", 50_000)
	hset := []string{"HSET", "cold"}
	for i := range 5000 {
		hset = append(hset, strconv.Itoa(i), "value")
	}
	primary.do(hset...)
	primary.each("SET", "old", 500, ok, value)
	stallSync(primary)
	primary.each("SET", "new", 1000, ok, value)
	primary.expectReply(integer(0), "EXISTS", "cold")
	primary.awaitInfo("slave0", "send_bulk")
}

func TestStalledSyncHoldsUpNoOtherSnapshot(t *testing.T) {
	t.Parallel()
	const keys = 100
	primary := startNode(t, "--rdbcompression", "no")
	primary.each("SET", "k", keys, ok, strings.Repeat("v", mib/4))
	link := stallSync(primary)
	primary.do("BGSAVE", "SCHEDULE")
	eventually(t, "the save has ended", func() bool { return primary.info("rdb_changes_since_last_save") == "0" })
	primary.expectCopies(primary.startReplica())
	primary.awaitInfo("slave0", "send_bulk")
	want := contentsOf(t, primary.server)
	primary.do("FLUSHALL")

	link.line()
	mark := strings.TrimPrefix(link.line(), "$EOF:")
	snapshot := []byte(link.read(keys * mib / 4))
	for !bytes.HasSuffix(snapshot, []byte(mark)) {
		snapshot = append(snapshot, link.read(1)...)
	}
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "dump.rdb"), bytes.TrimSuffix(snapshot, []byte(mark)), 0o600))
	check(t, contentsOf(t, startWith(t, harness.Options{Dir: dir})).Compare(want))
}

func TestReplicaAppliesWritesToLargeValuesDuringItsSnapshot(t *testing.T) {
	t.Parallel()
	primary := startNode(t)
	primary.each("SET", "k", 100, ok, strings.Repeat("v", mib/4))
	primary.do("EVAL", "for i = 1, 50000 do redis.call('HSET', 'hash', i, i) redis.call('RPUSH', 'list', i) end", "0")
	replica := primary.startReplica("--rdbcompression", "no")
	stallSync(replica)
	primary.write("SET before 1\r\nHSET hash new v\r\nMULTI\r\nINCR n\r\nLPOP list\r\nEXEC\r\nINCR n\r\n")
	primary.expect(ok, integer(1), ok, "+QUEUED\r\n", "+QUEUED\r\n", "*2\r\n:1\r\n"+bulk("1"), integer(2))
	primary.expectCopies(replica)
	replica.awaitInfo("slave0", "send_bulk")
}
