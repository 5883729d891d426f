package membership

import (
	"encoding/binary"
	"fmt"
	"log/slog"
	"math/rand/v2"

	"miniredis/internal/cluster/bus"
)

// Limits on what peers can make a node hold. A node has at most one failure
// report from each other node, and one link in each direction.
const (
	MaxNodes      = 4096
	maxHandshakes = 1024
	maxBans       = 1024
	maxNameLength = 255
	maxEpoch      = 1<<63 - 1 // leaves room to count on
)

// State is one node's view of the cluster.
type State struct {
	served   bus.Slots // see Serves
	up       bool
	myself   *Node
	owners   [bus.SlotCount]*Node
	moves    *[bus.SlotCount]move // made when a slot first moves
	moving   bus.Slots            // the slots that have a move
	disowned bus.Slots            // slots that their owner no longer claims
	guards   []*importGuard

	host     Host
	settings Settings
	random   *rand.Rand
	nowMs    int64 // of the latest event
	tickedMs int64
	started  bool
	ticks    uint64

	nodes      []*Node // in the order in which they became known
	byID       map[bus.ID]*Node
	lastSerial uint32
	suspects   []*Node // flagged PFAIL at the last tick
	bans       []ban
	secret     bus.Secret

	currentEpoch, lastVoteEpoch uint64

	voters       int   // primaries with slots
	serveAfterMs int64 // a primary that is down stays so until then
	startedMs    int64
	election     election
	manual       manualFailover
	pause        pause

	// What finish has left to do.
	unsaved       urgency
	saveFailed    bool // since the last tick
	saveWarnedMs  int64
	healthChanged bool
	layoutChanged bool
	mustAnnounce  bool

	out            bus.Message
	sent, received [bus.TypeCount]uint64
}

// New returns the state of a node that knows no other. It calls nothing of host before Start.
func New(host Host, settings Settings, random *rand.Rand, nowMs int64) *State {
	s := newState(host, random, nowMs)
	s.myself = s.addNode(s.randomID(), bus.FlagMyself|bus.FlagPrimary)
	s.adopt(settings)
	return s
}

func newState(host Host, random *rand.Rand, nowMs int64) *State {
	s := &State{host: host, random: random, nowMs: nowMs, tickedMs: nowMs, byID: map[bus.ID]*Node{}}
	s.secret = bus.Secret(s.randomID())
	return s
}

// Start is called once the keys are loaded. It saves, and follows the primary if there is one.
func (s *State) Start(nowMs int64) error {
	s.started, s.startedMs, s.nowMs, s.tickedMs = true, nowMs, nowMs, nowMs
	s.serveAfterMs = nowMs + startDelayMs
	s.doubtView()
	if s.myself.IsPrimary() {
		s.accountForKeys()
	} else {
		s.connectToPrimary()
	}
	return s.commit()
}

// Configure applies changed settings.
func (s *State) Configure(settings Settings) {
	if settings == s.settings {
		return
	}
	if s.settings.hasAddress() {
		s.myself.IP, s.myself.IPName = settings.IP, settings.IPName
	}
	s.adopt(settings)
	if !s.started {
		return
	}
	s.healthChanged, s.mustAnnounce = true, true
	s.needSave(saveNow)
	s.finish()
}

func (s *State) adopt(settings Settings) {
	s.settings = settings
	me := s.myself
	if settings.hasAddress() {
		me.IP, me.IPName = settings.IP, settings.IPName
	}
	me.Port, me.TLSPort, me.BusPort = settings.Port, settings.TLSPort, settings.BusPort
	me.Hostname, me.HumanName = settings.Hostname, settings.HumanName
	me.setFlag(bus.FlagNoFailover, settings.NoFailover)
}

// Settings returns the settings in force.
func (s *State) Settings() Settings { return s.settings }

// Myself returns this node.
func (s *State) Myself() *Node { return s.myself }

// Nodes returns all known nodes, this one and those in handshake too. The caller must not change the slice.
func (s *State) Nodes() []*Node { return s.nodes }

// Lookup returns the node with id, or nil.
func (s *State) Lookup(id bus.ID) *Node { return s.byID[id] }

// CurrentEpoch returns the highest epoch that this node has heard of.
func (s *State) CurrentEpoch() uint64 { return s.currentEpoch }

// LastVoteEpoch returns the epoch in which this node last voted.
func (s *State) LastVoteEpoch() uint64 { return s.lastVoteEpoch }

// Secret returns the cluster's internal secret, as far as it is agreed.
func (s *State) Secret() bus.Secret { return s.secret }

// finish ends every event. The order matters: the file is saved before anyone
// is told, and paused writes resume only once they will be routed rightly.
func (s *State) finish() {
	if s.unsaved >= saveNow {
		s.trySave()
	}
	if s.healthChanged || s.layoutChanged {
		s.updateHealth()
	}
	if s.layoutChanged {
		s.layoutChanged = false
		s.updateServed()
		s.host.LayoutChanged()
	}
	if s.pause.holding && s.pause.replica == nil {
		s.pause.holding = false
		s.host.ResumeWrites()
	}
	if s.mustAnnounce && s.unsaved != saveBeforeSending {
		s.mustAnnounce = false
		s.announce(s.nodes)
	}
}

func (s *State) randomID() bus.ID {
	var random [24]byte
	for i := 0; i < len(random); i += 8 {
		binary.LittleEndian.PutUint64(random[i:], s.random.Uint64())
	}
	return bus.NewID([20]byte(random[:]))
}

func (s *State) notice(text string) { s.host.Log(slog.LevelInfo, text) }

func (s *State) warn(text string) { s.host.Log(slog.LevelWarn, text) }

func inEpoch(epoch uint64) string { return fmt.Sprint(" in epoch ", epoch) }
