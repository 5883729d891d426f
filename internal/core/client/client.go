// Package client holds what the server knows of each connected client, and the
// limits that apply to it. A feature with more to remember about a client sets
// a Mode bit and keeps the rest itself.
package client

import (
	"net/netip"
	"time"

	"miniredis/internal/data/store"
)

// Mode is the set of states that take a client off the fast path.
type Mode uint32

// The modes of a client.
const (
	// Unauthenticated clients must give the password first.
	Unauthenticated Mode = 1 << iota
	// Closing clients have run their last command.
	Closing
	// Blocked clients wait for the reply to their last command.
	Blocked
	// Postponed clients' next command stays in their input, to be tried again.
	Postponed
	// InMulti clients queue their commands.
	InMulti
	// Subscribed clients have at least one subscription.
	Subscribed
	// Muted clients get no replies for now.
	Muted
	// Restricted clients are logged in as a user who may not do everything.
	Restricted
	// Tracking clients are told when keys that they may have cached change.
	Tracking
	// Monitoring clients are shown every command.
	Monitoring
	// Replica clients are sent the stream of effects.
	Replica
	// Primary is the client through which a replica applies that stream. It is no user, and passes no check.
	Primary
	// NoTouch clients leave the idle times and use counts of keys alone.
	NoTouch
	// ImportSource clients see expired keys, while the server is in import mode.
	ImportSource
	// Asking clients may use a slot that this node of a cluster is importing.
	Asking

	// Halted are the modes in which a client's input has to wait.
	Halted = Closing | Blocked | Postponed
)

// Client is one connection's state.
type Client struct {
	ID       int64
	Mode     Mode
	Protocol int
	DB       *store.DB

	Name, LibName, LibVersion string
	// User is the name of the user whose permissions apply.
	User string

	// TLS says that the connection is encrypted.
	TLS bool

	CreatedMs, ActiveMs int64
	LastCommand         string
	// Pinged says that it has sent a PING, even one that was refused.
	Pinged bool
	// Spent is how long the command of a Blocked client has run so far.
	Spent time.Duration

	// FollowsRedirects says that a replica may send it to the primary, and ReadsReplica that it wants that only for writes.
	FollowsRedirects, ReadsReplica bool
	Traffic                        Traffic

	// What features keep up to date for CLIENT LIST and CLIENT PAUSE.
	Channels, Patterns, ShardChannels int
	Queued                            int    // commands since MULTI
	QueuedBytes                       int    // their size
	QueuedWrites                      bool   // one of them may write
	Watched                           int    // keys
	TrackingFlags                     string // these two hold only in Tracking mode
	Redirect                          int64

	// QueuedDB is the database that the commands queued since MULTI leave selected.
	QueuedDB *store.DB

	// ReservedBytes of its next request already have their room in the keyspace.
	ReservedBytes int

	conn     Conn
	registry *Registry

	hardBytes, softBytes int
	overSoftSinceMs      int64 // 0 while under the soft limit
}

// Write queues output, and drops the client if that passes its hard limit.
func (c *Client) Write(p []byte) (int, error) {
	n, err := c.conn.Write(p)
	c.Traffic.OutputBytes += int64(n)
	if err != nil {
		c.Mode |= Closing
	} else if c.softBytes > 0 {
		c.registry.checkSoftLimit(c)
	}
	return n, err
}

// SetMode turns modes on or off, and applies the output limit that goes with the result.
func (c *Client) SetMode(mode Mode, on bool) {
	c.Mode &^= mode
	if on {
		c.Mode |= mode
	}
	c.registry.applyLimits(c)
}

// Resume ends a Blocked or Postponed mode. The client's input is taken up in the next turn.
func (c *Client) Resume() {
	if c.Mode&Blocked != 0 { // its command is over
		c.Mode &^= Asking
	}
	c.Mode &^= Blocked | Postponed
	c.ActiveMs = c.DB.Store().NowMs()
	c.conn.KeepOpen(false)
	c.conn.Revisit()
}

// Quit closes the connection once its replies, the running command's included, are sent.
func (c *Client) Quit() {
	c.Mode |= Closing
	c.conn.CloseAfterFlush()
}

// Kill closes the connection and drops its unsent replies.
func (c *Client) Kill() {
	c.Mode |= Closing
	c.conn.Close()
}

// IsReplay reports whether the client replays the log or a primary's stream, whose commands have succeeded before.
func (c *Client) IsReplay() bool { return c.ID < 0 || c.Mode&Primary != 0 }

// Gone reports whether the connection is closing or the peer has hung up.
func (c *Client) Gone() bool { return c.conn.Closing() || c.conn.PeerClosed() }

// OutputRoom returns how many more bytes of output the client's hard limit allows.
func (c *Client) OutputRoom() int { return c.hardBytes - c.conn.Pending() }

// Buffered returns the bytes of input yet to be run, and of output yet to be sent.
func (c *Client) Buffered() (inputBytes, outputBytes int) {
	return len(c.conn.Input()), c.conn.Pending()
}

// IsUnix reports whether the client came through a Unix socket.
func (c *Client) IsUnix() bool { return c.conn.IsUnix() }

// IsLocal reports whether the client came through a Unix socket or the loopback interface.
func (c *Client) IsLocal() bool { return c.conn.IsUnix() || c.conn.RemoteAddr().Addr().IsLoopback() }

// Socket describes a client's connection.
type Socket struct {
	Addr, LocalAddr         string
	FD                      int
	InputBytes, OutputBytes int
}

// Socket returns the state of the connection. It costs a system call.
func (c *Client) Socket() Socket {
	return Socket{
		Addr: c.Addr(), LocalAddr: c.describe(c.conn.LocalAddr()), FD: c.conn.FD(),
		InputBytes: len(c.conn.Input()), OutputBytes: c.conn.Pending(),
	}
}

// Addr returns the peer's address as CLIENT LIST shows it.
func (c *Client) Addr() string { return c.describe(c.conn.RemoteAddr()) }

func (c *Client) describe(addr netip.AddrPort) string {
	if c.conn.IsUnix() {
		return c.registry.config.UnixSocket + ":0"
	}
	return addr.String()
}
