package hashcmd

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

// newBench returns a bench on which h has that many fields, f0 and up.
func newBench(tb testing.TB, fields int) *commandtest.Bench {
	b := commandtest.New(tb)
	b.Table.Add(Commands(config.Default())...)
	for i := range fields {
		b.Do(fmt.Sprintf("HSET h f%d v", i))
	}
	return b
}

func TestNoAllocations(t *testing.T) {
	for _, fields := range []int{10, 2000} {
		newBench(t, fields).AssertNoAllocs("HSET h f1 v f2 longer new v", "HMSET h f2 v", "HSETNX h f1 v",
			"HINCRBY h n 3", "HINCRBYFLOAT h n 3", "HDEL h new", "HGET h f1", "HMGET h f1 none", "HEXISTS h f1",
			"HSTRLEN h f1", "HLEN h", "HGETALL h", "HKEYS h", "HVALS h", "HRANDFIELD h", "HRANDFIELD h -5 WITHVALUES")
	}
}

func TestEventsAndEffects(t *testing.T) {
	forEvents, forEffects := newBench(t, 0), newBench(t, 0)
	for _, step := range [][3]string{
		{"HSET h a 1 b 2", "hset h", "HSET h a 1 b 2"},
		{"HSETNX h a 5", "", ""},
		{"HSETNX h c x", "hset h", "HSETNX h c x"},
		{"HINCRBY h a 1", "hincrby h", "HINCRBY h a 1"},
		{"HINCRBYFLOAT h a 0.50", "hincrbyfloat h", "HSET h a 2.5"},
		{"HINCRBYFLOAT h c 1", "", ""},
		{"HDEL h none", "", ""},
		{"HDEL h a", "hdel h", "HDEL h a"},
		{"HDEL h b c d", "hdel h; del h", "HDEL h b c d"},
	} {
		if got := [3]string{step[0], forEvents.Events(step[0]), forEffects.Effects(step[0])}; got != step {
			t.Errorf("got %q, want %q", got, step)
		}
	}
}

func TestAbsurdCountIsRefused(t *testing.T) {
	if reply := newBench(t, 1).Do("HRANDFIELD h -9999999999999"); !strings.HasPrefix(reply, "-ERR value is out of range") {
		t.Errorf("got %.80q", reply)
	}
}

func BenchmarkCommands(b *testing.B) {
	for _, fields := range []int{10, 500, 10_000} {
		for _, form := range []string{"HGET h f%d", "HSET h f%d w"} {
			args := bytes.Fields(fmt.Appendf(nil, form, fields/2))
			b.Run(fmt.Sprintf("%s/%d", args[0], fields), func(b *testing.B) {
				for bench := newBench(b, fields); b.Loop(); {
					bench.Run(args)
				}
			})
		}
	}
}

func BenchmarkMemory(b *testing.B) {
	const hashes = 100_000
	var pairs string
	for i := range 10 {
		pairs += fmt.Sprintf(" field%d %013d", i, i)
	}
	for b.Loop() {
		bench := newBench(b, 0)
		for i := range hashes {
			bench.Do(fmt.Sprintf("HSET hash:%011d%s", i, pairs))
		}
		b.ReportMetric(float64(bench.Store.Keyspace().Memory().UsedBytes)/hashes, "B/hash")
	}
}
