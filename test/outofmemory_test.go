package test

import (
	endian "encoding/binary"
	"hash/crc64"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"miniredis/test/harness"
)

const refusedMemory = "OOM command not allowed when the system refuses more memory"

// limitAddresses lets a server map extraBytes more than it has.
func limitAddresses(t *testing.T, server *harness.Server, extraBytes int) {
	t.Helper()
	const vsizeField = 23
	limit := unix.Rlimit{Cur: uint64(procNumber(t, server, vsizeField) + extraBytes), Max: unix.RLIM_INFINITY}
	check(t, unix.Prlimit(server.PID(), unix.RLIMIT_AS, &limit, nil))
}

// fillUntilRefused sets keys k0, k1 and so on, and returns how many were taken.
func (c client) fillUntilRefused(value string) int {
	c.t.Helper()
	for i := range 1000 {
		reply, err := c.Do("SET", "k"+strconv.Itoa(i), value)
		check(c.t, err)
		if reply.IsError() {
			if !strings.HasPrefix(reply.Text, refusedMemory) {
				c.t.Fatal(reply.Text)
			}
			return i
		}
	}
	c.t.Fatal("no write was refused")
	return 0
}

func (c client) refuses(args ...string) {
	c.t.Helper()
	c.write(harness.Request(args...))
	c.expectError(refusedMemory)
}

// compressedString returns the payload of a string of one byte, and so many copies of 264 more.
func compressedString(copies int) string {
	payload := endian.BigEndian.AppendUint32([]byte("\x00\xc3\x80"), uint32(2+3*copies))
	payload = endian.BigEndian.AppendUint32(append(payload, 0x80), uint32(1+264*copies))
	payload = append(payload, "\x00a"+strings.Repeat("\xe0\xff\x00", copies)+"\x0a\x00"...)
	sum := ^crc64.Update(math.MaxUint64, crc64.MakeTable(0x95ac9329ac4bc9b5), payload)
	return string(endian.LittleEndian.AppendUint64(payload, sum))
}

func TestRefusedMemoryFailsWritesAndRecovers(t *testing.T) {
	server := start(t)
	c, queued, value := dial(t, server), dial(t, server), strings.Repeat("v", 600_000)
	queued.write("MULTI\r\nDEL k0\r\nSET late v\r\nPING\r\n")
	queued.expect(ok, "+QUEUED\r\n", "+QUEUED\r\n", "+QUEUED\r\n")
	limitAddresses(t, server, 120*mib)
	keys := c.fillUntilRefused(value)
	limitAddresses(t, server, 150*mib) // or a smaller write might just fit
	c.refuses("LPUSH", "list", "v")
	c.refuses("EVAL", "return redis.call('set', 'a', 'b')", "0")
	c.refuses("EVAL", "#!lua\nreturn 1", "0")
	queued.refuses("EXEC")
	c.write("GET k0\r\nDBSIZE\r\n")
	c.expect(bulk(value), integer(keys))

	c.each("DEL", "k", 10, integer(1))
	c.each("SET", "k", 5, ok, value)
	c.fillUntilRefused(value)
	c.do("FLUSHALL")
	c.each("SET", "k", 5, ok, value)

	limitAddresses(t, server, 1<<40)
	eventually(t, "the shortage ends", func() bool { return strings.Contains(server.Log(), "memory is no longer short") })
}

func TestCommandsThatAskForMuchAreRefusedWhole(t *testing.T) {
	server := start(t)
	c := dial(t, server)
	c.do("SETRANGE", "large", strconv.Itoa(20*mib), "x")
	c.do("RESTORE", "restored", "0", compressedString(10_000))
	limitAddresses(t, server, 16*mib)
	for _, command := range []string{
		"SETRANGE new 500000000 x", "SETBIT new 4000000000 1", "BITFIELD new SET u8 4000000000 1", "APPEND large x",
		"COPY large new", "RENAME large new", "MOVE large 1", "BITOP NOT new large",
	} {
		c.refuses(strings.Fields(command)...)
	}
	c.refuses("RESTORE", "new", "0", compressedString(100_000))
	c.write("DBSIZE\r\nSTRLEN large\r\nSET small v\r\n")
	c.expect(integer(2), integer(20*mib+1), ok)
	c.refuses("EVAL", "for i = 1, 1000 do redis.call('setrange', i, 600000, 'x') end", "0")
	c.ping()
}

func TestAClientWhoseBufferIsRefusedIsDropped(t *testing.T) {
	server := start(t)
	c := dial(t, server)
	limitAddresses(t, server, 24*mib)
	c.flood(harness.Request("SET", "k", strings.Repeat("v", 40*mib)))
	eventually(t, "the reason is logged", func() bool { return strings.Contains(server.Log(), "no memory for its buffer") })
	dial(t, server).ping()
}

func TestAReplicaThatRunsOutStopsAndServesReads(t *testing.T) {
	primary := start(t, "--repl-diskless-sync-delay", "0")
	replica := start(t, "--replicaof", "127.0.0.1 "+strconv.Itoa(primary.Port))
	p, r := dial(t, primary), dial(t, replica)
	eventually(t, "the link is up", func() bool { return r.info("master_link_status") == "up" })
	limitAddresses(t, replica, 16*mib)
	p.do("SET", "before", "v")
	p.do("SETRANGE", "large", strconv.Itoa(20*mib), "x")
	p.do("SET", "after", "v")
	eventually(t, "the link is down", func() bool { return r.info("master_link_status") == "down" })
	r.write("GET before\r\nGET after\r\n")
	r.expect(bulk("v"), null)
	if !strings.Contains(replica.Log(), refusedMemory) {
		t.Errorf("the log does not say why:\n%s", replica.Log())
	}
}

func TestALoadThatRunsOutEndsWithAnError(t *testing.T) {
	primary := start(t, "--repl-diskless-sync-delay", "0")
	dial(t, primary).each("SETRANGE", "k", 140, integer(600_001), "600000", "x")
	replica, err := harness.Start(harness.Options{Binary: binary})
	check(t, err)
	defer replica.Close()
	r := dial(t, replica)
	limitAddresses(t, replica, 66*mib)
	r.refuses("SETRANGE", "k", "500000000", "x") // which frees the reserve for the trial load
	r.do("REPLICAOF", "127.0.0.1", strconv.Itoa(primary.Port))
	expectExit(t, replica, 1)
	if log := replica.Log(); !strings.Contains(log, "the data does not fit in memory") || strings.Contains(log, "goroutine") {
		t.Errorf("the log is:\n%s", log)
	}
}

func TestHugePagesAreDisabled(t *testing.T) {
	status, err := os.ReadFile("/proc/" + strconv.Itoa(start(t, "--disable-thp", "yes").PID()) + "/status")
	check(t, err)
	if !strings.Contains(string(status), "THP_enabled:\t0") {
		t.Errorf("the status is:\n%s", status)
	}
}

func TestAnEmptyServerCountsItsOwnMemory(t *testing.T) {
	c := dial(t, start(t, "--maxmemory", "200kb"))
	c.do("SET", "k", "v")
	if startup, used := c.infoNumber("used_memory_startup"), c.infoNumber("used_memory"); startup < mib || startup > 8*mib || used <= startup {
		t.Errorf("%d bytes are used, %d since the start", used, startup)
	}
}
