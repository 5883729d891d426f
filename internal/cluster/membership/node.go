package membership

import (
	"net/netip"
	"slices"

	"miniredis/internal/cluster/bus"
)

// Node is what a State knows of one node. Only the State changes it.
// The fields that every tick reads come first, to share a cache line.
type Node struct {
	Flags                  bus.Flags
	Port, TLSPort, BusPort uint16
	Outbound               *Link // the link that we dialled, or nil
	PingSentMs             int64 // of the oldest unanswered ping, or 0
	PongReceivedMs         int64
	heardMs                int64 // when any message last came
	slotCount              int32
	unheard                bool // it has answered no ping since we started, or lost touch
	dialFailures           uint8
	nextDialMs             int64

	ID, ShardID         bus.ID
	IP                  netip.Addr // zero if unknown, or if it announces a name
	IPName              string     // that name
	Hostname, HumanName string
	ConfigEpoch         uint64
	Offset              uint64      // its replication offset, as last heard; not kept for Myself
	Primary             *Node       // of a replica, if known
	Replicas            []*Node     // in the order in which they became known
	Slots               []SlotRange // ascending
	Inbound             *Link       // the link that it dialled, or nil

	serial       uint32 // unique in its State, and shorter than the ID
	mustMeet     bool   // we were told to meet it, and it has not called back yet
	disowns      bool   // it may have slots in State.disowned
	takesSecret  bool
	hostnameOnly bool     // of the extensions: Redis 7.0 logs a warning for each other one
	reports      []report // ascending by reporter
	createdMs    int64
	failedMs     int64 // 0 if only the file says so: the first pong then clears FAIL
	votedMs      int64 // when we last voted for one of its replicas
	orphanedMs   int64 // since when it has had no working replica
}

// IsPrimary reports whether n is a primary, with slots or without.
func (n *Node) IsPrimary() bool { return n.Flags.Has(bus.FlagPrimary) }

// IsReplica reports whether n is a replica.
func (n *Node) IsReplica() bool { return n.Flags.Has(bus.FlagReplica) }

// HasFailed reports whether a majority has found n unreachable.
func (n *Node) HasFailed() bool { return n.Flags.Has(bus.FlagFail) }

// InHandshake reports whether n has yet to tell its real ID.
func (n *Node) InHandshake() bool { return n.Flags.Has(bus.FlagHandshake) }

// SlotCount returns the number of slots that n owns.
func (n *Node) SlotCount() int { return int(n.slotCount) }

// ShardPrimary returns n's primary, or n if it has none.
func (n *Node) ShardPrimary() *Node {
	if n.Primary != nil {
		return n.Primary
	}
	return n
}

// Address returns n's IP, the name that it announces in its place, or "".
func (n *Node) Address() string {
	if n.IP.IsValid() {
		return n.IP.String()
	}
	return n.IPName
}

func (n *Node) hasAddress() bool { return n.IP.IsValid() || n.IPName != "" }

// ClientPort returns the port for clients with or without TLS.
func (n *Node) ClientPort(tls bool) uint16 {
	if tls {
		return n.TLSPort
	}
	return n.Port
}

// String names n in logs.
func (n *Node) String() string {
	if n.HumanName == "" {
		return n.ID.String()
	}
	return n.ID.String() + " (" + n.HumanName + ")"
}

func (n *Node) isVoter() bool { return n.IsPrimary() && n.slotCount > 0 }

func (n *Node) isUnreachable() bool { return n.Flags.Has(bus.FlagPFail | bus.FlagFail) }

func (n *Node) isConnected() bool { return n.Outbound != nil && n.Outbound.connected }

func (n *Node) workingReplicas() int {
	count := 0
	for _, replica := range n.Replicas {
		if !replica.isUnreachable() {
			count++
		}
	}
	return count
}

// setPrimary records whom n follows. A nil primary means nobody, or nobody known.
func (n *Node) setPrimary(primary *Node) {
	if old := n.Primary; old != nil {
		old.Replicas = without(old.Replicas, n)
		if len(old.Replicas) == 0 {
			old.Flags &^= bus.FlagMigrateTo
		}
	}
	n.Primary = primary
	if primary != nil {
		primary.Replicas = append(primary.Replicas, n)
		primary.Flags |= bus.FlagMigrateTo
		n.ShardID = primary.ShardID
	}
}

// epoch returns the config epoch that n advertises: a replica's is its primary's.
func (n *Node) epoch() uint64 { return n.ShardPrimary().ConfigEpoch }

func (n *Node) setFlag(flag bus.Flags, on bool) {
	n.Flags &^= flag
	if on {
		n.Flags |= flag
	}
}

func without(nodes []*Node, n *Node) []*Node {
	return slices.DeleteFunc(nodes, func(other *Node) bool { return other == n })
}
