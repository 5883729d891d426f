package dumpcmd

import (
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/data/rdb"
)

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
