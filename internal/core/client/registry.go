package client

import (
	"cmp"
	"iter"
	"log/slog"
	"maps"
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/reactor"
)

// DefaultUser is the user of a connection that has not logged in as another.
const DefaultUser = "default"

// Users is what a registry knows of the users.
type Users interface {
	Exists(name string) bool
	// NewClientMode returns which of Unauthenticated and Restricted apply to a new connection.
	NewClientMode() Mode
	// Unprotected reports whether the default user needs no password.
	Unprotected() bool
}

// Registry is the set of connected clients.
type Registry struct {
	Stats Stats
	// Paused is how many clients wait for the end of CLIENT PAUSE.
	Paused int
	// Users must be set before the first Add.
	Users Users
	// Subscriptions lists a client's channels and patterns, and tells which are patterns.
	Subscriptions func(*Client) iter.Seq2[[]byte, bool]
	// WatchBroken reports whether a key that a client watches has changed.
	WatchBroken func(*Client) bool

	config   *config.Config
	store    *store.Store
	log      *slog.Logger
	byID     map[int64]*Client
	lastID   int64
	onReset  []func(*Client)
	timeouts *reactor.Timer
	armed    bool
	departed Traffic

	pinnedBytes  int64 // of values that replies are sent from
	spareReplies []*pinnedReply
}

// Stats are the counters that CONFIG RESETSTAT clears.
type Stats struct {
	Accepted, Rejected, InputLimitDrops, OutputLimitDrops int64
}

// NewRegistry returns a registry without clients.
func NewRegistry(loop *reactor.Loop, cfg *config.Config, s *store.Store, log *slog.Logger) *Registry {
	r := &Registry{config: cfg, store: s, log: log, byID: map[int64]*Client{}}
	r.timeouts = loop.NewTimer(r.dropOverdue)
	return r
}

// Add registers a new connection.
func (r *Registry) Add(conn Conn) *Client {
	r.lastID++
	r.Stats.Accepted++
	c := &Client{ID: r.lastID, conn: conn, registry: r, CreatedMs: r.store.NowMs(), ActiveMs: r.store.NowMs()}
	r.byID[c.ID] = c
	r.Reset(c)
	if r.config.TimeoutSec > 0 {
		r.armTimeouts()
	}
	return c
}

// NewInternal returns a client for commands that come from no connection, such as a log's.
// It is in no special mode and in no list, and its output is dropped.
func (r *Registry) NewInternal() *Client {
	c := &Client{ID: -1, Protocol: 2, DB: r.store.DBs()[0], conn: noConn{}, registry: r}
	r.applyLimits(c)
	return c
}

// Remove forgets a client whose connection ended for the given cause.
func (r *Registry) Remove(c *Client, cause error) {
	r.noteDrop(c, cause)
	c.Mode |= Closing
	r.release(c)
	delete(r.byID, c.ID)
	r.departed.add(c.Traffic)
}

// OnReset adds a function that drops a feature's state for a client, on RESET and on disconnection.
func (r *Registry) OnReset(f func(*Client)) { r.onReset = append(r.onReset, f) }

// Reset puts a client into the state of a new connection.
func (r *Registry) Reset(c *Client) {
	r.release(c)
	c.Mode &= Closing
	c.ReadsReplica = false
	c.Protocol, c.DB, c.Name, c.User = 2, r.store.DBs()[0], "", DefaultUser
	c.SetMode(r.Users.NewClientMode(), true)
}

func (r *Registry) release(c *Client) {
	for _, f := range r.onReset {
		f(c)
	}
}

// Len returns the number of clients.
func (r *Registry) Len() int { return len(r.byID) }

// ByID returns a client, or nil.
func (r *Registry) ByID(id int64) *Client { return r.byID[id] }

// Each yields the clients in no order.
func (r *Registry) Each() iter.Seq[*Client] { return maps.Values(r.byID) }

// All returns the clients, oldest first.
func (r *Registry) All() []*Client {
	return slices.SortedFunc(maps.Values(r.byID), func(a, b *Client) int { return cmp.Compare(a.ID, b.ID) })
}
