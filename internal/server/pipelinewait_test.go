package server

import (
	"testing"
	"time"
)

func TestOnlyManyPipeliningClientsMakeTheLoopWait(t *testing.T) {
	const µs = time.Microsecond
	for name, c := range map[string]struct {
		clients, depth     int
		gap, longest, want time.Duration
	}{
		"many clients":     {50, 16, 18 * µs, 200 * µs, 100 * µs},
		"very many":        {500, 16, 18 * µs, 200 * µs, 150 * µs},
		"no pipeline":      {50, 1, 18 * µs, 200 * µs, 0},
		"few clients":      {10, 16, 18 * µs, 200 * µs, 0},
		"a trickle":        {50, 16, 100 * µs, 200 * µs, 0},
		"the setting is 0": {50, 16, 18 * µs, 0, 0},
	} {
		var w pipelineWait
		var got, now time.Duration
		sessions := make([]session, c.clients)
		for i := 1; i <= 3*windowReads; i++ {
			w.note(&sessions[i%c.clients])
			now += c.gap
			got = w.length(now, int64(i*c.depth), c.longest)
		}
		if later := w.length(now+time.Second, 0, c.longest); got != c.want || later != 0 {
			t.Errorf("%s: waits for %v, want %v; a second later for %v", name, got, c.want, later)
		}
	}
}
