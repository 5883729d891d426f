package keycmd

import (
	"strconv"
	"strings"
	"testing"

	"miniredis/internal/commands/stringcmd"
	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

// newBench returns a bench that holds the key k, with 100 seconds to live.
func newBench(t *testing.T) *commandtest.Bench {
	b := commandtest.New(t)
	b.Table.Add(Commands()...)
	b.Table.Add(stringcmd.Commands(config.Default())...)
	b.Do("SET k v EX 100")
	return b
}

func TestNoAllocations(t *testing.T) {
	newBench(t).AssertNoAllocs("SET k v", "EXPIRE k 10 NX", "TTL k", "PERSIST k", "EXISTS k", "TOUCH k", "TYPE k",
		"RANDOMKEY", "SCAN 0 MATCH k* TYPE string", "COPY k a", "RENAME a b", "DEL k b")
}

func TestEventsAndEffects(t *testing.T) {
	for _, tc := range []struct{ line, events, effects string }{
		{"UNLINK k x", "del k", "UNLINK k x"},
		{"DEL x", "", ""},
		{"EXPIRE k 2 LT", "expire k", "PEXPIREAT k 1700000002000"},
		{"EXPIRE k 2 GT", "", ""},
		{"PEXPIRE k 0", "del k", "DEL k"},
		{"PERSIST k", "persist k", "PERSIST k"},
		{"RENAME k k", "", ""},
		{"RENAME k a", "rename_from k; rename_to a", "RENAME k a"},
		{"MOVE k 1", "move_from k; move_to k", "MOVE k 1"},
		{"COPY k a", "copy_to a", "COPY k a"},
	} {
		if events, effects := newBench(t).Events(tc.line), newBench(t).Effects(tc.line); events != tc.events || effects != tc.effects {
			t.Errorf("%s: events %q and effects %q, want %q and %q", tc.line, events, effects, tc.events, tc.effects)
		}
	}
}

func TestTTLRoundsUp(t *testing.T) {
	b := newBench(t)
	for _, step := range []struct {
		advanceMs int64
		want      string
	}{{0, "100"}, {999, "100"}, {1, "99"}, {98_999, "1"}, {1, "-2"}} {
		b.Advance(step.advanceMs)
		if got := b.Do("TTL k"); got != ":"+step.want+"\r\n" {
			t.Errorf("TTL is %q, want %s", got, step.want)
		}
	}
}

func TestLastDeadlineDoesNotOverflow(t *testing.T) {
	b := newBench(t)
	b.Do("PEXPIREAT k 9223372036854775807")
	b.Advance(200_000)
	if got := b.Do("EXPIRETIME k") + b.Do("TTL k"); got != ":9223372036854776\r\n:9223370336854576\r\n" {
		t.Errorf("EXPIRETIME and TTL are %q", got)
	}
}

func TestKeysReadsEverySegment(t *testing.T) {
	b := newBench(t)
	for i := range 20_000 {
		b.Do("SET n" + strconv.Itoa(i) + " v")
	}
	if header, _, _ := strings.Cut(b.Do("KEYS n*7"), "\r"); header != "*2000" {
		t.Errorf("KEYS begins with %q, want 2000 keys", header)
	}
	b.Do("PERSIST k")
	if b.Do("KEYS *") != b.Do("KEYS **") {
		t.Error("KEYS * differs from KEYS **")
	}
}
