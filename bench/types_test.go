package bench

import (
	"crypto/sha1"
	"fmt"
	"testing"

	"miniredis/bench/internal/load"
)

// Each benchmark here reads and writes small values of one type, without letting them grow.

const valueCount = 100_000

// each has one request for each of valueCount keys, which comes after the command's name.
func each(reply, command string, rest ...string) *load.Workload {
	request := func(key string) []string { return append([]string{command, key}, rest...) }
	if reply == anyInteger {
		return load.NewIntegerWorkload(load.Shuffled(valueCount), request)
	}
	return load.NewWorkload(load.Shuffled(valueCount), func(key string) ([]string, string) { return request(key), reply })
}

const anyInteger = ""

func readAndWrite(b *testing.B, fill, read, write *load.Workload) {
	addr := startServer(b, fill)
	b.Run("read", func(b *testing.B) { atDepths(b, addr, connections, read) })
	b.Run("write", func(b *testing.B) { atDepths(b, addr, connections, write) })
}

func BenchmarkHash(b *testing.B) {
	readAndWrite(b, each(":3\r\n", "HSET", "a", "1", "b", "2", "c", "3"), each(load.Bulk("2"), "HGET", "b"), each(anyInteger, "HINCRBY", "c", "1"))
}

func BenchmarkList(b *testing.B) {
	rotate := load.NewWorkload(load.Shuffled(valueCount), func(key string) ([]string, string) {
		return []string{"LMOVE", key, key, "LEFT", "RIGHT"}, load.Bulk("job")
	})
	readAndWrite(b, each(":3\r\n", "RPUSH", "job", "job", "job"), each("*2\r\n"+load.Bulk("job")+load.Bulk("job"), "LRANGE", "0", "1"), rotate)
}

// BenchmarkSetType is not BenchmarkSet, which is the command. Its write finds the member there.
func BenchmarkSetType(b *testing.B) {
	readAndWrite(b, each(":3\r\n", "SADD", "a", "b", "c"), each(":1\r\n", "SISMEMBER", "b"), each(":0\r\n", "SADD", "c"))
}

func BenchmarkSortedSet(b *testing.B) {
	readAndWrite(b, each(":3\r\n", "ZADD", "1", "a", "2", "b", "3", "c"), each(load.Bulk("2"), "ZSCORE", "b"), each(":0\r\n", "ZADD", "4", "a", "1", "a"))
}

func BenchmarkStream(b *testing.B) {
	// So late an ID keeps those that XADD makes after it at one length.
	const first, later = "9000000000000-1000000000", "9000000000000-1#########"
	entry := "*1\r\n*2\r\n" + load.Bulk(later) + "*2\r\n" + load.Bulk("f") + load.Bulk("v")
	readAndWrite(b, each(load.Bulk(first), "XADD", first, "f", "v"), each(entry, "XRANGE", "-", "+", "COUNT", "1").WithAnyDigits(),
		each(load.Bulk(later), "XADD", "MAXLEN", "10", "*", "f", "v").WithAnyDigits())
}

func BenchmarkBitmap(b *testing.B) {
	readAndWrite(b, each(":0\r\n", "SETBIT", "1000", "1"), each(":1\r\n", "BITCOUNT"), each(":1\r\n", "SETBIT", "1000", "1"))
}

func BenchmarkHyperLogLog(b *testing.B) {
	readAndWrite(b, each(":1\r\n", "PFADD", "a", "b", "c"), each(":3\r\n", "PFCOUNT"), each(":0\r\n", "PFADD", "b"))
}

func BenchmarkGeo(b *testing.B) {
	near := each("*1\r\n"+load.Bulk("a"), "GEOSEARCH", "FROMLONLAT", "10", "50", "BYRADIUS", "5", "km")
	readAndWrite(b, each(":2\r\n", "GEOADD", "10", "50", "a", "11", "51", "b"), near, each(":0\r\n", "GEOADD", "12", "52", "b", "11", "51", "b"))
}

func BenchmarkScript(b *testing.B) {
	const source = "if redis.call('incr', KEYS[1]) > tonumber(ARGV[1]) then return 0 end return 1"
	sha := fmt.Sprintf("%x", sha1.Sum([]byte(source)))
	store := load.NewWorkload(load.Range(0, 1), func(string) ([]string, string) { return []string{"SCRIPT", "LOAD", source}, load.Bulk(sha) })
	call := load.NewWorkload(load.Shuffled(valueCount), func(key string) ([]string, string) {
		return []string{"EVALSHA", sha, "1", key, "1000000000"}, ":1\r\n"
	})
	atDepths(b, startServer(b, store), connections, call)
}
