package stringcmd

import "testing"

func TestNewerCommandsDoNotAllocate(t *testing.T) {
	newBench(t).AssertNoAllocs("MSETEX 2 a 1 b 2 EX 10", "DIGEST a", "SET a 1 IFDNE 0123456789abcdef", "DELEX b IFNE 1",
		"INCREX a BYINT 2 UBOUND 50 SATURATE EX 10 ENX", "INCREX f BYFLOAT 0.1")
}

func TestNewerCommandsPropagateOlderOnes(t *testing.T) {
	for _, tc := range []struct{ line, events, effects string }{
		{"SET k v IFNE 2", "set k", "SET k v"},
		{"DELEX k IFEQ 1", "del k", "DEL k"},
		{"MSETEX 2 k v j w PX 5", "expire k; set k; expire j; set j", "SET k v PXAT 1700000000005; SET j w PXAT 1700000000005"},
		{"INCREX k EX 2 ENX", "incrby k", "SET k 2 KEEPTTL"},
		{"INCREX k PX 5", "incrby k; expire k", "SET k 2 PXAT 1700000000005"},
		{"INCREX k BYFLOAT .5 PERSIST", "incrbyfloat k; persist k", "SET k 1.5"},
		{"INCREX k PXAT 5", "del k", "DEL k"},
		{"INCREX k UBOUND 1 PERSIST", "", ""},
	} {
		first, second := newBench(t), newBench(t)
		first.Do("SET k 1 EX 100")
		second.Do("SET k 1 EX 100")
		if events, effects := first.Events(tc.line), second.Effects(tc.line); events != tc.events || effects != tc.effects {
			t.Errorf("%s: events %q and effects %q, want %q and %q", tc.line, events, effects, tc.events, tc.effects)
		}
	}
}
