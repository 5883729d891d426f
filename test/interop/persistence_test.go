package interop

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

type locator func() (string, error)

func bothWays(t *testing.T, test func(t *testing.T, from, to locator)) {
	t.Run("to Redis", func(t *testing.T) { test(t, harness.Miniredis, harness.OldRedis) })
	t.Run("from Redis", func(t *testing.T) { test(t, harness.OldRedis, harness.Miniredis) })
}

// storeEveryType adds keys of every type, small and large, whose names all start with prefix.
func storeEveryType(t *testing.T, server *harness.Server, prefix string) {
	dataset, err := os.ReadFile("../testdata/dumps/dataset.txt")
	check(t, err)
	c, err := harness.Dial("tcp", server.Addr)
	check(t, err)
	do := func(args ...string) {
		_, err := c.Must(args...)
		check(t, err)
	}
	for _, add := range []string{"RPUSH", "SADD", "HSET", "ZADD"} {
		args := []string{add, prefix + add}
		for i := range 3000 {
			args = append(args, strconv.Itoa(i*i*i-1000), fmt.Sprintf("\r\n\x00\xff%*d", i%100, i))
		}
		do(args...)
	}
	do("MULTI")
	do("SET", prefix, strings.Repeat("long ", 50_000), "EX", "100000")
	do("SPOP", prefix+"SADD", "5")
	do("INCRBYFLOAT", prefix+"float", "0.1")
	do("EXPIRE", prefix+"HSET", "100000")
	do("EXEC")
	for line := range strings.Lines(string(dataset)) {
		args := strings.Fields(line)
		if at, special := map[string]int{"SELECT": 0, "XGROUP": 2, "XREADGROUP": len(args) - 2}[args[0]]; !special {
			args[1] = prefix + args[1]
		} else if at > 0 {
			args[at] = prefix + args[at]
		}
		do(args...)
	}
	check(t, c.Close())
}

func contentsOf(t *testing.T, server *harness.Server) oracle.Contents {
	t.Helper()
	contents, err := oracle.ReadContents(server.Addr)
	check(t, err)
	return contents
}

func rewriteLog(t *testing.T, server *harness.Server) {
	ask(t, server, "BGREWRITEAOF")
	waitUntil(t, "the rewrite has ended", func() bool {
		return strings.Contains(ask(t, server, "INFO", "persistence").Text, "aof_rewrite_in_progress:0\r\naof_rewrite_scheduled:0")
	}, server)
}

func TestSnapshotsAreExchanged(t *testing.T) {
	bothWays(t, func(t *testing.T, from, to locator) {
		source := start(t, from)
		storeEveryType(t, source, "")
		ask(t, source, "SAVE")
		check(t, contentsOf(t, start(t, to, "--dir", source.Dir)).Compare(contentsOf(t, source)))
	})
}

// Each server in turn loads the log and adds to it, after a rewrite.
func TestLogsAreExchanged(t *testing.T) {
	for _, preamble := range []string{"yes", "no"} {
		t.Run("Redis's preamble "+preamble, func(t *testing.T) {
			t.Parallel()
			dir, want := t.TempDir(), oracle.Contents{}
			for turn, locate := range []locator{harness.Miniredis, harness.OldRedis, harness.Miniredis} {
				server := start(t, locate, "--dir", dir, "--appendonly", "yes", "--aof-use-rdb-preamble", preamble)
				check(t, contentsOf(t, server).Compare(want))
				storeEveryType(t, server, fmt.Sprint("base", turn))
				rewriteLog(t, server)
				storeEveryType(t, server, fmt.Sprint("increment", turn))
				want = contentsOf(t, server)
				check(t, server.Stop())
			}
		})
	}
}

func TestPayloadsAreExchanged(t *testing.T) {
	bothWays(t, func(t *testing.T, from, to locator) {
		source, target := start(t, from), start(t, to, "--sanitize-dump-payload", "yes")
		storeEveryType(t, source, "")
		for _, key := range ask(t, source, "KEYS", "*").Items {
			deadline := strings.Replace(ask(t, source, "PEXPIRETIME", key.Text).Text, "-1", "0", 1)
			ask(t, target, "RESTORE", key.Text, deadline, ask(t, source, "DUMP", key.Text).Text, "ABSTTL")
		}
		want := contentsOf(t, source)
		delete(want, `"other" in database 3`)
		check(t, contentsOf(t, target).Compare(want))
	})
}
