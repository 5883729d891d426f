package admincmd

import (
	"testing"

	"miniredis/internal/core"
	"miniredis/internal/core/command/commandtest"
)

func newBench(t *testing.T) *commandtest.Bench {
	b := commandtest.New(t)
	b.Table.Add(Commands(&core.Core{Table: &b.Table}, nil, func() {})...)
	return b
}

func TestTimeFollowsTheClock(t *testing.T) {
	b := newBench(t)
	b.Advance(1042)
	if got, want := b.Do("TIME"), "*2\r\n$10\r\n1700000001\r\n$5\r\n42000\r\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWritesAreRecordedEvenWithoutKeys(t *testing.T) {
	for _, line := range []string{"FLUSHDB", "FLUSHALL ASYNC", "SWAPDB 0 1"} {
		if got := newBench(t).Effects(line); got != line {
			t.Errorf("%s is recorded as %q", line, got)
		}
	}
}
