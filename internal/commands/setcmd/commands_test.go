package setcmd

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

// newBench returns a bench on which s has that many members, each a number in a format.
func newBench(tb testing.TB, format string, members int) *commandtest.Bench {
	b := commandtest.New(tb)
	b.Table.Add(Commands(config.Default())...)
	for i := range members {
		b.Do(fmt.Sprintf("SADD s "+format, i))
	}
	return b
}

// sortedMembers returns the members in a reply.
func sortedMembers(reply string) []string {
	lines := strings.Fields(reply)
	lines = slices.DeleteFunc(lines, func(line string) bool { return line[0] == '*' || line[0] == '$' })
	slices.Sort(lines)
	return lines
}

func TestNoAllocations(t *testing.T) {
	for _, b := range []*commandtest.Bench{newBench(t, "%d", 10), newBench(t, "m%d", 10), newBench(t, "m%d", 2000)} {
		b.AssertNoAllocs("SADD s 77 78", "SREM s 77", "SMOVE s t 78", "SCARD s", "SISMEMBER s 1", "SMISMEMBER s 1 2",
			"SMEMBERS s", "SRANDMEMBER s", "SRANDMEMBER s -5", "SRANDMEMBER s 5", "SSCAN s 0 MATCH m*", "SINTER s s", "SINTERCARD 2 s t", "SDIFF t s",
			"SUNION t t", "SUNIONSTORE u t", "SADD p a b c", "SPOP p", "SPOP p 1", "SPOP p 5")
	}
}

func TestEvents(t *testing.T) {
	b := newBench(t, "", 0)
	for _, step := range [][2]string{
		{"SADD s a b c d", "sadd s"},
		{"SADD s a", ""},
		{"SREM s none", ""},
		{"SREM s d", "srem s"},
		{"SMOVE s s a", ""},
		{"SMOVE s t a", "srem s; sadd t"},
		{"SUNIONSTORE u s t", "sunionstore u"},
		{"SMOVE t u a", "srem t; del t"},
		{"SINTERSTORE v s u", "sinterstore v"},
		{"SDIFFSTORE v u s", "sdiffstore v"},
		{"SDIFFSTORE v s u", "del v"},
		{"SDIFFSTORE v s u", ""},
		{"SPOP s 0", ""},
		{"SPOP s 1", "spop s"},
		{"SPOP s", "spop s; del s"},
		{"SPOP u 3", "spop u; del u"},
	} {
		if got := b.Events(step[0]); got != step[1] {
			t.Errorf("%s announced %q, want %q", step[0], got, step[1])
		}
	}
}

func TestPopReplaysAlike(t *testing.T) {
	for _, members := range []int{20, 3 * restateBatch} {
		primary, replica := newBench(t, "m%d", members), newBench(t, "m%d", members)
		for _, line := range []string{"SPOP s", "SPOP s 3", fmt.Sprint("SPOP s ", members/2)} {
			for effect := range strings.SplitSeq(primary.Effects(line), "; ") {
				if !strings.HasPrefix(effect, "SREM s ") || strings.Count(effect, " m") > restateBatch {
					t.Fatalf("%s was propagated as %q", line, effect)
				}
				replica.Do(effect)
			}
		}
		left := sortedMembers(primary.Do("SMEMBERS s"))
		if len(left) != members/2-4 || !slices.Equal(left, sortedMembers(replica.Do("SMEMBERS s"))) {
			t.Errorf("the replica differs, or %d of %d members are left", len(left), members)
		}
		if got := primary.Effects("SPOP s 9999"); got != "DEL s" {
			t.Errorf("popping all was propagated as %q", got)
		}
	}
}

func TestAlgebraKeepsNoMemory(t *testing.T) {
	b := newBench(t, "m%d", 5000)
	before := b.Store.Keyspace().Memory().UsedBytes
	for _, line := range []string{"SUNION s s", "SDIFF s none", "SDIFF s a b c d e f g", "SINTER s s"} {
		if got := len(sortedMembers(b.Do(line))); got != 5000 {
			t.Errorf("%s gave %d members", line, got)
		}
	}
	if after := b.Store.Keyspace().Memory().UsedBytes; after != before {
		t.Errorf("used memory went from %d to %d bytes", before, after)
	}
}

func TestAbsurdCountIsRefused(t *testing.T) {
	if reply := newBench(t, "%d", 1).Do("SRANDMEMBER s -9999999999999"); !strings.HasPrefix(reply, "-ERR value is out of range") {
		t.Errorf("got %.80q", reply)
	}
}

func BenchmarkAlgebra(b *testing.B) {
	bench := newBench(b, "m%d", 200_000)
	for _, line := range []string{"SINTER s s", "SUNIONSTORE out s s", "SDIFFSTORE out s" + strings.Repeat(" none", 1000)} {
		b.Run(strings.Fields(line)[0], func(b *testing.B) {
			for b.Loop() {
				bench.Do(line)
				bench.Advance(0)
			}
		})
	}
}

func BenchmarkMemory(b *testing.B) {
	const members = 1_000_000
	for b.Loop() {
		used := newBench(b, "m%015d", members).Store.Keyspace().Memory().UsedBytes
		b.ReportMetric(float64(used)/members, "B/member")
	}
}
