// Package simulation runs the membership states of a whole cluster in one
// goroutine, with simulated clocks, links, disks and replication. Every choice
// comes from one seed, so a run replays exactly. Its tests add faults, and
// Measure times a failover. The server does not import it.
package simulation

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/membership"
)

const (
	originMs   = 1_800_000_000_000 // the Unix time at which a run begins
	clientPort = 6379
	busPort    = 16379
	keptEvents = 120
)

// plan describes a cluster. The first machines are primaries, and the others their replicas in turn.
type plan struct {
	seed             uint64
	nodes, primaries int
	nodeTimeoutMs    int64
	skewMs           int64 // the most by which two clocks differ
	staggerMs        int64 // spreads the nodes' first ticks, on which they dial
	encode           bool  // messages travel as bytes, not as copies
}

// world is a cluster and everything around it.
type world struct {
	plan
	network
	history
	random   *rand.Rand
	nowMs    int64
	due      map[int64][]func() // by time, in the order of scheduling
	machines []*machine

	events  []string // the latest, for the report of a failure
	failure error
}

// newWorld returns a cluster whose nodes have each other in their saved configurations, and are about to start.
func newWorld(p plan) *world {
	w := &world{plan: p, random: rand.New(rand.NewPCG(p.seed, 0)), due: map[int64][]func(){}, history: newHistory()}
	w.latencyMs = 1
	for i := range p.nodes {
		w.machines = append(w.machines, &machine{
			world: w, index: i, id: w.newID(), ip: netip.AddrFrom4([4]byte{10, 0, byte(i >> 8), byte(i)}),
			clockOffsetMs: w.between(0, p.skewMs), data: &write{},
		})
	}
	lines := w.configLines()
	for i, m := range w.machines {
		flags := strings.Index(lines[i], " master ")
		if i >= p.primaries {
			flags = strings.Index(lines[i], " slave ")
		}
		m.disk = fmt.Appendf(nil, "%s%s myself,%s%svars currentEpoch %d lastVoteEpoch 0\n",
			strings.Join(lines[:i], ""), lines[i][:flags], lines[i][flags+1:], strings.Join(lines[i+1:], ""), p.primaries)
		m.start()
	}
	return w
}

// configLines returns each node's line of nodes.conf.
func (w *world) configLines() []string {
	var lines []string
	shardIDs := make([]bus.ID, w.primaries)
	for i, m := range w.machines {
		shard := i % w.primaries
		role, slots := "slave "+w.machines[shard].id.String(), ""
		if i == shard {
			shardIDs[shard] = w.newID()
			role, slots = "master -", fmt.Sprintf(" %d-%d", i*bus.SlotCount/w.primaries, (i+1)*bus.SlotCount/w.primaries-1)
		}
		lines = append(lines, fmt.Sprintf("%s %s:%d@%d,,tls-port=0,shard-id=%s %s 0 0 %d connected%s\n",
			m.id, m.ip, clientPort, busPort, shardIDs[shard], role, shard+1, slots))
	}
	return lines
}

func (w *world) settings() membership.Settings {
	s := membership.DefaultSettings()
	s.NodeTimeoutMs, s.Port, s.BusPort = w.nodeTimeoutMs, clientPort, busPort
	return s
}

func (w *world) newID() bus.ID {
	var random [20]byte
	for i := range random {
		random[i] = byte(w.random.Uint32())
	}
	return bus.NewID(random)
}

func (w *world) machineAt(ip netip.Addr) *machine {
	octets := ip.As4()
	return w.machines[int(octets[2])<<8|int(octets[3])]
}

// between includes both ends.
func (w *world) between(low, high int64) int64 { return low + w.random.Int64N(high-low+1) }

func (w *world) chance(percent int) bool { return percent > 0 && w.random.IntN(100) < percent }

// after schedules an event, for the next millisecond at the earliest.
func (w *world) after(delayMs int64, event func()) {
	at := w.nowMs + max(delayMs, 1)
	w.due[at] = append(w.due[at], event)
}

// run lets time pass, unless a check has failed.
func (w *world) run(durationMs int64) {
	for end := w.nowMs + durationMs; w.nowMs < end && w.failure == nil; {
		w.nowMs++
		for _, event := range w.due[w.nowMs] {
			event()
		}
		delete(w.due, w.nowMs)
	}
}

// runUntil asks done every stepMs, and reports whether it held within limitMs.
func (w *world) runUntil(limitMs, stepMs int64, done func() bool) bool {
	for end := w.nowMs + limitMs; w.nowMs < end && w.failure == nil; w.run(stepMs) {
		if done() {
			return true
		}
	}
	return false
}

func (w *world) note(event string) {
	if len(w.events) == 2*keptEvents {
		w.events = append(w.events[:0], w.events[keptEvents:]...)
	}
	w.events = append(w.events, fmt.Sprintf("%8.3f %s", float64(w.nowMs)/1000, event))
}

// fail ends the run. Only the first failure counts.
func (w *world) fail(cause string) {
	if w.failure != nil {
		return
	}
	w.note(cause)
	var names []string
	for _, m := range w.machines {
		names = append(names, m.id.String(), m.String())
	}
	events := strings.NewReplacer(names...).Replace(strings.Join(w.events[max(0, len(w.events)-keptEvents):], "\n"))
	w.failure = fmt.Errorf("seed %d: %s\n%+v, last events:\n%s", w.seed, cause, w.plan, events)
}
