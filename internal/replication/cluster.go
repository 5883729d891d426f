package replication

import "miniredis/internal/config"

// This file is what a cluster, which chooses the roles itself, needs of replication.

// SetPrimary has the server follow another, or with the zero value lead, once no command runs and no data loads.
func (n *Node) SetPrimary(primary config.Endpoint) {
	if primary != n.settings.Primary {
		n.settings.Primary = primary
		n.core.Dispatcher.Later(&n.change)
	}
}

// ForgetHistory says that the data is no copy of any stream, so that the next sync is a full one.
func (n *Node) ForgetHistory() {
	n.forgetting = true
	n.core.Dispatcher.Later(&n.change)
}

func (n *Node) dropHistory() {
	n.forgetting = false
	n.feed.DropAll()
	n.core.Journal.Detach(n.feed)
	n.history.Stop()
}

// InStream reports whether the data is whole, and stands at a known place in a stream.
func (n *Node) InStream() bool {
	return n.history.Active() && !n.forgetting && !n.persistence.Loading()
}

// Offset returns that place, or 0.
func (n *Node) Offset() int64 {
	if !n.InStream() {
		return 0
	}
	return n.history.End()
}

// DataAgeMs returns for how long a replica has not heard from a primary. If it never has, that is since 1970.
func (n *Node) DataAgeMs() int64 {
	link := n.link.Status()
	if n.link.IsUp() {
		return link.Idle.Milliseconds()
	}
	return max(n.core.Store.NowMs()-link.DownMs, 0)
}
