// Package routing decides what a command may do on a node of a cluster: run here, or be
// refused with the node to ask. It goes by the keys that each command declares.
//
// A command is routed just before it runs. One that was postponed or blocked is routed
// again when it resumes, a transaction as a whole at EXEC, and each call of a script by itself.
//
// While a slot moves, each key is served where it is. The source serves the keys that it still has,
// and sends clients to the target for all others, new ones too. The target serves only clients that were sent.
package routing

import (
	"bytes"
	"slices"

	"miniredis/internal/base/hashslot"
	"miniredis/internal/cluster/membership"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/feature/blocking"
	"miniredis/internal/feature/migrate"
	"miniredis/internal/feature/multi"
)

// Features are those that hold commands or keys for a while.
type Features struct {
	Transactions *multi.Transactions
	Waiters      *blocking.Waiters
	Migrations   *migrate.Migrations
}

// Router is the check of a node's commands against its view of the cluster.
type Router struct {
	core     *core.Core
	state    *membership.State
	features Features
	keys     [][]byte // scratch
}

// New routes every command from now on. The table must have all its commands.
func New(c *core.Core, state *membership.State, features Features) *Router {
	r := &Router{core: c, state: state, features: features}
	features.Waiters.Misplaced = r.misplaced
	c.Dispatcher.SetCheck(dispatch.CheckRoute, r.checkRoute)
	c.Dispatcher.SetRouteShortcut(r.isLocal)
	c.Dispatcher.Enable(dispatch.CheckRoute, true)
	restrict(c.Table)
	return r
}

// Owns reports whether a slot is this node's.
func (r *Router) Owns(slot int) bool { return r.state.Owner(slot) == r.state.Myself() }

// InShard reports whether a slot is this node's, or its primary's.
func (r *Router) InShard(slot int) bool {
	return r.state.Owner(slot) == r.state.Myself().ShardPrimary()
}

// request is what routing needs to know of a command, or of all those of a transaction.
type request struct {
	keys         [][]byte
	hasChannels  bool
	slot         int // of the first key or channel, or noSlot
	crossesSlots bool
}

const noSlot = -1

func (q *request) add(c *command.Call) {
	if len(c.Spec.Keys) == 0 || c.Spec.Name == "sunsubscribe" { // leaving a channel needs no slot
		return
	}
	before := len(q.keys)
	q.keys = c.Spec.AppendKeys(q.keys, c.Args)
	for _, key := range q.keys[before:] {
		if slot := hashslot.Of(key); q.slot == noSlot {
			q.slot = slot
		} else if slot != q.slot {
			q.crossesSlots = true
		}
	}
	if c.Spec.Keys[0].Use&command.NotKey != 0 {
		clear(q.keys[before:])
		q.keys, q.hasChannels = q.keys[:before], true
	}
}

func isExec(c *command.Call) bool { return c.Client.Mode&client.InMulti != 0 && c.Spec.Name == "exec" }

// isLocal settles most calls: those without a key, or with one in a slot that is ours and at rest.
func (r *Router) isLocal(c *command.Call, slot int) bool {
	if at := c.Spec.OnlyKey(); 0 < at && at < len(c.Args) {
		if slot == dispatch.UnknownSlot {
			slot = hashslot.Of(c.Args[at])
		}
		return r.state.Serves(slot)
	}
	return len(c.Spec.Keys) == 0 && !isExec(c)
}

func (r *Router) checkRoute(c *command.Call) error {
	if r.isLocal(c, dispatch.UnknownSlot) || c.Client.IsReplay() {
		return nil
	}
	q := request{keys: r.keys, slot: noSlot}
	if isExec(c) {
		r.features.Transactions.EachQueued(c, func() bool {
			q.add(c)
			return true
		})
	} else {
		q.add(c)
	}
	v := r.decide(c, &q)
	r.keys = q.keys
	command.Recycle(&r.keys)
	switch {
	case v == serve:
		return nil
	case c.InScript:
		return scriptError(v, c.Spec)
	}
	return r.clientError(v, q.slot, c.Client)
}

// decide goes through the reasons to refuse in Redis's order.
func (r *Router) decide(c *command.Call, q *request) verdict {
	if q.crossesSlots {
		return crossSlot
	}
	if q.slot == noSlot || r.state.Serves(q.slot) {
		return serve
	}
	owner, myself := r.state.Owner(q.slot), r.state.Myself()
	if owner == nil {
		return unserved
	}
	if v := r.whileDown(c, q); v != serve {
		return v
	}
	migrating := owner == myself && r.state.MigratingTo(q.slot) != nil
	importing := r.state.ImportingFrom(q.slot) != nil
	switch {
	case (migrating || importing) && c.Spec.Name == "migrate":
		return serve
	case migrating:
		return r.atSource(c, q)
	case importing && (c.Client.Mode&client.Asking != 0 || c.Spec.Has(command.Asking)):
		return r.atTarget(c, q)
	case owner == myself, owner == myself.Primary && (c.Client.ReadsReplica || len(q.keys) == 0) && !r.writes(c):
		return serve
	}
	return moved
}

func (r *Router) whileDown(c *command.Call, q *request) verdict {
	switch settings := &r.core.Config.Cluster; {
	case r.state.IsUp():
		return serve
	case q.hasChannels && !settings.AllowPubSubShardWhenDown, len(q.keys) > 0 && !settings.AllowReadsWhenDown:
		return down
	case r.writes(c):
		return downForWrites
	}
	return serve
}

// writes is false for a script without flags, whose calls answer for themselves.
func (r *Router) writes(c *command.Call) (found bool) {
	const flags = command.Write | command.WritingScript
	if !isExec(c) {
		return c.Has(flags)
	}
	r.features.Transactions.EachQueued(c, func() bool {
		found = c.Has(flags)
		return !found
	})
	return found
}

func (r *Router) atSource(c *command.Call, q *request) verdict {
	switch present := r.countPresent(c, q); {
	case present == len(q.keys):
		return serve
	case present == 0:
		return ask
	}
	return tryAgain
}

// atTarget cannot tell whether a missing key is still at the source, so it refuses to use one together with another.
func (r *Router) atTarget(c *command.Call, q *request) verdict {
	several := slices.ContainsFunc(q.keys, func(key []byte) bool { return !bytes.Equal(key, q.keys[0]) })
	if several && r.countPresent(c, q) < len(q.keys) {
		return tryAgain
	}
	return serve
}

// countPresent counts a key in transit even if it has expired or been evicted
// since: a write that went to the target now could be overtaken by its RESTORE.
func (r *Router) countPresent(c *command.Call, q *request) (present int) {
	for _, key := range q.keys {
		if _, found := c.DB.Peek(key); found || r.features.Migrations.InTransit(key) {
			present++
		}
	}
	return present
}

// misplaced lets a client go on waiting in a slot that is still moving, as Redis does.
func (r *Router) misplaced(c *client.Client, spec *command.Spec, key []byte) error {
	slot := hashslot.Of(key)
	switch owner, myself := r.state.Owner(slot), r.state.Myself(); {
	case !r.state.IsUp():
		return errDown
	case owner == nil:
		return errUnserved
	case owner == myself, r.state.ImportingFrom(slot) != nil, owner == myself.Primary && c.ReadsReplica && !spec.Has(command.Write):
		return nil
	}
	return r.clientError(moved, slot, c)
}
