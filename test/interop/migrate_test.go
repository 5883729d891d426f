package interop

import (
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// migrationClient returns a function that sends a line of words, with _ for an empty one, and checks a part of the reply.
func migrationClient(t *testing.T, server *harness.Server) func(line, want string) {
	t.Helper()
	c, err := harness.Dial("tcp", server.Addr)
	check(t, err)
	t.Cleanup(func() { check(t, c.Close()) })
	return func(line, want string) {
		t.Helper()
		_, err := c.Do(strings.Split(strings.ReplaceAll(line, " _ ", "  "), " ")...)
		check(t, err)
		if !strings.Contains(c.Raw(), want) {
			t.Fatalf("%s: got %q, want %q", line, c.Raw(), want)
		}
	}
}

func TestMigrate(t *testing.T) {
	for name, ends := range map[string][2]locator{
		"to miniredis": {harness.Miniredis, harness.Miniredis},
		"to Redis":     {harness.Miniredis, harness.Redis},
		"to Valkey":    {harness.Miniredis, harness.Valkey},
		"to Redis 7.0": {harness.Miniredis, harness.OldRedis},
		"from Redis":   {harness.Redis, harness.Miniredis},
		"from Valkey":  {harness.Valkey, harness.Miniredis},
	} {
		t.Run(name, func(t *testing.T) {
			to := start(t, ends[1])
			source, target := migrationClient(t, start(t, ends[0])), migrationClient(t, to)
			migrate := "MIGRATE 127.0.0.1 " + strconv.Itoa(to.Port) + " "
			source("SET s v EX 1000", "+OK")
			source("RPUSH l a b", ":2")
			source("HSET h f v", ":1")
			source("ZADD z 1 a", ":1")
			source("SETRANGE big 300000 x", ":300001")
			source("SADD x a b", ":2")
			source(migrate+"s 99 30000 COPY", "-ERR Target instance replied with error: ERR DB index")
			source(migrate+"s 3 30000 COPY", "+OK")
			target("CLIENT KILL TYPE normal", ":1") // the connection that the source has kept
			source(migrate+"_ 3 30000 KEYS s l missing", "BUSYKEY")
			source("EXISTS s l", ":1")
			target("CONFIG SET requirepass secret", "+OK")
			source(migrate+"h 3 30000 AUTH wrong", "WRONGPASS")
			source(migrate+"_ 3 30000 REPLACE AUTH secret KEYS s h big", "+OK")
			source("MULTI", "+OK")
			source(migrate+"_ 3 30000 AUTH2 default secret KEYS z x", "+QUEUED")
			source("EXEC", "+OK")
			source("DBSIZE", ":0")
			target("AUTH secret", "+OK")
			target("SELECT 3", "+OK")
			target("DBSIZE", ":6")
			target("LRANGE l 0 -1", "a\r\n$1\r\nb")
			target("STRLEN big", ":300001")
			target("EXPIRE s 2000 GT", ":1")
			target("PERSIST h", ":0")
		})
	}
}
