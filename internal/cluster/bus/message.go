// Package bus holds the messages that the nodes of a Redis Cluster exchange,
// and their encoding. It does no I/O.
package bus

import (
	"bytes"
	"net/netip"
)

// Type says what a message is for, and so which of its fields count.
type Type uint16

// The types, numbered as on the wire.
const (
	Ping Type = iota
	Pong
	Meet
	Fail
	Publish
	AuthRequest // a replica asks for votes
	AuthAck     // a primary votes
	Update
	MFStart // a replica asks its primary to pause for a manual failover
	Module
	PublishShard

	// TypeCount is the number of known types. A message of any other is ignored.
	TypeCount
)

var typeNames = [TypeCount]string{
	"ping", "pong", "meet", "fail", "publish", "auth-req", "auth-ack", "update", "mfstart", "module", "publishshard",
}

// String returns the name that CLUSTER INFO uses.
func (t Type) String() string {
	if t >= TypeCount {
		return "unknown"
	}
	return typeNames[t]
}

// HasGossip reports whether messages of the type carry gossip and extensions.
func (t Type) HasGossip() bool { return t <= Meet }

// Ignored reports whether messages of the type mean nothing to us.
func (t Type) Ignored() bool { return t == Module || t >= TypeCount }

// Flags describe a node. Unknown bits are kept as they came.
type Flags uint16

// The flags of a node, numbered as on the wire.
const (
	FlagPrimary Flags = 1 << iota
	FlagReplica
	FlagPFail
	FlagFail
	FlagMyself
	FlagHandshake
	FlagNoAddr
	FlagMeet
	FlagMigrateTo
	FlagNoFailover
	FlagExtensions // the node understands extensions

	// KnownFlags leaves out the bits by which Valkey offers encodings that we
	// do not read. A node must never claim those for itself.
	KnownFlags = FlagExtensions<<1 - 1
)

// Has reports whether any flag of mask is set.
func (f Flags) Has(mask Flags) bool { return f&mask != 0 }

// MessageFlags qualify one message.
type MessageFlags uint8

// The flags of a message, numbered as on the wire.
const (
	Paused   MessageFlags = 1 << iota // the primary has paused for a manual failover
	ForceAck                          // vote although the primary is up
	ExtData                           // the sender understands extensions; set it whenever there are any
)

// Has reports whether any flag of mask is set.
func (f MessageFlags) Has(mask MessageFlags) bool { return f&mask != 0 }

// Message is a message of any type. All have the fields up to MessageFlags.
type Message struct {
	Type         Type
	Sender       ID
	Primary      ID // the sender's primary, or zero
	CurrentEpoch uint64
	ConfigEpoch  uint64     // of the sender, or of its primary
	Offset       uint64     // the sender's replication offset
	Slots        Slots      // of the sender, or of its primary
	IP           netip.Addr // zero unless the sender announces one
	IPName       string     // in place of IP, if what it announces is a host name
	Port         uint16     // for clients: with TLS if the bus has TLS, else plain
	OtherPort    uint16     // for clients of the other kind, or 0
	BusPort      uint16
	Flags        Flags
	ClusterDown  bool // as the sender sees it
	MessageFlags MessageFlags

	// Ping, Pong and Meet.
	Gossip     []Gossip
	Extensions Extensions

	// Fail: the node that has failed.
	Failed ID

	// Publish and PublishShard.
	Channel, Payload []byte

	// Update: a newer claim than the receiver's.
	Claim Claim
}

// Gossip is what the sender knows of another node.
type Gossip struct {
	ID              ID
	PingSentSec     uint32     // Unix time; 0 if no ping is unanswered
	PongReceivedSec uint32     // Unix time
	IP              netip.Addr // zero if unknown
	IPName          string     // as in Message
	Port            uint16     // as in Message
	OtherPort       uint16
	BusPort         uint16
	Flags           Flags
}

// Claim says which slots a node serves, and since which epoch.
type Claim struct {
	Node        ID
	ConfigEpoch uint64
	Slots       Slots
}

// Extensions follow the gossip. One with a zero value is not sent.
type Extensions struct {
	Hostname  string
	HumanName string
	Forgotten []Forgotten
	ShardID   ID
	Secret    Secret
}

// Forgotten names a node that must not be added again for a while.
type Forgotten struct {
	ID     ID
	TTLSec uint64
}

// Secret is Redis 8's internal secret. It must not be sent to Valkey, which takes
// it for the sender's IPv4 address and redirects clients there.
type Secret [40]byte

// Reset empties m, and keeps the memory of its lists.
func (m *Message) Reset() {
	gossip, forgotten := m.Gossip[:0], m.Extensions.Forgotten[:0]
	*m = Message{}
	m.Gossip, m.Extensions.Forgotten = gossip, forgotten
}

// CopyFrom makes m a copy of src that shares no memory with it.
func (m *Message) CopyFrom(src *Message) {
	gossip := append(m.Gossip[:0], src.Gossip...)
	forgotten := append(m.Extensions.Forgotten[:0], src.Extensions.Forgotten...)
	*m = *src
	m.Gossip, m.Extensions.Forgotten = gossip, forgotten
	m.Channel, m.Payload = bytes.Clone(src.Channel), bytes.Clone(src.Payload)
}
