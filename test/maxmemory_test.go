package test

import (
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

func (c client) infoNumber(field string) int {
	c.t.Helper()
	n, err := strconv.Atoi(c.info(field))
	check(c.t, err)
	return n
}

// limitedBytes returns the memory that maxmemory applies to.
func (c client) limitedBytes() int {
	c.t.Helper()
	return c.infoNumber("used_memory") - c.infoNumber("mem_not_counted_for_evict")
}

func TestMemoryLimitHoldsAsSizesShift(t *testing.T) {
	const limit, batchBytes = 16 << 20, 256 << 10
	c := dial(t, start(t, "--maxmemory", strconv.Itoa(limit), "--maxmemory-policy", "allkeys-lru"))
	for round, size := range []int{200, 3000, 100_000, 700} {
		value := strings.Repeat("v", size)
		for batch := range limit * 5 / 4 / batchBytes {
			c.each("SET", strconv.Itoa(round)+":"+strconv.Itoa(batch)+":", batchBytes/size, "+OK\r\n", value)
			// The keyspace's own count, since the race detector's memory would drown the process's.
			if resident := c.infoNumber("allocator_resident"); resident > limit*115/100 {
				t.Fatalf("%d bytes are resident with values of %d", resident, size)
			}
		}
		if used := c.limitedBytes(); used < limit*9/10 || used > limit+2*size+4096 {
			t.Errorf("%d bytes are used with values of %d", used, size)
		}
	}
}

func TestLoweringTheLimitEvictsInTheBackground(t *testing.T) {
	const limit = 1 << 20
	c := dial(t, start(t, "--maxmemory-policy", "allkeys-lfu"))
	c.each("SET", "k", 100_000, "+OK\r\n", "value")
	c.do("CONFIG", "SET", "maxmemory", strconv.Itoa(limit))
	c.each("SET", "new", 10, "+OK\r\n", "value")
	eventually(t, "the data fits", func() bool { return c.limitedBytes() <= limit })
	keys, err := strconv.Atoi(c.do("DBSIZE").Text)
	check(t, err)
	if evicted := c.infoNumber("evicted_keys"); keys < 10_000 || keys+evicted != 100_010 {
		t.Errorf("%d keys are left and %d evicted", keys, evicted)
	}
}

func TestEvictingALargeCollectionTakesNoMoreThanNeeded(t *testing.T) {
	c := dial(t, start(t, "--maxmemory-policy", "volatile-ttl"))
	members := []string{"SADD", "large"}
	for i := range 100_000 {
		members = append(members, strconv.Itoa(i))
	}
	c.do(members...)
	c.do("EXPIRE", "large", "1000")
	c.each("SET", "k", 100, "+OK\r\n", "value", "EX", "2000")
	c.do("CONFIG", "SET", "maxmemory", "500kb")
	eventually(t, "the data fits", func() bool { return c.limitedBytes() <= 500<<10 })
	if keys := c.do("DBSIZE").Text; keys != "100" {
		t.Errorf("%s keys are left", keys)
	}
}

// fillCache fills a limit of 3 MiB with keys so small that room for a large one takes many slices.
func (c client) fillCache() {
	c.t.Helper()
	c.do("CONFIG", "SET", "maxmemory", "3mb", "maxmemory-policy", "allkeys-lru")
	c.each("SET", "k", 60_000, ok, "twenty bytes of text")
}

func TestWritesThatWaitForRoomOutliveTheEndOfTheirStream(t *testing.T) {
	server, certs := startTLS(t)
	for _, c := range []client{dial(t, server), dialTLS(t, server, certs.Client)} {
		c.do("FLUSHALL")
		c.fillCache()
		observer := dial(t, server)
		before := observer.infoNumber("evicted_keys")
		c.write("SETRANGE large 1499999 x\r\nSET next v\r\n")
		check(t, c.Conn.(interface{ CloseWrite() error }).CloseWrite())
		c.expect(integer(1_500_000), ok)
		c.expectClose()
		if evicted := observer.infoNumber("evicted_keys") - before; evicted < 10_000 {
			t.Errorf("only %d keys made room, too few for a write to wait", evicted)
		}
	}
}

func TestInputBehindAWaitingWriteEvictsNothing(t *testing.T) {
	c := dial(t, start(t))
	c.fillCache()
	const writes = 200
	c.write("SETRANGE large 999999 x\r\n" + strings.Repeat(harness.Request("SET", "same", strings.Repeat("v", 100_000)), writes))
	c.expect(integer(1_000_000))
	for range writes {
		c.expect(ok)
	}
	if used := c.limitedBytes(); used < 2*mib {
		t.Errorf("only %d bytes are left", used)
	}
}

func TestAPolicyThatCanEvictStartsAtOnce(t *testing.T) {
	c := dial(t, start(t))
	c.each("SET", "k", 300, ok, strings.Repeat("v", 10_000))
	c.do("CONFIG", "SET", "maxmemory", "1mb")
	c.do("CONFIG", "SET", "maxmemory-policy", "allkeys-random")
	eventually(t, "the data fits", func() bool { return c.limitedBytes() <= mib })
}
