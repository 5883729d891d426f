package server

import "testing"

func TestOnlyALoneClientWithoutAPipelineIsPolledFor(t *testing.T) {
	for name, c := range map[string]struct {
		clients, depth int64
		want           bool
	}{"lone": {1, 1, true}, "pipelining": {1, 2, false}, "two in turns": {2, 1, false}} {
		var l loneClient
		var got bool
		for turn := range int64(3 * minLoneTurns) {
			l.note(turn % c.clients)
			got = l.endTurn((turn + 1) * c.depth)
		}
		if got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
