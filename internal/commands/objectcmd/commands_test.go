package objectcmd

import (
	"strings"
	"testing"

	"miniredis/internal/commands/listcmd"
	"miniredis/internal/commands/setcmd"
	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

func newBench(t *testing.T) *commandtest.Bench {
	b := commandtest.New(t)
	cfg := &config.Config{Encoding: config.Encoding{ListMaxSize: 4, SetMaxEntries: 4, SetMaxValueBytes: 64}}
	b.Table.Add(Commands(&b.Table)...)
	b.Table.Add(listcmd.Commands(cfg, nil)...)
	b.Table.Add(setcmd.Commands(cfg)...)
	return b
}

func expect(t *testing.T, b *commandtest.Bench, line, want string) {
	t.Helper()
	if got := b.Do(line); !strings.HasSuffix(got, want+"\r\n") {
		t.Errorf("%s = %q, want %q", line, got, want)
	}
}

func TestLookingIsNoUse(t *testing.T) {
	b := newBench(t)
	b.Do("RPUSH l a")
	b.Advance(5000)
	b.AssertNoAllocs("OBJECT ENCODING l", "OBJECT IDLETIME l", "OBJECT REFCOUNT l", "MEMORY USAGE l SAMPLES 0")
	expect(t, b, "OBJECT IDLETIME l", ":5")
	b.Do("LLEN l")
	expect(t, b, "OBJECT IDLETIME l", ":0")
}

// Redis 7.0 packs neither.
func TestSmallListsAndSetsAreListpacks(t *testing.T) {
	b := newBench(t)
	b.Do("RPUSH l a b")
	b.Do("SADD s a b")
	expect(t, b, "OBJECT ENCODING l", "listpack")
	expect(t, b, "OBJECT ENCODING s", "listpack")
}
