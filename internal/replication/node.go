// Package replication gives a server its role. Package primary feeds replicas,
// package replica follows a primary, and package history is the stream that
// they share. A server that has neither a primary nor replicas attaches nothing.
package replication

import (
	"crypto/tls"

	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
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
	host     primary.Host
	settings *config.Replication
	feed     *primary.Feed
	link     *replica.Link

	// following is the role in force. The setting is ahead of it until the command that changed it has ended.
	following bool
	change    dispatch.Task

	writeGate, staleGate *dispatch.Gate
}

// New returns a primary without replicas. It sets the host's History.
// transport is the field of replica.Host.
func New(h primary.Host, transport func() (*tls.Config, int)) *Node {
	h.History = history.New()
	n := &Node{host: h, settings: &h.Config.Replication}
	n.feed = primary.New(h, n)
	n.link = replica.New(replica.Host{
		Host: h.Host, Persistence: h.Persistence, History: h.History,
		Post: h.Post, Paused: h.Paused, Transport: transport, DropReplicas: n.feed.DropAll,
	})
	n.change.Run = n.assumeRole
	n.writeGate = h.Dispatcher.AddGate(dispatch.StageReplica, 0, n.admitWrite)
	n.staleGate = h.Dispatcher.AddGate(dispatch.StageStale, 0, n.admitStale)
	return n
}

// Start takes the configured role, before the data is loaded. A replica connects after that.
func (n *Node) Start() error {
	if n.settings.IsReplica() {
		n.demote()
		n.host.Persistence.OnLoaded(n.assumeRole)
	}
	return nil
}

// ApplyConfig makes the settings take effect.
func (n *Node) ApplyConfig() error {
	n.setGates()
	n.link.ApplyConfig()
	return nil
}

// EndTurn must follow the writing of the log, and precede the sending of replies.
func (n *Node) EndTurn() {
	n.link.EndTurn()
	n.feed.EndTurn()
}

// Close ends the link, after the loop has ended.
func (n *Node) Close() { n.link.Close() }

// Buffers returns the output that waits in replicas' connections, and the memory of the stream.
func (n *Node) Buffers() (queuedBytes, historyBytes int64) {
	return n.feed.QueuedBytes(), n.host.History.HeldBytes()
}

// LinkDown implements primary.Upstream.
func (n *Node) LinkDown() bool { return n.following && !n.link.IsUp() }

// Promote implements primary.Upstream.
func (n *Node) Promote() {
	n.settings.Primary = config.Endpoint{}
	n.assumeRole()
}

// assumeRole does what the setting replicaof says.
func (n *Node) assumeRole() {
	n.link.Follow(n.settings.Primary)
	if n.settings.IsReplica() {
		n.host.Log.Info("now a replica", "primary", n.settings.Primary.String())
		n.demote()
	} else if n.following {
		n.host.Log.Info("now a primary", "offset", n.host.History.End())
		n.following = false
		n.host.Store.Keyspace().SetExpiry(kv.RemoveExpired)
		n.feed.Lead()
		n.setGates()
	}
}

func (n *Node) demote() {
	if n.following {
		return
	}
	n.following = true
	n.host.Store.Keyspace().SetExpiry(kv.HideExpired)
	n.feed.Follow()
	n.setGates()
	// A waiter that was served now would write to a replica.
	for _, c := range n.host.Clients.All() {
		if n.host.Waiters.Unblock(c, errDemoted) {
			c.Quit()
		}
	}
}

func (n *Node) needsReplicas() bool { return n.settings.MinReplicas > 0 && n.settings.MaxLagSec > 0 }

func (n *Node) setGates() {
	n.writeGate.SetForAll(n.following && n.settings.ReadOnly || !n.following && n.needsReplicas())
	n.staleGate.SetForAll(n.following && !n.settings.ServeStale)
}

func (n *Node) admitWrite(c *command.Call) error {
	switch {
	case !c.Spec.Has(command.Write) || c.Client.Mode&client.Primary != 0: // the primary's come here from its scripts
		return nil
	case n.following:
		return errReadOnly
	case n.feed.Good() < n.settings.MinReplicas:
		return errNoReplicas
	}
	return nil
}

func (n *Node) admitStale(c *command.Call) error {
	if n.link.IsUp() || c.Spec.Has(command.Stale) {
		return nil
	}
	return errStale
}
