package replication

import (
	"math"

	"miniredis/internal/config"
)

// This file is what a cluster, which chooses the roles itself, needs of replication.

// SetPrimary has the server follow another, or with the zero value lead, once no command runs and no data loads.
func (n *Node) SetPrimary(primary config.Endpoint) {
	if primary != n.settings.Primary {
		n.settings.Primary = primary
		n.core.Dispatcher.Later(&n.change)
	}
}

// Offset returns how much of the stream the data reflects, which is 0 if it is part of none.
func (n *Node) Offset() int64 {
	if n.persistence.Loading() || !n.history.Active() {
		return 0
	}
	return n.history.End()
}

// DataAgeMs returns for how long a replica has not heard from its primary. If it has never followed one, that is for ever.
func (n *Node) DataAgeMs() int64 {
	switch link := n.link.Status(); {
	case n.link.IsUp():
		return link.Idle.Milliseconds()
	case link.DownMs == 0 || link.Halted:
		return math.MaxInt64
	default:
		return max(n.core.Store.NowMs()-link.DownMs, 0)
	}
}

// ForgetHistory precedes a change to the data that no stream records.
func (n *Node) ForgetHistory() {
	n.feed.DropAll()
	n.core.Journal.Detach(n.feed)
	n.history.Stop()
}
