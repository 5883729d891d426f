package table

import (
	"testing"

	"miniredis/internal/data/types/sample"
	"miniredis/kv"
)

func TestSampleSpansBatchesAndStopsWhenTold(t *testing.T) {
	space := kv.New(1)
	defer space.Close()
	table := New(space.Heap())
	for i := range 100 {
		table.Set([]byte{byte(i)}, nil)
	}
	const many = 2*sampleBatch + 5
	for _, tc := range []struct {
		count        sample.Count
		stopAt, want int
	}{
		{sample.Count{N: many, WithReplacement: true}, -1, many},
		{sample.Count{N: 1 << 22, WithReplacement: true}, 7, 7},
		{sample.Count{N: many}, -1, 100},
		{sample.Count{N: many}, 7, 7},
		{sample.Count{}, -1, 0},
	} {
		visits := 0
		table.Sample(tc.count, func(kv.Entry) bool { visits++; return visits != tc.stopAt })
		if visits != tc.want {
			t.Errorf("%v: %d visits", tc, visits)
		}
	}
}
