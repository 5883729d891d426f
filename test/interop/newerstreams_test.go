package interop

import (
	"os"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// TestNewerStreamsAreExchanged moves released entries and idempotency records to and from Redis 8.8.
func TestNewerStreamsAreExchanged(t *testing.T) {
	t.Run("to Redis", func(t *testing.T) { exchangeNewerStreams(t, harness.Miniredis, harness.Redis) })
	t.Run("from Redis", func(t *testing.T) { exchangeNewerStreams(t, harness.Redis, harness.Miniredis) })
}

func exchangeNewerStreams(t *testing.T, from, to locator) {
	source := start(t, from, "--appendonly", "yes")
	grammar, err := oracle.ReadGrammar("../../internal/commands/streamcmd/testdata/streamrefs.grammar")
	check(t, err)
	check(t, grammar.Feed(source.Addr, 3, 400))
	// Redis 7.0 gives a value of this length another back-length than Redis 8.8 does.
	retry := []string{"XADD", "retried", "IDMPAUTO", "p", "*", "f", strings.Repeat("v", 16378)}
	first := ask(t, source, retry...).Text
	want := describeStreams(t, source)

	restored := start(t, to, "--sanitize-dump-payload", "yes")
	for key := range want {
		ask(t, restored, "RESTORE", key, "0", ask(t, source, "DUMP", key).Text)
	}
	check(t, describeStreams(t, restored).Compare(want))

	ask(t, source, "SAVE")
	load := func(server locator, log string) *harness.Server {
		dir := t.TempDir()
		check(t, os.CopyFS(dir, os.DirFS(source.Dir)))
		return start(t, server, "--dir", dir, "--appendonly", log, "--sanitize-dump-payload", "yes")
	}
	for _, log := range []string{"no", "yes"} {
		if log == "yes" && !strings.Contains(ask(t, source, "INFO", "server").Text, "miniredis_version") {
			want = describeStreams(t, load(from, log)) // the log of Redis does not hold all of a stream's state
		}
		target := load(to, log)
		check(t, describeStreams(t, target).Compare(want))
		if got := ask(t, target, retry...).Text; got != first {
			t.Errorf("appendonly %s: a retry gave %s, want %s", log, got, first)
		}
	}
}
