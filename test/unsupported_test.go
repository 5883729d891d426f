package test

import (
	"maps"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// arrayPayload is what Redis 8.8 dumps after ARINSERT k a b.
const arrayPayload = "\x1c\x02\x01\x01\x00\x03\x01a\x01\x03\x01b\x0e\x00.\x95L\x86\x98\xe9\xd8B"

// fromEitherFile runs a test with the flags that load a fixture's snapshot, and then its log.
func fromEitherFile(t *testing.T, fixture string, test func(t *testing.T, files dataFiles, flags string)) {
	files := readDataFiles(t, "testdata/dumps/"+fixture)
	t.Run(fixture+"/snapshot", func(t *testing.T) { test(t, files, "--appendonly no") })
	t.Run(fixture+"/log", func(t *testing.T) { test(t, files, "--appendonly yes") })
}

func expectRefusal(t *testing.T, files dataFiles, flags string, parts ...string) {
	t.Helper()
	dir := files.write(t)
	server := launchIn(t, dir, flags)
	expectExit(t, server, 1)
	expectLogged(t, server, parts...)
	if after := readDataFiles(t, dir); !maps.Equal(after, files) {
		t.Errorf("the files are now %.100q", after)
	}
}

func expectOnlySupportedKeys(t *testing.T, server *harness.Server) {
	t.Helper()
	c := dial(t, server)
	c.write("DBSIZE\r\nGET kept\r\nGET replaced\r\n")
	c.expect(integer(2), bulk("2"), bulk("string"))
	expectLogged(t, server, `"an array" key=array`, `"a vector set" key=vectors`, "key=late", "key=renamed", "key=copied")
	if lines := strings.Count(server.Log(), "key=vectors"); lines != 1 {
		t.Errorf("a key was logged %d times", lines)
	}
}

func TestUnsupportedKeysAreRefusedOrSkipped(t *testing.T) {
	t.Parallel()
	fromEitherFile(t, "redis-8.8-unsupported", func(t *testing.T, files dataFiles, flags string) {
		expectRefusal(t, files, flags, ", key ", "is not supported; skip-unsupported-keys yes")
		expectOnlySupportedKeys(t, startIn(t, files.write(t), flags+" --skip-unsupported-keys yes --propagation-error-behavior panic"))
	})
}

func TestUnsupportedCommandsOfALog(t *testing.T) {
	t.Parallel()
	const flags, skipping = "--appendonly yes", "--appendonly yes --skip-unsupported-keys yes"
	restore := logOf(commandLog("SET k old") + harness.Request("RESTORE", "k", "0", arrayPayload, "REPLACE"))
	expectRefusal(t, restore, flags, `key "k": an array is not supported`)
	expectRefusal(t, logOf(commandLog("JSON.SET doc $ 1")), flags, `key "doc": data of a module is not supported`)
	expectRefusal(t, logOf(commandLog("OTHER.WRITE k")), skipping, "unknown command 'OTHER.WRITE'")
	expectRefusal(t, logOf(commandLog("SET k old", "SELECT 1", "ARSET a 0 x", "COPY a k DB 0 REPLACE")), skipping, "COPY cannot be skipped")

	c := dial(t, startIn(t, restore.write(t), skipping))
	c.write("DBSIZE\r\n" + harness.Request("RESTORE", "k", "0", arrayPayload))
	c.expect(integer(0))
	c.expectError("an array is not supported")
}

func TestUnsupportedKeysOfAPrimary(t *testing.T) {
	t.Parallel()
	files := readDataFiles(t, "testdata/dumps/redis-8.8-unsupported/appendonlydir")
	base := files["appendonly.aof.2.base.rdb"]
	stream := files["appendonly.aof.2.incr.aof"]
	replica, primary := startNode(t), newMockPrimary(t)
	replica.do("SET", "old", "value")
	replica.do("REPLICAOF", "127.0.0.1", strconv.Itoa(primary.port))
	check(t, primary.offer(sized(base)).Close())
	replica.awaitInfo("master_link_error", "is not supported")
	replica.write("GET old\r\n")
	replica.expect(bulk("value"))

	primary = newMockPrimary(t)
	replica.do("CONFIG", "SET", "skip-unsupported-keys", "yes")
	replica.do("REPLICAOF", "127.0.0.1", strconv.Itoa(primary.port))
	link := primary.fullSync(base)
	link.write(commandLog("MULTI") + stream + commandLog("EXEC"))
	link.awaitApplied()
	expectOnlySupportedKeys(t, replica.server)
}
