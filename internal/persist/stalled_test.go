package persist_test

import (
	"fmt"
	"strings"
	"testing"
)

// stallSave begins a snapshot whose disk stands still until release.
func (n *node) stallSave() (release func()) {
	n.expect("CONFIG SET rdbcompression no", "OK") // or the walk would get through all the data
	reached, release := n.stall("write", "dump")
	n.expect("BGSAVE", "started")
	<-reached
	return release
}

func (n *node) fillStrings(keys int) {
	for i := range keys {
		n.do(fmt.Sprintf("SETRANGE key%d 199999 x", i))
	}
}

// fillCollection sends a command that ends in 10,000 numbers.
func (n *node) fillCollection(head string) {
	var line strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&line, " %030d", i)
	}
	n.do(head + line.String())
}

func TestStalledSnapshotHoldsUpNoWrite(t *testing.T) {
	t.Parallel()
	const keys = 110
	n := start(t, "")
	n.fillStrings(keys)
	n.fillCollection("HSET hash")
	n.fillCollection("RPUSH list")
	n.do("SETRANGE huge 2000000 x")
	n.do("XADD stream * f " + strings.Repeat("v", 100_000))
	n.do("XGROUP CREATE stream g 0")
	waiter := n.dial()
	check(t, waiter.Send("BLMOVE", "source", "list", "LEFT", "LEFT", "0"))
	n.until("INFO clients", "blocked_clients:1")

	release := n.stallSave()
	for i := range keys {
		n.expect(fmt.Sprintf("SET key%d new", i), "OK")
	}
	n.expect("HSET hash new v", "1")
	n.expect("APPEND huge x", "2000002")
	n.expect("XREADGROUP GROUP g c STREAMS stream >", "stream")
	n.expect("RPUSH source moved", "1")
	if reply, err := waiter.Receive(); err != nil || reply.Text != "moved" {
		t.Errorf("BLMOVE got %s, %v", reply, err)
	}
	n.expect("INFO persistence", "rdb_bgsave_in_progress:1")
	release()
	n.until("INFO persistence", "rdb_bgsave_in_progress:0")
	n.expect("INFO persistence", `current_cow_size:0\r`)

	saved := n.restart("")
	for line, want := range map[string]string{"STRLEN key0": "200000", "HLEN hash": "5000", "LLEN list": "10000", "STRLEN huge": "2000001", "XPENDING stream g": "[0 "} {
		saved.expect(line, want)
	}
}

func TestStalledSnapshotHoldsUpNoEviction(t *testing.T) {
	t.Parallel()
	n := start(t, "--maxmemory-policy allkeys-random")
	n.fillStrings(100)
	n.fillCollection("HSET hash")
	release := n.stallSave()
	n.expect("CONFIG SET maxmemory 1", "OK")
	n.until("INFO stats", `evicted_keys:101\r`)
	release()
	n.until("INFO persistence", "rdb_bgsave_in_progress:0")
	n.restart("").expect("DBSIZE", "101")
}

func TestDeletingMakesRoomDuringAStalledSnapshot(t *testing.T) {
	t.Parallel()
	for _, free := range []string{"DEL huge a b c d", "FLUSHDB"} {
		n := start(t, "")
		n.fillStrings(15) // enough to stop the walk, in a database before the others
		n.do("SELECT 1")
		n.do("SETRANGE huge 2000000 x")
		for _, key := range strings.Fields("a b c d") {
			n.fillCollection("SADD " + key)
		}
		n.stallSave()
		n.expect("CONFIG SET maxmemory 6000kb", "OK")
		n.expect("SET k v", "OOM")
		n.do(free)
		n.expect("SET k v", "OK")
	}
}
