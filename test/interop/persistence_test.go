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

// A counterpart is a server with which files and payloads are exchanged.
type counterpart struct {
	name      string
	locate    locator
	dialect   string
	fieldTTLs bool
}

func withEachCounterpart(t *testing.T, test func(*testing.T, counterpart)) {
	for _, c := range []counterpart{
		{"Redis 7.0", harness.OldRedis, "redis", false},
		{"Redis 8.8", harness.Redis, "redis", true},
		{"Valkey 9.1", harness.Valkey, "valkey", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			test(t, c)
		})
	}
}

// A starter runs a server with further flags.
type starter func(t *testing.T, flags ...string) *harness.Server

func (c counterpart) startTheirs(t *testing.T, flags ...string) *harness.Server {
	return start(t, c.locate, flags...)
}

func (c counterpart) startOurs(t *testing.T, flags ...string) *harness.Server {
	return start(t, harness.Miniredis, append(flags, "--rdb-dialect", c.dialect)...)
}

func exchange(t *testing.T, test func(t *testing.T, c counterpart, from, to starter)) {
	withEachCounterpart(t, func(t *testing.T, c counterpart) {
		t.Run("out", func(t *testing.T) { test(t, c, c.startOurs, c.startTheirs) })
		t.Run("in", func(t *testing.T) { test(t, c, c.startTheirs, c.startOurs) })
	})
}

// fill stores all that the counterpart can hold, and a library, under names that start with prefix.
func (c counterpart) fill(t *testing.T, server *harness.Server, prefix string) {
	storeEveryType(t, server, prefix)
	ask(t, server, "FUNCTION", "LOAD", fmt.Sprintf("#!lua name=%[1]s\nredis.register_function('%[1]s', function() return 1 end)", prefix))
	if c.fieldTTLs {
		ask(t, server, "HEXPIRE", prefix+"hash:small", "100000", "FIELDS", "1", "a")
		ask(t, server, "HSETEX", prefix+"HSET", "EX", "200000", "FIELDS", "2", "a", "1", "b", "2")
		ask(t, server, "HINCRBYFLOAT", prefix+"HSET", "a", "0.5")
	}
}

// contentsOf adds the libraries, and the deadlines of the fields that fill gives one.
func (c counterpart) contentsOf(t *testing.T, server *harness.Server) oracle.Contents {
	contents := contentsOf(t, server)
	for _, library := range ask(t, server, "FUNCTION", "LIST", "WITHCODE").Items {
		prefix := library.Items[1].Text
		contents["library "+prefix] = library.Items[len(library.Items)-1].Text
		if !c.fieldTTLs {
			continue
		}
		for _, key := range []string{prefix + "hash:small", prefix + "HSET"} {
			contents["fields of "+key] = ask(t, server, "HPEXPIRETIME", key, "FIELDS", "2", "a", "b").String()
		}
	}
	return contents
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
	exchange(t, func(t *testing.T, c counterpart, from, to starter) {
		source := from(t)
		c.fill(t, source, "p")
		ask(t, source, "SAVE")
		check(t, c.contentsOf(t, to(t, "--dir", source.Dir)).Compare(c.contentsOf(t, source)))
	})
}

// Each server in turn loads the log and adds to it, after a rewrite.
func TestLogsAreExchanged(t *testing.T) {
	withEachCounterpart(t, func(t *testing.T, c counterpart) {
		for _, preamble := range []string{"yes", "no"} {
			t.Run("their preamble "+preamble, func(t *testing.T) {
				dir, want := t.TempDir(), oracle.Contents{}
				flags := []string{"--dir", dir, "--appendonly", "yes", "--aof-use-rdb-preamble", preamble}
				for turn, run := range []func() *harness.Server{
					func() *harness.Server { return c.startOurs(t, flags...) },
					func() *harness.Server { return c.startTheirs(t, append(flags, "--aof-timestamp-enabled", "yes")...) },
				} {
					server := run()
					check(t, c.contentsOf(t, server).Compare(want))
					c.fill(t, server, fmt.Sprint("base", turn))
					rewriteLog(t, server)
					c.fill(t, server, fmt.Sprint("increment", turn))
					want = c.contentsOf(t, server)
					check(t, server.Stop())
				}
				check(t, c.contentsOf(t, c.startOurs(t, append(flags, "--propagation-error-behavior", "panic")...)).Compare(want))
			})
		}
	})
}

func TestPayloadsAreExchanged(t *testing.T) {
	exchange(t, func(t *testing.T, c counterpart, from, to starter) {
		source, target := from(t), to(t, "--sanitize-dump-payload", "yes")
		c.fill(t, source, "p")
		for _, key := range ask(t, source, "KEYS", "*").Items {
			deadline := strings.Replace(ask(t, source, "PEXPIRETIME", key.Text).Text, "-1", "0", 1)
			ask(t, target, "RESTORE", key.Text, deadline, ask(t, source, "DUMP", key.Text).Text, "ABSTTL")
		}
		ask(t, target, "FUNCTION", "RESTORE", ask(t, source, "FUNCTION", "DUMP").Text)
		want := c.contentsOf(t, source)
		delete(want, `"pother" in database 3`)
		check(t, c.contentsOf(t, target).Compare(want))
	})
}
