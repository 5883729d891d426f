package hotkeys

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

// rig is a tracker beside a quick command, "use key [duration]", which takes that long.
type rig struct {
	*Tracker
	clock  *clock.Manual
	client *client.Client
}

func newRig(t *testing.T) *rig {
	manual := clock.NewManual(time.Unix(1e9, 0))
	c, err := core.New(config.Default(), manual, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = c.Loop.Close() // fails only while running
		c.Store.Close()
	})
	r := &rig{New(c), manual, c.Clients.NewInternal()}
	c.Table.Add(r.Commands()...)
	c.Table.Add(&command.Spec{Name: "use", Arity: -2, Flags: command.Fast, Keys: command.OneKey(1, command.RO), Run: func(c *command.Call) error {
		if len(c.Args) == 2 {
			return nil
		}
		d, err := time.ParseDuration(string(c.Args[2]))
		time.Sleep(d)
		return err
	}})
	return r
}

func (r *rig) dispatch(args [][]byte) {
	r.core.Dispatcher.Begin(r.client)
	r.core.Dispatcher.Dispatch(r.core.Table.Resolve(args), args, dispatch.UnknownSlot)
	r.core.Dispatcher.End()
}

func (r *rig) do(line string) { r.dispatch(bytes.Fields([]byte(line))) }

func (r *rig) advance(d time.Duration) {
	r.clock.Advance(d)
	r.core.Store.ReadClock()
	r.FollowClock()
}

// attached reports whether a call still reaches the collector.
func (r *rig) attached() bool {
	before := r.collector.all.bytes
	r.do("use k")
	return r.collector.all.bytes != before
}

func TestSkewedLoadGivesTheTrueTopKeys(t *testing.T) {
	s, seed, truth := new(sketch), maphash.MakeSeed(), map[string]int64{}
	zipf := rand.NewZipf(rand.New(rand.NewPCG(1, 2)), 1.01, 1, 10_000_000)
	for range 400_000 {
		key := strconv.FormatUint(zipf.Uint64(), 10)
		weight := int64(20 + 10*len(key))
		truth[key] += weight
		s.add([]byte(key), maphash.String(seed, key), weight)
	}
	if len(truth) < 20*buckets*bucketKeys {
		t.Fatalf("%d keys do not crowd the sketch", len(truth))
	}
	var weights []int64
	for _, weight := range truth {
		weights = append(weights, weight)
	}
	slices.Sort(weights)
	slices.Reverse(weights)
	top := s.top(maxCount)
	if len(top) != maxCount {
		t.Fatalf("got %d keys", len(top))
	}
	for rank, key := range top {
		// The margin is for a key that lost its counter early on, and for near ties.
		if key.weight > truth[key.name()] || key.weight < weights[rank]*9/10 {
			t.Errorf("rank %d: %s has %d and truly %d; the true key of that rank has %d", rank, key.name(), key.weight, truth[key.name()], weights[rank])
		}
	}
}

func TestAKeyThatTurnsHotLateIsFound(t *testing.T) {
	r := newRig(t)
	r.do("hotkeys start metrics 1 net")
	for i := range 50_000 {
		r.do(fmt.Sprint("use cold", i))
		if i > 40_000 && i%10 == 0 {
			r.do("use late")
		}
	}
	if got := r.collector.byBytes.top(1)[0].name(); got != "late" {
		t.Errorf("the top key is %s", got)
	}
}

func TestQuickCommandsAreTimedOneByOne(t *testing.T) {
	r := newRig(t)
	r.do("hotkeys start metrics 1 cpu")
	r.do("use slow 20ms")
	for range 100 {
		r.do("use quick")
	}
	top := r.collector.byTime.top(2)
	slow := top[slices.IndexFunc(top, func(k rankedKey) bool { return k.name() == "slow" })]
	if len(top) != 2 || time.Duration(slow.weight) < 20*time.Millisecond || time.Duration(top[0].weight+top[1].weight) != r.collector.all.time {
		t.Errorf("the slow key has %v of %v", time.Duration(slow.weight), r.collector.all.time)
	}
}

func TestSamplingThinsTheKeysButNotTheTotals(t *testing.T) {
	const calls, callBytes = 40_000, int64(len("*2\r\n$3\r\nuse\r\n$1\r\nk\r\n"))
	r := newRig(t)
	r.do("hotkeys start metrics 1 net sample 10")
	for range calls {
		r.do("use k")
	}
	sampled := r.collector.byBytes.top(1)[0].weight / callBytes
	if r.collector.all.bytes != calls*callBytes || sampled < 3400 || sampled > 4600 { // ten standard deviations
		t.Errorf("%d calls sampled, of %d", sampled, r.collector.all.bytes/callBytes)
	}
}

func TestNothingStaysAttached(t *testing.T) {
	r := newRig(t)
	r.do("hotkeys start metrics 1 net duration 5")
	r.do("hotkeys stop")
	if r.attached() {
		t.Error("attached after STOP")
	}
	r.do("hotkeys start metrics 1 net duration 60")
	r.advance(time.Minute - time.Millisecond)
	if !r.attached() {
		t.Error("detached before the duration's end")
	}
	r.advance(time.Millisecond)
	if r.attached() || r.active {
		t.Error("attached after the duration's end")
	}
}

func TestTrackingDoesNotAllocate(t *testing.T) {
	r := newRig(t)
	r.do("hotkeys start metrics 2 cpu net")
	args, next := [][]byte{[]byte("use"), []byte(strings.Repeat("k", 2*maxNameBytes))}, int64(0)
	allocations := testing.AllocsPerRun(10_000, func() {
		next++
		strconv.AppendInt(args[1][:0], next, 10)
		r.dispatch(args)
	})
	if allocations != 0 || r.collector.chargedBytes == 0 {
		t.Errorf("%v allocations a call, and %d bytes counted", allocations, r.collector.chargedBytes)
	}
}
