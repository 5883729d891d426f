package test

import (
	"net"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// stalledMigration has MIGRATE send k to a server whose writes are paused, until release is called.
func stalledMigration(t *testing.T, source *harness.Server, timeoutMs string) (mover, target client, release func()) {
	t.Helper()
	to := start(t)
	mover, target = dial(t, source), dial(t, to)
	mover.do("SET", "k", "old")
	target.do("CLIENT", "PAUSE", "60000", "WRITE")
	check(t, mover.Send("MIGRATE", "127.0.0.1", strconv.Itoa(to.Port), "k", "0", timeoutMs))
	eventually(t, "the target holds the RESTORE", func() bool { return target.info("blocked_clients") == "1" })
	return mover, target, func() { target.do("CLIENT", "UNPAUSE") }
}

func (c client) expectValue(key, value string) {
	c.t.Helper()
	check(c.t, c.Send("GET", key))
	c.expect(bulk(value))
}

func TestMigrateHoldsBackOnlyWritesToItsKeys(t *testing.T) {
	dir := t.TempDir()
	options := harness.Options{Binary: binary, Dir: dir, Flags: []string{"--appendonly", "yes"}}
	source, err := harness.Start(options)
	check(t, err)
	t.Cleanup(source.Close)
	queuer, writer, other := dial(t, source), dial(t, source), dial(t, source)
	queuer.do("MULTI")
	queuer.do("APPEND", "k", "x")
	mover, target, release := stalledMigration(t, source, "60000")
	check(t, queuer.Send("EXEC"))
	check(t, writer.Send("APPEND", "k", "x"))
	other.do("SET", "other", "v")
	other.expectValue("k", "old")
	release()
	mover.expect("+OK\r\n")
	for _, c := range []client{queuer, writer} {
		_, err := c.Receive()
		check(t, err)
	}
	target.expectValue("k", "old")
	other.expectValue("k", "xx")
	check(t, source.Stop())
	dial(t, startWith(t, options)).expectValue("k", "xx")
}

func TestMigrateKeepsKeyThatScriptWrote(t *testing.T) {
	source := start(t)
	mover, _, release := stalledMigration(t, source, "60000")
	dial(t, source).do("EVAL", "return redis.call('SET', 'k', 'new')", "0")
	release()
	mover.expectError("TRYAGAIN")
	mover.expectValue("k", "new")
}

func TestMigrateOutlivesItsClient(t *testing.T) {
	source := start(t)
	mover, target, release := stalledMigration(t, source, "60000")
	check(t, mover.Close())
	other := dial(t, source)
	eventually(t, "the client is gone", func() bool { return other.info("blocked_clients") == "0" })
	release()
	check(t, other.Send("SETNX", "k", "new"))
	other.expect(integer(1))
	target.expectValue("k", "old")
}

func TestShutdownBreaksOffMigrate(t *testing.T) {
	source, err := harness.Start(harness.Options{Binary: binary})
	check(t, err)
	t.Cleanup(source.Close)
	stalledMigration(t, source, "600000")
	check(t, source.Stop())
}

func TestMigrateKeepsKeyUnlessTargetSaysOK(t *testing.T) {
	c := dial(t, start(t))
	c.do("SET", "k", "v")
	for _, tc := range []struct{ answer, timeoutMs, want string }{
		{"", "20", "IOERR error or timeout reading"},
		{"+OK\r\n", "200", "IOERR error or timeout reading"},
		{"+OK\r\nhello\r\n", "30000", "neither OK nor an error"},
		{strings.Repeat("x", 5000), "30000", "IOERR"},
	} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		check(t, err)
		_, port, _ := strings.Cut(listener.Addr().String(), ":")
		check(t, c.Send("MIGRATE", "127.0.0.1", port, "k", "0", tc.timeoutMs))
		conn, err := listener.Accept()
		check(t, err)
		_, err = conn.Write([]byte(tc.answer))
		check(t, err)
		c.expectError(tc.want)
		c.expectValue("k", "v")
		check(t, conn.Close())
		check(t, listener.Close())
	}
}
