package membership

import (
	"math/rand/v2"
	"net/netip"

	"miniredis/internal/cluster/bus"
)

// TickMs is how often Tick should be called.
const TickMs = 100

// State is one node's view of the cluster.
type State struct {
	myself *Node
	served bus.Slots
}

// SlotRange is a run of slots, both ends included.
type SlotRange struct{ First, Last uint16 }

// Link is a bus connection, dialled or accepted.
type Link struct {
	Conn      Conn
	CreatedMs int64
	connected bool
}

// Info holds the figures of CLUSTER INFO.
type Info struct {
	Up                                            bool
	SlotsAssigned, SlotsOK, SlotsPFail, SlotsFail int
	KnownNodes, Size                              int
	CurrentEpoch, MyEpoch                         uint64
	Sent, Received                                [bus.TypeCount]uint64
}

// FailoverMode is the option of CLUSTER FAILOVER.
type FailoverMode int

// The modes.
const (
	FailoverPlain FailoverMode = iota
	FailoverForce
	FailoverTakeover
)

// New returns the state of a node that knows no other. It calls nothing of host before Start.
func New(host Host, settings Settings, random *rand.Rand, nowMs int64) *State {
	return &State{myself: &Node{}}
}

// Load is New with the text of a nodes.conf. Empty text gives a new node.
func Load(host Host, settings Settings, random *rand.Rand, nowMs int64, text []byte) (*State, error) {
	return New(host, settings, random, nowMs), nil
}

// Start is called once the keys are loaded: it saves, and follows the primary if there is one.
func (s *State) Start(nowMs int64) error     { return nil }
func (s *State) Configure(settings Settings) {}
func (s *State) Settings() Settings          { return Settings{} }
func (s *State) Tick(nowMs int64)            {}

// Accept returns the link for a connection that a peer has made.
func (s *State) Accept(conn Conn, nowMs int64) *Link { return &Link{} }
func (s *State) Connected(link *Link, nowMs int64)   {}
func (s *State) Closed(link *Link)                   {}

// Receive handles m, keeps nothing of it, and reports whether a member sent it. The caller delivers a member's Publish and PublishShard.
func (s *State) Receive(link *Link, m *bus.Message, nowMs int64) bool { return false }

// Publish sends to all nodes, PublishShard to those of this shard.
func (s *State) Publish(channel, payload []byte)      {}
func (s *State) PublishShard(channel, payload []byte) {}

// Serves reports in one load that slot is ours, is not moving, and that the cluster is up.
func (s *State) Serves(slot int) bool         { return s.served.Has(slot) }
func (s *State) IsUp() bool                   { return false }
func (s *State) Owner(slot int) *Node         { return nil }
func (s *State) MigratingTo(slot int) *Node   { return nil }
func (s *State) ImportingFrom(slot int) *Node { return nil }
func (s *State) Myself() *Node                { return s.myself }
func (s *State) Nodes() []*Node               { return nil }
func (s *State) Lookup(id bus.ID) *Node       { return nil }
func (s *State) CurrentEpoch() uint64         { return 0 }
func (s *State) LastVoteEpoch() uint64        { return 0 }
func (s *State) Secret() bus.Secret           { return bus.Secret{} }
func (s *State) Info() Info                   { return Info{} }
func (s *State) FailureReports(n *Node) int   { return 0 }

// InManualFailover reports whether this node, primary or replica, is in a manual failover.
func (s *State) InManualFailover() bool { return false }

// AppendConfig appends nodes.conf, AppendNodes CLUSTER NODES, AppendNode one line of it without the newline.
func (s *State) AppendConfig(dst []byte) []byte                  { return dst }
func (s *State) AppendNodes(dst []byte, tls bool) []byte         { return dst }
func (s *State) AppendNode(dst []byte, n *Node, tls bool) []byte { return dst }

// The operator's commands. An error's text is Redis's reply without "ERR ". IDs are as the user typed them.
// The caller checks slot numbers, and that none is named twice.
func (s *State) Meet(ip netip.Addr, port, busPort uint16) error { return nil }
func (s *State) Forget(id string) error                         { return nil }
func (s *State) Replicate(id string) error                      { return nil }
func (s *State) AddSlots(slots *bus.Slots) error                { return nil }
func (s *State) DelSlots(slots *bus.Slots) error                { return nil }
func (s *State) FlushSlots() error                              { return nil }
func (s *State) SetSlotMigrating(slot int, id string) error     { return nil }
func (s *State) SetSlotImporting(slot int, id string) error     { return nil }
func (s *State) SetSlotStable(slot int) error                   { return nil }
func (s *State) SetSlotNode(slot int, id string) error          { return nil }
func (s *State) Failover(mode FailoverMode) error               { return nil }

// Reset makes a replica a primary; the caller then empties the keyspace.
func (s *State) Reset(hard bool) error                             { return nil }
func (s *State) BumpEpoch() (epoch uint64, bumped bool, err error) { return 0, false, nil }
func (s *State) SetConfigEpoch(epoch uint64) error                 { return nil }
func (s *State) SaveConfig() error                                 { return nil }

type report struct{}
