package simulation

import (
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/cluster/membership"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed of TestFaults")
	seeds     = flag.Uint64("seeds", 150, "how many seeds TestFaults runs")
)

// randomPlan has 3 to 20 nodes. Most are small, where each fault weighs more.
func randomPlan(seed uint64) plan {
	random := rand.New(rand.NewPCG(seed, 1))
	nodes := 3 + random.IntN(7)
	if seed%8 == 0 {
		nodes = 10 + random.IntN(11)
	}
	return plan{
		seed: seed, nodes: nodes, primaries: 3 + random.IntN(max(1, nodes/2-2)), encode: true,
		nodeTimeoutMs: 1000 * (2 + random.Int64N(3)), skewMs: []int64{0, 100, 1500}[random.IntN(3)],
	}
}

// settle fails the run unless all nodes come to agree, and go on agreeing.
func (w *world) settle() {
	agreedMs := w.nowMs
	settled := w.runUntil(20*w.nodeTimeoutMs+30_000, 500, func() bool {
		if w.disagreement() != "" {
			agreedMs = w.nowMs
		}
		return w.nowMs-agreedMs >= w.nodeTimeoutMs
	})
	if !settled {
		w.fail("the cluster does not settle: " + w.disagreement())
	}
}

func runFaults(seed uint64) *world {
	w := newWorld(randomPlan(seed))
	w.writing, w.latencyMs = true, w.between(1, 20)
	w.run(3000)
	for range 16 {
		faults[w.random.IntN(len(faults))](w)
		w.run(w.between(1, []int64{200, w.nodeTimeoutMs, 2 * w.nodeTimeoutMs}[w.random.IntN(3)]))
	}
	w.run(lastFaultTimeouts*w.nodeTimeoutMs + 1000)
	w.note("all faults have ended")
	w.closeSlots()
	w.settle()
	return w
}

func TestFaults(t *testing.T) {
	t.Parallel()
	total := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		w := runFaults(seed)
		if w.failure != nil {
			t.Errorf("%v\nreplay: go test ./internal/cluster/simulation -run TestFaults -seed %d -seeds 1", w.failure, seed)
		}
		for what, count := range w.count {
			total[what] += count
		}
	}
	t.Log(total)
	if *seeds < 50 {
		return // too few for everything to happen
	}
	for _, what := range []string{
		"split", "one-way partition", "partial partition", "retransmission", "link reset", "restart", "restart after a vote",
		"freeze", "failed save", "automatic failover", "forced failover", "plain manual failover", "slot move",
		"write", "write refused in a minority",
	} {
		if total[what] < 3 {
			t.Errorf("%q happened only %d times", what, total[what])
		}
	}
}

func TestASeedReplaysExactly(t *testing.T) {
	t.Parallel()
	var digests []uint32
	for _, seed := range []uint64{2, 3, 8} {
		a, b := runFaults(seed), runFaults(seed)
		if a.digest != b.digest || !slices.Equal(a.events, b.events) || !maps.Equal(a.count, b.count) {
			t.Errorf("seed %d ran in two ways: digests %x and %x, counts %v and %v", seed, a.digest, b.digest, a.count, b.count)
		}
		if slices.Contains(digests, a.digest) {
			t.Errorf("seed %d ran like an earlier one", seed)
		}
		digests = append(digests, a.digest)
	}
}

// TestFaults checks the moment of taking over. Without faults, nothing is lost afterwards either.
func TestManualFailoversKeepEveryWrite(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		w := newWorld(plan{seed: seed, nodes: 9, primaries: 3, nodeTimeoutMs: 3000, skewMs: 1000, encode: true})
		w.writing, w.latencyMs = true, w.between(1, 200)
		for range 3 {
			w.settle()
			w.run(2 * w.nodeTimeoutMs) // for which a primary refuses another vote in the same shard
			w.pick(isReplica).failOver(membership.FailoverPlain)
		}
		w.settle()
		if w.failure != nil {
			t.Fatal(w.failure)
		}
		kept := 0
		for _, m := range w.machines {
			if hasSlots(m.process) {
				kept += int(m.data.offset)
			}
		}
		if kept != w.count["write"] || w.count["plain manual failover"] != 3 {
			t.Errorf("seed %d: %d writes are kept after %v", seed, kept, w.count)
		}
	}
}

func TestAFailureNamesItsSeedAndEvents(t *testing.T) {
	w := newWorld(plan{seed: 7, nodes: 6, primaries: 3, nodeTimeoutMs: 2000, encode: true})
	w.settle()
	voter := w.machines[1]
	stale := slices.Clone(voter.disk)
	w.machines[0].crash()
	w.runUntil(20_000, 100, func() bool { return len(w.winners) > 0 })
	w.crashFor(voter.process, 1)
	voter.disk = stale // a disk that only claimed to have synced
	w.run(10)
	for _, want := range []string{"seed 7: n1 saved the current epoch 4 and loaded 3", "n1: CRASH", "n1: RESTART"} {
		if w.failure == nil || !strings.Contains(w.failure.Error(), want) {
			t.Fatalf("want %q in the failure, got %v", want, w.failure)
		}
	}
}

func TestMeasure(t *testing.T) {
	t.Parallel()
	f, err := Measure(20, 1)
	if err != nil {
		t.Fatal(err)
	}
	timeoutMs := membership.DefaultSettings().NodeTimeoutMs
	if f.SuspectedMs < timeoutMs || f.FailedMs < f.SuspectedMs || f.ReplacedMs < f.FailedMs || f.ReplacedMs > 2*timeoutMs {
		t.Errorf("the steps of a failover are out of order or late: %+v", f)
	}
	// A node pings at least once a second, and no message is shorter than its slots.
	if f.Messages < 2 || f.Bytes < 2048*f.Messages {
		t.Errorf("too little traffic: %+v", f)
	}
}
