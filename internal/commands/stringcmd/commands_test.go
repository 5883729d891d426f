package stringcmd

import (
	"math/rand/v2"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

func newBench(t *testing.T) *commandtest.Bench {
	b := commandtest.New(t)
	b.Table.Add(Commands(config.Default())...)
	return b
}

func TestNoAllocations(t *testing.T) {
	b := newBench(t)
	b.AssertNoAllocs("SET k v", "GET k", "SET k w XX GET EX 10", "SET k v IFEQ w KEEPTTL", "GETEX k PERSIST", "GETDEL k")
	b.AssertNoAllocs("SETEX k 10 v", "APPEND k tail", "SETRANGE k 20 x", "GETRANGE k 1 3", "STRLEN k", "DELIFEQ k v")
	b.AssertNoAllocs("MSET a 1 b 2", "MSETNX a 1", "MGET a b c", "SETNX a 1", "GETSET a 9", "INCR a", "DECRBY n 7")
	b.AssertNoAllocs("INCRBYFLOAT n 0.1", "LCS n n", "LCS a n IDX")
}

func TestEventsAndEffects(t *testing.T) {
	for _, tc := range []struct{ line, events, effects string }{
		{"SET k v", "set k", "SET k v"},
		{"SET k v NX", "", ""},
		{"SET k v GET EX 2", "set k; expire k", "SET k v PXAT 1700000002000"},
		{"SET k v IFEQ 1 KEEPTTL", "set k", "SET k v KEEPTTL"},
		{"PSETEX k 5 v", "set k; expire k", "SET k v PXAT 1700000000005"},
		{"MSETNX a 1 b 2", "set a; set b", "MSETNX a 1 b 2"},
		{"GETEX k", "", ""},
		{"GETEX k PX 5", "expire k", "PEXPIREAT k 1700000000005"},
		{"GETEX k PXAT 5", "del k", "DEL k"},
		{"GETEX k PERSIST", "persist k", "PERSIST k"},
		{"GETDEL k", "del k", "DEL k"},
		{"DELIFEQ k 1", "del k", "DEL k"},
		{"DELIFEQ k 2", "", ""},
		{"DECR k", "incrby k", "DECR k"},
		{"INCRBYFLOAT k .5", "incrbyfloat k", "SET k 1.5 KEEPTTL"},
		{"APPEND k x", "append k", "APPEND k x"},
		{"SETRANGE k 0 x", "setrange k", "SETRANGE k 0 x"},
	} {
		first, second := newBench(t), newBench(t)
		first.Do("SET k 1 EX 100")
		second.Do("SET k 1 EX 100")
		if events, effects := first.Events(tc.line), second.Effects(tc.line); events != tc.events || effects != tc.effects {
			t.Errorf("%s: events %q and effects %q, want %q and %q", tc.line, events, effects, tc.events, tc.effects)
		}
	}
}

func TestLCSTableMatchesPlainTable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func() []byte {
		s, letters := make([]byte, random.IntN(200)), 1+random.IntN(30)
		for i := range s {
			s[i] = byte(random.IntN(letters))
		}
		return s
	}
	var table lcsTable
	for range 300 {
		a, b := text(), text()
		table.fill(a, b)
		above := make([]int, len(b)+1)
		for i := range a {
			row := make([]int, len(b)+1)
			for j := range b {
				row[j+1] = max(row[j], above[j+1])
				if a[i] == b[j] {
					row[j+1] = above[j] + 1
				}
				if table.needsB(i, j) != (row[j+1] > row[j]) {
					t.Fatalf("%v and %v: cell %d, %d is wrong", a, b, i, j)
				}
			}
			above = row
		}
		if got := len(table.subsequence()); got != above[len(b)] {
			t.Fatalf("%v and %v: length %d, want %d", a, b, got, above[len(b)])
		}
	}
}
