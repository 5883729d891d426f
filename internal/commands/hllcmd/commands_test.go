package hllcmd

import (
	"fmt"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

func newBench(t *testing.T) *commandtest.Bench {
	b := commandtest.New(t)
	b.Table.Add(Commands(config.Default())...)
	return b
}

func TestWarmKeysDoNotAllocate(t *testing.T) {
	b := newBench(t)
	b.Do("PFADD sparse a")
	for i := range 5000 {
		b.Do(fmt.Sprint("PFADD dense ", i))
	}
	b.AssertNoAllocs("PFADD sparse a b c", "PFADD dense a b c", "PFCOUNT sparse", "PFCOUNT sparse dense", "PFMERGE dense sparse", "PFCOUNT dense")

	args, changes := [][]byte{[]byte("PFADD"), []byte("sparse"), {0}}, b.Store.Changes()
	if allocs := testing.AllocsPerRun(200, func() { args[2][0]++; b.Run(args) }); allocs != 0 || b.Store.Changes() < changes+190 {
		t.Errorf("new elements: %v allocations, %d changes", allocs, b.Store.Changes()-changes)
	}
}

func TestOnlyChangesAreRecorded(t *testing.T) {
	b := newBench(t)
	for i, step := range []struct {
		line     string
		recorded bool
	}{
		{"PFCOUNT h", false}, {"PFADD h a", true}, {"PFADD h a", false}, {"PFCOUNT h h", false},
		{"PFCOUNT h", true}, {"PFCOUNT h", false}, {"PFMERGE h", true},
	} {
		if got := b.Effects(step.line); (got == step.line) != step.recorded {
			t.Errorf("step %d: %s is recorded as %q", i, step.line, got)
		}
	}
}
