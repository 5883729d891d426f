package dumpcmd

import (
	"fmt"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/data/rdb"
)

// members returns distinct strings of a payload, each followed by suffix.
func members(count int, suffix string) string {
	var body strings.Builder
	for i := range count {
		fmt.Fprintf(&body, "\x04m%03d%s", i, suffix)
	}
	return body.String()
}

func TestABadCollectionLeavesNoTrace(t *testing.T) {
	b := commandtest.New(t)
	b.Table.Add(Commands(config.Default())...)
	restore := func(body string) string {
		payload := rdb.AppendPayloadFooter([]byte(body))
		return string(b.Run([][]byte{[]byte("RESTORE"), []byte("k"), []byte("0"), payload, []byte("REPLACE")}))
	}
	if got := restore("\x00\x03old"); got != "+OK\r\n" {
		t.Fatal(got)
	}
	before, changes := b.Do("DUMP k"), b.Store.Changes()
	for name, body := range map[string]string{
		"a member twice in a set":        "\x02\x03\x01b\x01a\x01b",
		"an integer twice in a set":      "\x02\x03\xc0\x01\xc0\x02\x011",
		"a field twice in a hash":        "\x04\x02\x01a\x01x\x01a\x01y",
		"a member twice in a sorted set": "\x03\x02\x01a\x011\x01a\x012",
		"a member twice in a large set":  "\x02\x42\x59" + members(600, "") + "\x04m007",
		"twice in a large sorted set":    "\x03\x42\x59" + members(600, "\x011") + "\x04m007\x012",
		"a list that ends early":         "\x01\x02\x01a\x02b",
		"bytes after a list":             "\x01\x01\x01ab",
	} {
		got := restore(body)
		keys := b.Store.DBs()[0].Len()
		if !strings.HasPrefix(got, "-ERR Bad data format") || b.Do("DUMP k") != before || keys != 1 || b.Store.Changes() != changes {
			t.Errorf("%s: reply %q, and %d keys", name, got, keys)
		}
	}
}

func TestLargeCollectionsComeBackTheSame(t *testing.T) {
	b := commandtest.New(t)
	b.Table.Add(Commands(config.Default())...)
	const score = "\x00\x00\x00\x00\x00\x00\xf0\x3f"
	for _, body := range []string{"\x05\x43\xe7" + members(999, score), "\x01\x67\x06" + strings.Repeat(members(999, ""), 10)} {
		payload := rdb.AppendPayloadFooter([]byte(body))
		b.Run([][]byte{[]byte("RESTORE"), []byte("k"), []byte("0"), payload, []byte("REPLACE")})
		if b.Do("DUMP k") != fmt.Sprintf("$%d\r\n%s\r\n", len(payload), payload) {
			t.Errorf("a value of type %d has changed", body[0])
		}
	}
}

func TestANewerPayloadIsPropagatedInTheOldestFormat(t *testing.T) {
	b := commandtest.New(t)
	b.Table.Add(Commands(config.Default())...)
	const version99 = "\x00\x01ac\x00\x2e\xb6\xfbv5\xf9\x3a\xeb"
	oldest := string(rdb.AppendPayloadFooter([]byte("\x00\x01a")))
	if got, want := b.Effects("RESTORE k 0 "+version99+" REPLACE"), "RESTORE k 0 "+oldest+" REPLACE"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
