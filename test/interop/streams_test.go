package interop

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// storeStreams leaves whatever the grammar of streams makes, and one stream of many blocks and pending entries.
func storeStreams(t *testing.T, server *harness.Server) {
	grammar, err := oracle.ReadGrammar("../../internal/commands/streamcmd/testdata/streams.grammar")
	check(t, err)
	check(t, grammar.Feed(server.Addr, 3, 600))
	c, err := harness.Dial("tcp", server.Addr)
	check(t, err)
	do := func(args ...string) {
		_, err := c.Must(args...)
		check(t, err)
	}
	do("XGROUP", "CREATE", "large", "g", "0", "MKSTREAM")
	for i := range 700 {
		do("XADD", "large", "MAXLEN", "~", "500", "LIMIT", "1000", "*", fmt.Sprint(i%9/8), fmt.Sprint(-i*i*i*i), "text", strings.Repeat("\xff", i%50*i%300))
		if i%50 == 0 {
			do("XREADGROUP", "GROUP", "g", fmt.Sprint("c", i%3), "STREAMS", "large", ">")
		}
	}
	do("XAUTOCLAIM", "large", "g", "heir", "0", "-", "COUNT", "30")
	check(t, c.Close())
}

// unexchanged are the fields of XINFO that each server has for itself, and the lag, which Redis 7.0 gets wrong.
var unexchanged = regexp.MustCompile(`"(radix-tree-\w+|seen-time|active-time|lag)" (-?\d+|nil) `)

// unused are the fields that Redis 7.0 lacks, with the values of a stream that does without them.
var unused = regexp.MustCompile(`"(pids-tracked|iids-\w+|nacked-count)" 0 |"idmp-\w+" 100 `)

// describeStreams gives all of every stream, with its counters and the time and count of each delivery.
func describeStreams(t *testing.T, server *harness.Server) oracle.Contents {
	contents := oracle.Contents{}
	for _, key := range ask(t, server, "KEYS", "*").Items {
		full := ask(t, server, "XINFO", "STREAM", key.Text, "FULL", "COUNT", "0").String()
		contents[key.Text] = unused.ReplaceAllString(unexchanged.ReplaceAllString(full, ""), "")
	}
	return contents
}

func TestStreamsAreExchanged(t *testing.T) {
	bothWays(t, func(t *testing.T, from, to locator) {
		source := start(t, from, "--appendonly", "yes")
		storeStreams(t, source)
		want, wantInOutline := describeStreams(t, source), contentsOf(t, source)

		restored := start(t, to, "--sanitize-dump-payload", "yes")
		for key := range want {
			ask(t, restored, "RESTORE", key, "0", ask(t, source, "DUMP", key).Text)
		}
		check(t, describeStreams(t, restored).Compare(want))

		ask(t, source, "SAVE")
		replayed, loaded := t.TempDir(), t.TempDir()
		for _, dir := range []string{replayed, loaded} {
			check(t, os.CopyFS(dir, os.DirFS(source.Dir)))
		}
		check(t, describeStreams(t, start(t, to, "--dir", loaded, "--sanitize-dump-payload", "yes")).Compare(want))

		target := start(t, to, "--dir", replayed, "--appendonly", "yes")
		check(t, contentsOf(t, target).Compare(wantInOutline))
		// The log of Redis 7.0 lacks repeated deliveries, and how many entries a group has read.
		if strings.Contains(ask(t, source, "INFO", "server").Text, "miniredis_version") {
			check(t, describeStreams(t, target).Compare(want))
		}
	})
}
