package membership

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/cluster/bus"
)

var errDiskFull = errors.New("disk full")

func failA(m *bus.Message) { m.Failed = id("a") }

// promoteD is d's claim to a's slots.
func promoteD(m *bus.Message) { m.Primary, m.CurrentEpoch, m.ConfigEpoch = bus.ID{}, 4, 4 }

func pausedAt7(m *bus.Message) { m.MessageFlags, m.Offset = bus.Paused, 7 }

func TestVoteNeedsASave(t *testing.T) {
	for _, saveErr := range []error{nil, errDiskFull} {
		f := startAs(t, "b")
		f.hear("c", bus.Fail, failA)
		f.saveErr = saveErr
		f.hear("d", bus.AuthRequest, func(m *bus.Message) { m.CurrentEpoch = 4 })
		voted, saved := f.hasSent(bus.AuthAck), strings.Contains(f.file, "lastVoteEpoch 4")
		if want := saveErr == nil; voted != want || saved != want {
			t.Errorf("saving gives %v: voted %v, saved %v", saveErr, voted, saved)
		}
	}
}

func TestUnsavedEpochIsNotUsed(t *testing.T) {
	f := startAs(t, "d")
	f.saveErr, f.outbox = errDiskFull, nil
	if err := f.Failover(FailoverTakeover); !errors.Is(err, errDiskFull) {
		t.Fatalf("got %v", err)
	}
	for range 3 {
		f.hear("b", bus.Pong, nil)
		f.wait(1000)
	}
	if f.Serves(0) || len(f.outbox) > 0 {
		t.Fatalf("serves: %v, messages: %d", f.Serves(0), len(f.outbox))
	}
	f.saveErr = nil
	f.wait(TickMs)
	if !f.Serves(0) || !f.hasSent(bus.Pong) {
		t.Fatal("still silent after the save")
	}
}

func TestOnlyASyncedReplicaStands(t *testing.T) {
	for _, synced := range []bool{true, false} {
		f := startAs(t, "d")
		f.synced = synced
		f.hear("c", bus.Fail, failA)
		f.wait(2000)
		if f.hasSent(bus.AuthRequest) != synced {
			t.Errorf("synced: %v, but stood: %v", synced, !synced)
		}
	}
}

func TestRestartedPrimaryWaitsForAMajority(t *testing.T) {
	f := startAs(t, "a")
	f.wait(10000)
	f.hear("b", bus.Pong, nil)
	if f.Serves(0) {
		t.Fatal("serves before it could have heard of a successor")
	}
	f.wait(minRejoinDelayMs)
	if !f.Serves(0) || f.Serves(100) {
		t.Fatal("does not serve just its own slots")
	}
}

func TestOnlyPrimaryWaitsAfterAStart(t *testing.T) {
	f := startFrom(t, "<a> 127.0.0.1:1@11 myself,master - 0 0 1 connected 0-16383\n")
	early := f.Serves(0)
	f.wait(startDelayMs)
	if early || !f.Serves(0) {
		t.Fatalf("serves at once: %v, later: %v", early, f.Serves(0))
	}
}

func TestFailureFromTheFileEndsWithAPong(t *testing.T) {
	f := startFrom(t, strings.NewReplacer("11 master", "11 master,fail", "slave", "myself,slave").Replace(fourNodes))
	f.hear("a", bus.Pong, nil)
	f.wait(2000)
	if !f.IsUp() || f.hasSent(bus.AuthRequest) {
		t.Fatalf("up: %v, stood: %v", f.IsUp(), f.hasSent(bus.AuthRequest))
	}
}

func TestManualFailoverOnTheReplica(t *testing.T) {
	for _, voteDelayMs := range []int64{0, DefaultSettings().ManualTimeoutMs} {
		f := startAs(t, "d")
		if err := f.Failover(FailoverPlain); err != nil {
			t.Fatal(err)
		}
		f.hearOn(f.Accept(f, f.nowMs), "a", bus.Ping, pausedAt7)
		f.wait(TickMs)
		if f.hasSent(bus.AuthRequest) {
			t.Fatal("stood before it had every write")
		}
		f.offset = 7
		f.wait(TickMs)
		f.hear("b", bus.AuthAck, nil)
		f.hear("b", bus.AuthAck, nil)
		if f.myself.IsPrimary() {
			t.Fatal("counted a vote twice")
		}
		f.nowMs += voteDelayMs
		f.hear("c", bus.AuthAck, nil)
		if won := f.myself.IsPrimary(); won != (voteDelayMs == 0) {
			t.Errorf("last vote after %d ms: won %v", voteDelayMs, won)
		}
	}
}

func TestRepeatedForceKeepsItsVotes(t *testing.T) {
	f := startAs(t, "d")
	for _, voter := range []string{"b", "c"} {
		if err := f.Failover(FailoverForce); err != nil {
			t.Fatal(err)
		}
		f.hear(voter, bus.AuthAck, nil)
	}
	if !f.myself.IsPrimary() {
		t.Error("two votes of three did not win")
	}
}

func TestReplicaDoesNotRelyOnAPauseFromBeforeARestart(t *testing.T) {
	for _, stillPaused := range []bool{false, true} {
		f := startAs(t, "d")
		f.offset = 7
		f.must(t, f.Failover(FailoverPlain))
		f.hearOn(f.Accept(f, f.nowMs), "a", bus.Ping, pausedAt7)
		f.hear("b", bus.AuthAck, nil)
		redialled := f.Accept(f, f.nowMs)
		f.hearOn(redialled, "a", bus.Ping, nil)
		f.hear("a", bus.Pong, pausedAt7) // from the old process
		if stillPaused {
			f.hearOn(redialled, "a", bus.Ping, pausedAt7)
		}
		f.hear("b", bus.AuthAck, nil)
		f.hear("c", bus.AuthAck, nil)
		if f.myself.IsPrimary() != stillPaused {
			t.Errorf("still paused: %v, but won: %v", stillPaused, !stillPaused)
		}
	}
}

func TestRestartedPrimaryWaitsForItsReplica(t *testing.T) {
	for _, answers := range []bool{true, false} {
		f := startAs(t, "a")
		f.hear("b", bus.Pong, nil)
		f.wait(f.settings.ManualTimeoutMs)
		early := f.Serves(0)
		if answers {
			f.hear("d", bus.Pong, nil)
		} else {
			f.wait(startDelayMs)
		}
		if early || !f.Serves(0) {
			t.Errorf("the replica answers: %v; serves before: %v, after: %v", answers, early, f.Serves(0))
		}
	}
}

func TestManualFailoverOnThePrimary(t *testing.T) {
	for _, hearsOfWin := range []bool{true, false} {
		f := startAs(t, "a")
		f.hear("b", bus.Pong, nil)
		f.hear("d", bus.Pong, nil)
		f.wait(startDelayMs)
		f.hear("d", bus.MFStart, nil)
		f.wait(2*f.settings.ManualTimeoutMs - TickMs)
		if !f.paused || !f.Serves(0) {
			t.Fatalf("paused: %v, serves: %v", f.paused, f.Serves(0))
		}
		if hearsOfWin {
			f.hear("d", bus.Pong, promoteD)
		} else {
			f.wait(TickMs)
		}
		if f.paused || f.Serves(0) || f.myself.IsReplica() != hearsOfWin {
			t.Errorf("hears of the win: %v, paused: %v, serves: %v", hearsOfWin, f.paused, f.Serves(0))
		}
	}
}

func TestOvertakenMessageDoesNotUndoAFailover(t *testing.T) {
	f := startAs(t, "b")
	f.hear("d", bus.Pong, promoteD)
	f.hear("d", bus.Pong, func(m *bus.Message) { m.Primary, m.ConfigEpoch = id("a"), 1 })
	if owner := f.Owner(0); owner != f.Lookup(id("d")) {
		t.Fatalf("the owner is %v", owner)
	}
}

func TestSecretGoesToRedisOnly(t *testing.T) {
	for flags, want := range map[bus.Flags]bool{bus.FlagPrimary: true, bus.KnownFlags + 1: false} {
		f := startAs(t, "a")
		f.hear("b", bus.Ping, func(m *bus.Message) { m.Flags, m.MessageFlags = flags, bus.ExtData })
		if sent := f.outbox[len(f.outbox)-1].Extensions.Secret == f.Secret(); sent != want {
			t.Errorf("flags %b: sent %v", flags, sent)
		}
	}
}

func TestPeersCannotGrowTheStateWithoutBound(t *testing.T) {
	f := startAs(t, "a")
	link := f.Accept(f, f.nowMs)
	for port := range uint16(maxHandshakes + 10) {
		f.Receive(link, &bus.Message{Type: bus.Meet, Sender: f.randomID(), BusPort: port}, f.nowMs)
	}
	if got := len(f.Nodes()) - 4; got != maxHandshakes {
		t.Errorf("%d handshakes", got)
	}
	f.hear("b", bus.Pong, func(m *bus.Message) {
		for range MaxNodes {
			m.Gossip = append(m.Gossip, bus.Gossip{ID: f.randomID(), IP: f.LocalIP()})
		}
	})
	if got := len(f.Nodes()); got != MaxNodes {
		t.Errorf("%d nodes", got)
	}
}

func TestRangesFollowOwners(t *testing.T) {
	f, random := startAs(t, "a"), rand.New(rand.NewPCG(3, 4))
	for range 3000 {
		f.assign(random.IntN(300), f.nodes[random.IntN(2)])
		f.assign(bus.SlotCount-1-random.IntN(100), f.nodes[1+random.IntN(2)])
	}
	for _, n := range f.nodes {
		var got, want bus.Slots
		n.addSlotsTo(&got)
		for slot, owner := range &f.owners {
			if owner == n {
				want.Add(slot)
			}
		}
		var ranges []SlotRange
		for first, last := range want.Ranges() {
			ranges = append(ranges, SlotRange{uint16(first), uint16(last)})
		}
		if got != want || n.SlotCount() != want.Count() || !slices.Equal(n.Slots, ranges) {
			t.Errorf("%v has %v, want %v", n, n.Slots, ranges)
		}
	}
}

func TestOldPeerGetsOnlyTheExtensionThatItKnows(t *testing.T) {
	for flags, wantsAll := range map[bus.MessageFlags]bool{0: false, bus.ExtData: true} {
		f := startAs(t, "a")
		f.myself.Hostname, f.outbox = "a.example", nil
		f.hear("b", bus.Ping, func(m *bus.Message) { m.MessageFlags = flags })
		e := f.outbox[len(f.outbox)-1].Extensions
		if e.Hostname != "a.example" || e.ShardID.IsZero() == wantsAll || (e.Secret == bus.Secret{}) == wantsAll {
			t.Errorf("a ping with flags %v is answered with %+v", flags, e)
		}
	}
}
