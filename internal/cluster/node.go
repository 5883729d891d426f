// Package cluster makes a server a node of a Redis Cluster. Package membership
// decides; this one gives it time, links and a file, and carries its decisions
// out on the data, on replication and on subscribers.
//
// A message can arrive in the middle of a long script. It is answered, but what
// would change roles or keys is left to a task, which runs between two commands.
package cluster

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"time"

	"miniredis/internal/base/hashslot"
	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/link"
	"miniredis/internal/cluster/membership"
	"miniredis/internal/core"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/feature/blocking"
	"miniredis/internal/feature/migrate"
	"miniredis/internal/feature/pause"
	"miniredis/internal/feature/pubsub"
	"miniredis/internal/persist"
	"miniredis/internal/persist/disk"
	"miniredis/internal/replication"
	"miniredis/reactor"
)

// Parts are the features that a node acts on.
type Parts struct {
	FS          disk.FS
	Encryption  link.Encryption
	Persistence *persist.Persistence
	Replication *replication.Node
	Pause       *pause.Pause
	Hub         *pubsub.Hub
	Waiters     *blocking.Waiters
	Migrations  *migrate.Migrations
}

// Node is a server's part in a cluster. A lone server has none.
type Node struct {
	// State is never replaced. Its commands may be called from a handler: they save what they change.
	State     *membership.State
	Transport *link.Transport

	core *core.Core
	Parts
	file     *file
	fileText []byte // as State was loaded from it
	fault    error  // why it could not be

	busPort int
	started bool
	ticker  *reactor.Timer
	clock   steadyClock

	publication publication
	held        heldFailover

	paused    bool
	dataShard bus.ID // the shard that the keys belong to
	lostSlots *lostSlots

	layoutChange dispatch.Task
	onLayout     []func()
}

// New returns a node that does nothing before Open. Unless remembered is nil, it stands for the file's text.
func New(c *core.Core, parts Parts, remembered []byte) *Node {
	n := &Node{core: c, Parts: parts, busPort: c.Config.BusPort(), lostSlots: newLostSlots(c, parts.Waiters)}
	n.file = newFile(c, parts.FS, n.Text)
	n.Transport = link.New(c, parts.Encryption, n.accepted)
	n.ticker = c.NewTimer(n.tick)
	n.layoutChange.Run = n.followLayout
	n.fault = n.load(remembered)
	if n.fault != nil {
		n.State = membership.New(host{n}, n.settings(), newRandom(), n.nowMs())
	}
	n.dataShard = n.State.Myself().ShardID
	c.Store.KeepBySlot()
	parts.Hub.ForwardTo(n)
	n.addInfo()
	return n
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }

func (n *Node) load(text []byte) (err error) {
	if n.file.path != "" {
		if text, err = n.file.read(); err != nil {
			return err
		}
		n.fileText = text
	}
	if n.State, err = membership.Load(host{n}, n.settings(), newRandom(), n.nowMs(), text); err != nil {
		return fmt.Errorf("%s: %w", n.file.path, err)
	}
	return nil
}

// Fault returns why the file could not be loaded. The server must not start then.
func (n *Node) Fault() error { return n.fault }

// Text returns what nodes.conf should hold now.
func (n *Node) Text() []byte { return n.State.AppendConfig(nil) }

// Open locks the file and takes the role that it names. It must precede the start of replication.
// The node joins in once the data is loaded: until then it counts as failed, so that a replica can take over.
func (n *Node) Open(busPort int) error {
	if err := n.file.acquire(); err != nil {
		return err
	}
	if text, err := n.file.read(); err != nil {
		return err
	} else if !bytes.Equal(text, n.fileText) {
		return fmt.Errorf("%s was written by another server just now; start again", n.file.path)
	}
	n.busPort, n.fileText = busPort, nil
	if err := (host{n}).Save(); err != nil {
		return fmt.Errorf("cannot save the cluster's configuration: %w", err)
	}
	myself := n.State.Myself()
	if myself.Primary != nil {
		n.core.Config.Replication.Primary = n.replicationEndpoint(myself.Primary)
	}
	n.core.Log.Info("running as a node of a cluster", "id", myself.ID.String(), "bus_port", busPort, "known_nodes", len(n.State.Nodes()))
	return nil
}

// Start must follow the first load of the data.
func (n *Node) Start() error {
	n.core.Store.ReadClock()
	n.started = true
	if err := n.State.Start(n.nowMs()); err != nil {
		return err
	}
	n.ApplyConfig()
	n.ticker.Reset(0)
	return nil
}

func (n *Node) tick() {
	n.ticker.Reset(membership.TickMs * time.Millisecond)
	n.clock.slew()
	n.retryFailover()
	n.State.Tick(n.nowMs())
	n.core.Dispatcher.RunTasks()
	n.dataShard = n.State.Myself().ShardID
}

// Close writes what is unsaved and frees the file, after the loop has ended.
func (n *Node) Close() { n.file.close() }

// OnLayoutChange adds a function to call, between two commands, after a change of a slot's owner, of the role or of State.IsUp.
func (n *Node) OnLayoutChange(f func()) { n.onLayout = append(n.onLayout, f) }

func (n *Node) followLayout() {
	shard := n.State.Myself().ShardPrimary()
	n.Hub.DropShardChannels(func(channel []byte) bool { return n.State.Owner(hashslot.Of(channel)) != shard })
	for _, f := range n.onLayout {
		f()
	}
}

// Reset is CLUSTER RESET. A replica also loses its keys.
func (n *Node) Reset(c *command.Call, hard bool) error {
	wasReplica := n.State.Myself().IsReplica()
	err := n.State.Reset(hard)
	if wasReplica && n.State.Myself().IsPrimary() {
		n.Replication.ForgetHistory()
		c.DB.Flush()
		c.Propagate("FLUSHALL")
		n.Persistence.FlushedAll()
	}
	return err
}
