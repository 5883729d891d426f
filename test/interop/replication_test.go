package interop

import (
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// promptSync keeps Redis from waiting five seconds for further replicas.
var promptSync = []string{"--repl-diskless-sync-delay", "0"}

const (
	countingLibrary = "#!lua name=counting\nredis.register_function('count', function(keys) return redis.call('INCR', keys[1]) end)"
	// Its effects are a matter of chance and of the clock.
	chancyScript = `redis.call('SADD', KEYS[1], math.random(), redis.call('TIME')[2], 'a', 'b')
		redis.call('SELECT', 2)
		redis.call('XADD', KEYS[1], '*', 'f', 'v')
		redis.call('PEXPIRE', KEYS[1], 100000000)
		redis.call('SELECT', 0)
		return redis.call('SPOP', KEYS[1])`
)

func waitUntil(t *testing.T, what string, holds func() bool, witnesses ...*harness.Server) {
	t.Helper()
	for deadline := time.Now().Add(harness.Patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			for _, server := range witnesses {
				t.Log(server.Log())
			}
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// infoField returns "" for a field that is absent.
func infoField(t *testing.T, server *harness.Server, name string) string {
	t.Helper()
	client, err := harness.Dial("tcp", server.Addr)
	check(t, err)
	info, err := client.Must("INFO")
	check(t, client.Close())
	if err != nil { // Sentinel kills a server's clients when it changes its role
		info = ask(t, server, "INFO")
	}
	_, rest, _ := strings.Cut(info.Text, "\n"+name+":")
	value, _, _ := strings.Cut(rest, "\r")
	return value
}

func follow(t *testing.T, replica, primary *harness.Server) {
	t.Helper()
	ask(t, replica, "REPLICAOF", "127.0.0.1", strconv.Itoa(primary.Port))
}

// expectCopy waits until a replica has caught up, and compares its data.
func expectCopy(t *testing.T, replica, primary *harness.Server) {
	t.Helper()
	same := func(field string) bool { return infoField(t, replica, field) == infoField(t, primary, field) }
	waitUntil(t, "the replica has caught up", func() bool {
		return infoField(t, replica, "master_link_status") == "up" && same("master_replid") && same("master_repl_offset")
	}, replica, primary)
	check(t, contentsOf(t, replica).Compare(contentsOf(t, primary)))
}

func expectSyncs(t *testing.T, primary *harness.Server, want string) {
	t.Helper()
	if got := infoField(t, primary, "sync_full") + " full, " + infoField(t, primary, "sync_partial_ok") + " partial"; got != want {
		t.Fatalf("syncs: %s, want %s\n%s", got, want, primary.Log())
	}
}

func TestRandomWritesAreReplicated(t *testing.T) {
	t.Parallel()
	grammars, err := oracle.LoadGrammars()
	check(t, err)
	replicate := func(t *testing.T, from, to locator) {
		t.Parallel()
		primary, replica := start(t, from, promptSync...), start(t, to)
		storeEveryType(t, primary, "snapshot")
		ask(t, primary, "FUNCTION", "LOAD", countingLibrary)
		follow(t, replica, primary)
		expectCopy(t, replica, primary)
		if list := ask(t, replica, "FUNCTION", "LIST").String(); !strings.Contains(list, "counting") {
			t.Errorf("the replica's libraries are %s", list)
		}
		storeEveryType(t, primary, "stream")
		for range 20 {
			ask(t, primary, "EVAL", chancyScript, "1", "chancy")
			ask(t, primary, "FCALL", "count", "1", "counted")
		}
		expectCopy(t, replica, primary)
		ask(t, primary, "FLUSHALL")
		for _, grammar := range append(grammars, oracle.Mix(grammars)) {
			if len(grammar.Commands()) > 0 && !t.Failed() {
				t.Run(grammar.Name, func(t *testing.T) {
					check(t, grammar.Feed(primary.Addr, *seedFlag, *linesFlag/25))
					expectCopy(t, replica, primary)
				})
			}
		}
		expectSyncs(t, primary, "1 full, 0 partial")
	}
	// The grammars have writes, such as XNACK, that Redis 7.0 cannot follow in any form.
	t.Run("to Redis", func(t *testing.T) { replicate(t, harness.Miniredis, harness.Redis) })
	t.Run("from Redis", func(t *testing.T) { replicate(t, harness.OldRedis, harness.Miniredis) })
}

func TestCutLinkResumes(t *testing.T) {
	t.Parallel()
	bothWays(t, func(t *testing.T, from, to locator) {
		t.Parallel()
		// Redis sends the other framing here.
		primary, replica := start(t, from, "--repl-diskless-sync", "no", "--repl-backlog-size", "16mb"), start(t, to)
		follow(t, replica, primary)
		expectCopy(t, replica, primary)
		ask(t, primary, "CLIENT", "KILL", "TYPE", "replica")
		storeEveryType(t, primary, "first")
		expectCopy(t, replica, primary)
		ask(t, replica, "CLIENT", "KILL", "TYPE", "master")
		storeEveryType(t, primary, "second")
		if count := ask(t, primary, "WAIT", "1", "0").Text; count != "1" {
			t.Errorf("WAIT counts %s", count)
		}
		expectCopy(t, replica, primary)
		expectSyncs(t, primary, "1 full, 2 partial")
	})
}

// The steps are those of docs/replication.md.
func TestLiveMigrationAndBack(t *testing.T) {
	t.Parallel()
	redis, mini := start(t, harness.OldRedis, promptSync...), start(t, harness.Miniredis)
	storeEveryType(t, redis, "before")
	follow(t, mini, redis)
	expectCopy(t, mini, redis)

	ask(t, redis, "FAILOVER", "TO", "127.0.0.1", strconv.Itoa(mini.Port))
	waitUntil(t, "miniredis is the primary", func() bool { return infoField(t, mini, "role") == "master" }, redis, mini)
	storeEveryType(t, mini, "between")
	expectCopy(t, redis, mini)
	expectSyncs(t, mini, "0 full, 1 partial")

	ask(t, mini, "CLIENT", "PAUSE", "60000", "WRITE")
	ask(t, mini, "WAIT", "1", "0")
	ask(t, redis, "REPLICAOF", "NO", "ONE")
	follow(t, mini, redis)
	ask(t, mini, "CLIENT", "UNPAUSE")
	storeEveryType(t, redis, "after")
	expectCopy(t, mini, redis)
	expectSyncs(t, redis, "1 full, 1 partial")
}

func TestRedisCLIFetchesASnapshot(t *testing.T) {
	t.Parallel()
	server, dir := start(t, harness.Miniredis), t.TempDir()
	storeEveryType(t, server, "")
	cli := exec.CommandContext(t.Context(), "redis-cli", "-h", "127.0.0.1", "-p", strconv.Itoa(server.Port), "--rdb", filepath.Join(dir, "dump.rdb"))
	if out, err := cli.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	check(t, contentsOf(t, start(t, harness.OldRedis, "--dir", dir)).Compare(contentsOf(t, server)))
}
