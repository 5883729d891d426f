package listcmd

import (
	"bytes"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

func newBench(tb testing.TB, maxSize int) *commandtest.Bench {
	b := commandtest.New(tb)
	b.Table.Add(Commands(&config.Config{Encoding: config.Encoding{ListMaxSize: maxSize}}, nil)...)
	return b
}

func TestNoAllocations(t *testing.T) {
	for name, length := range map[string]int{"empty": 0, "packed": 10, "at the limit": 128, "large": 50_000} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, 128)
			for range length {
				b.Do("RPUSH l element")
			}
			b.AssertNoAllocs("LPUSH l a", "LPOP l")
			b.AssertNoAllocs("LPUSH l a b c", "RPOP l 2", "BRPOP none l 0")
			b.AssertNoAllocs("RPUSH l a b", "LMPOP 1 l LEFT", "BLMPOP 0 1 l LEFT COUNT 1")
			b.AssertNoAllocs("RPUSH l a", "RPOPLPUSH l l", "LMOVE l m LEFT LEFT", "BLMOVE m l LEFT RIGHT 0", "RPOP l")
			b.AssertNoAllocs("LPUSH l a b", "LLEN l", "LINDEX l 1", "LRANGE l 0 99", "LPOS l a RANK 1 COUNT 2 MAXLEN 9",
				"LSET l 1 longer", "LINSERT l AFTER b c", "LREM l 1 c", "LTRIM l 2 -1")
		})
	}
}

func TestQueueOfLargeElementsDoesNotAllocate(t *testing.T) {
	b := newBench(t, -2)
	push := bytes.Fields([]byte("LPUSH l " + strings.Repeat("x", 20_000)))
	pop := bytes.Fields([]byte("RPOP l"))
	allocs := testing.AllocsPerRun(200, func() {
		b.Run(push)
		b.Run(pop)
		b.Advance(0)
	})
	if allocs != 0 {
		t.Errorf("%v allocations, want 0", allocs)
	}
}

func TestEventsAndEffects(t *testing.T) {
	for _, test := range []struct{ line, events, effects string }{
		{"LPUSH l x y", "lpush l", "LPUSH l x y"},
		{"RPUSHX l x", "rpush l", "RPUSHX l x"},
		{"RPUSHX none x", "", ""},
		{"LPOP l 0", "", ""},
		{"RPOP l 5", "rpop l; del l", "RPOP l 5"},
		{"LSET l 0 x", "lset l", "LSET l 0 x"},
		{"LINSERT l AFTER a x", "linsert l", "LINSERT l AFTER a x"},
		{"LINSERT l AFTER z x", "", ""},
		{"LREM l 0 z", "", ""},
		{"LREM one 0 a", "lrem one; del one", "LREM one 0 a"},
		{"LTRIM l 1 0", "ltrim l; del l", "LTRIM l 1 0"},
		{"RPOPLPUSH one one", "lpush one; rpop one", "RPOPLPUSH one one"},
		{"LMPOP 2 none l RIGHT COUNT 9", "rpop l; del l", "RPOP l 2"},
		{"BLMPOP 0 1 l LEFT", "lpop l", "LPOP l 1"},
		{"BLPOP none one 0", "lpop one; del one", "LPOP one"},
		{"BLMOVE one l LEFT RIGHT 0", "rpush l; lpop one; del one", "LMOVE one l LEFT RIGHT"},
		{"BRPOPLPUSH l m 0", "lpush m; rpop l", "RPOPLPUSH l m"},
		{"BRPOPLPUSH none m 0", "", ""},
	} {
		filled := func() *commandtest.Bench {
			b := newBench(t, -2)
			b.Do("RPUSH l a b")
			b.Do("RPUSH one a")
			return b
		}
		if got := filled().Events(test.line); got != test.events {
			t.Errorf("%s announced %q, want %q", test.line, got, test.events)
		}
		if got := filled().Effects(test.line); got != test.effects {
			t.Errorf("%s is recorded as %q, want %q", test.line, got, test.effects)
		}
	}
}

func TestNumbersOutOfRange(t *testing.T) {
	b := newBench(t, -2)
	for line, want := range map[string]string{
		"LPOS l a RANK -9223372036854775808": "-" + string(errRankRange),
		"BLPOP l inf":                        "-ERR timeout is out of range",
		"BLPOP l 1e17":                       "-ERR timeout is out of range",
		"BLPOP l 9223372036854000":           "-ERR timeout is out of range",
	} {
		if got := b.Do(line); got != want+"\r\n" {
			t.Errorf("%s = %q, want %q", line, got, want)
		}
	}
}

func BenchmarkLargeList(b *testing.B) {
	for _, lines := range [][]string{{"LPUSH l xxx", "RPOP l"}, {"LRANGE l 0 99"}, {"LRANGE l 0 599"}, {"LINDEX l 54321"}} {
		b.Run(strings.Join(lines, ","), func(b *testing.B) {
			bench := newBench(b, -2)
			bench.Do("RPUSH l" + strings.Repeat(" xxx", 100_000))
			var calls [][][]byte
			for _, line := range lines {
				calls = append(calls, bytes.Fields([]byte(line)))
			}
			for b.Loop() {
				for _, args := range calls {
					bench.Run(args)
				}
			}
		})
	}
}
