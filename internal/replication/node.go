// Package replication gives a server its role. Package primary feeds replicas,
// package replica follows a primary, and package history is the stream that
// they share.
package replication

import (
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/blocking"
	"miniredis/internal/feature/pause"
	"miniredis/internal/persist"
	"miniredis/internal/replication/history"
	"miniredis/internal/replication/primary"
	"miniredis/internal/replication/replica"
	"miniredis/kv"
)

const (
	errReadOnly   command.Error = "READONLY You can't write against a read only replica."
	errNoReplicas command.Error = "NOREPLICAS Not enough good replicas to write."
	errStale      command.Error = "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'."
	errDemoted    command.Error = "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)"
)

// Node is a server's part in replication.
type Node struct {
	core        *core.Core
	persistence *persist.Persistence
	waiters     *blocking.Waiters
	pause       *pause.Pause
	history     *history.History
	settings    *config.Replication
	feed        *primary.Feed
	link        *replica.Link

	// following is the role in force. The setting is ahead of it until the command that changed it has ended.
	following bool
	change    dispatch.Task
	// A cluster can change the role in the middle of a load, and have the history forgotten with it.
	changeAfterLoad, forgetting bool

	failover *failover    // nil unless one is under way
	exit     *delayedExit // likewise
}

// New returns a primary without replicas.
func New(c *core.Core, persistence *persist.Persistence, waiters *blocking.Waiters, p *pause.Pause, transport replica.Transport) *Node {
	n := &Node{core: c, settings: &c.Config.Replication, persistence: persistence, waiters: waiters, pause: p, history: history.New()}
	n.feed = primary.New(c, persistence, waiters, n.history, n)
	n.link = replica.New(c, persistence, n.history, transport, n.feed)
	n.change.Run = n.assumeRole
	persistence.RecordPosition(n.position)
	persistence.Replicas = n
	c.Info.Add(info.Server, n.writeExit)
	c.Dispatcher.SetCheck(dispatch.CheckWritable, n.checkWritable)
	c.Dispatcher.SetCheck(dispatch.CheckRedirect, n.checkRedirect)
	c.Dispatcher.SetCheck(dispatch.CheckStale, n.checkStale)
	c.Info.Add(info.Replication, n.writeInfo)
	c.Info.Add(info.Stats, n.writeStats)
	c.Info.OnReset(n.resetStats)
	return n
}

// Start takes the configured role, before the data is loaded. A replica connects after that.
func (n *Node) Start() {
	n.persistence.OnLoaded(n.restorePosition)
	if n.settings.IsReplica() {
		n.demote()
		n.persistence.OnLoaded(n.assumeRole)
	}
}

// ApplyConfig makes the settings take effect.
func (n *Node) ApplyConfig() {
	n.enableChecks()
	n.link.ApplyConfig()
}

// EndTurn must follow the writing of the log, and precede the sending of replies.
func (n *Node) EndTurn() {
	if n.changeAfterLoad {
		n.assumeRole()
	}
	n.link.EndTurn()
	n.feed.EndTurn()
	if n.failover != nil {
		n.watchFailover()
	}
	if n.exit != nil {
		n.watchExit()
	}
}

// WhileBusy takes the place of EndTurn in the middle of a long script.
func (n *Node) WhileBusy() { n.feed.WhileBusy() }

// Close ends the link, after the loop has ended.
func (n *Node) Close() { n.link.Close() }

// Buffers returns the output that waits in replicas' connections, and the memory of the stream.
func (n *Node) Buffers() (queuedBytes, historyBytes int64) {
	return n.feed.QueuedBytes(), n.history.HeldBytes()
}

// LinkDown implements primary.Upstream.
func (n *Node) LinkDown() bool { return n.following && !n.link.IsUp() }

// FailingOver implements primary.Upstream.
func (n *Node) FailingOver() bool { return n.failover != nil }

// Promote implements primary.Upstream.
func (n *Node) Promote() {
	n.settings.Primary = config.Endpoint{}
	n.assumeRole()
}

// assumeRole does what the setting replicaof says.
func (n *Node) assumeRole() {
	n.changeAfterLoad = n.persistence.Loading()
	if n.changeAfterLoad {
		return
	}
	n.link.Follow(n.settings.Primary)
	if n.forgetting {
		n.dropHistory()
	}
	if n.settings.IsReplica() {
		n.core.Log.Info("now a replica", "primary", n.settings.Primary.String())
		n.demote()
	} else if n.following {
		n.core.Log.Info("now a primary", "offset", n.history.End())
		n.following = false
		n.core.Store.Keyspace().SetExpiry(kv.RemoveExpired)
		n.feed.Lead()
		n.enableChecks()
	}
}

func (n *Node) demote() {
	if n.following {
		return
	}
	n.following = true
	n.core.Store.Keyspace().SetExpiry(kv.HideExpired)
	n.feed.Follow()
	n.enableChecks()
	// A waiter that was served now would write to a replica.
	n.waiters.Redirect()
	for _, c := range n.core.Clients.All() {
		if n.waiters.Unblock(c, errDemoted) {
			c.Quit()
		}
	}
}

func (n *Node) needsReplicas() bool { return n.settings.MinReplicas > 0 && n.settings.MaxLagSec > 0 }

func (n *Node) enableChecks() {
	n.core.Dispatcher.Enable(dispatch.CheckWritable, n.following && n.settings.ReadOnly || !n.following && n.needsReplicas())
	n.core.Dispatcher.Enable(dispatch.CheckRedirect, n.following)
	n.core.Dispatcher.Enable(dispatch.CheckStale, n.following && !n.settings.ServeStale)
}

func (n *Node) checkWritable(c *command.Call) error {
	switch {
	case !c.Spec.Has(command.Write) || c.Client.Mode&client.Primary != 0: // a primary's scripts are checked too
		return nil
	case n.following:
		return errReadOnly
	case n.feed.Good() < n.settings.MinReplicas:
		return errNoReplicas
	}
	return nil
}

func (n *Node) checkStale(c *command.Call) error {
	if n.link.IsUp() || c.Spec.Has(command.Stale) {
		return nil
	}
	return errStale
}
