package membership

import (
	"log/slog"
	"net/netip"

	"miniredis/internal/cluster/bus"
)

// Host is the server around a State. Its methods, and those of a Conn, may read
// the State but must not change it: what follows from them is reported later.
type Host interface {
	// Dial starts to connect to a node's bus port. The host then reports Connected or Closed for link.
	Dial(link *Link, to *Node) (Conn, error)
	// Save writes the text of AppendConfig, and returns once it is durable.
	Save() error
	// SaveSoon is Save for what nothing waits on. The host itself tries again if it fails.
	SaveSoon()

	// Follow replicates from primary. It is called again when primary's address changes.
	Follow(primary *Node)
	// Lead stops replicating, and keeps the data.
	Lead()
	// ReplicationOffset covers every write that was executed. On a replica it
	// is 0 until the replica has synced with its present primary.
	ReplicationOffset() uint64
	// DataAgeMs says how long ago a replica last heard from its primary, and
	// whether it holds a whole copy of that primary's data at all.
	DataAgeMs() (ageMs int64, synced bool)
	// PauseWrites holds back every change, expiry and eviction too, until ResumeWrites.
	PauseWrites()
	ResumeWrites()

	// HasKeys reports whether any key is in slot.
	HasKeys(slot int) bool
	// DropKeys deletes the keys of a slot that a primary has lost, on its replicas too.
	DropKeys(slot int)
	// LayoutChanged follows a change of a slot's owner, of this node's role or of IsUp.
	LayoutChanged()

	Log(level slog.Level, text string)
}

// Conn is the connection under a Link.
type Conn interface {
	// Send queues m, which is valid only during the call.
	Send(m *bus.Message)
	// Close ends the connection. The State expects no Closed for it.
	Close()
	LocalIP() netip.Addr
	RemoteIP() netip.Addr
}

// Settings are the cluster-* settings that membership depends on.
type Settings struct {
	NodeTimeoutMs         int64
	PingIntervalMs        int64 // 0 for half of NodeTimeoutMs
	ManualTimeoutMs       int64 // how long a replica tries a manual failover, and its primary invites it to
	BanMs                 int64 // how long gossip cannot bring a forgotten node back
	ReplicaValidityFactor int64
	ReplPingPeriodMs      int64
	MigrationBarrier      int
	AllowReplicaMigration bool
	RequireFullCoverage   bool
	NoFailover            bool

	// What this node announces. Without IP or IPName it learns its IP from its peers.
	IP                     netip.Addr
	IPName                 string
	Port, TLSPort, BusPort uint16
	Hostname, HumanName    string
	// TLS is tls-cluster: it makes the TLS port a node's main one.
	TLS bool
}

func (s *Settings) hasAddress() bool { return s.IP.IsValid() || s.IPName != "" }

// DefaultSettings returns Redis's defaults, without any port.
func DefaultSettings() Settings {
	return Settings{
		NodeTimeoutMs:         15000,
		ManualTimeoutMs:       5000,
		BanMs:                 60000,
		ReplicaValidityFactor: 10,
		ReplPingPeriodMs:      10000,
		MigrationBarrier:      1,
		AllowReplicaMigration: true,
		RequireFullCoverage:   true,
	}
}
