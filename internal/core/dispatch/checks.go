package dispatch

import (
	"errors"
	"math/bits"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

// Checks is a set of the checks below.
type Checks uint32

// This is all that can refuse, postpone or divert a command, in the order in which it runs; the first to do so wins.
// The package in brackets owns the check, in a function of the same name.
//
// A check sees the clients of its mode in modeChecks, and all clients while its owner has it enabled.
// A request for which that leaves no check takes the fast path, straight to its handler.
const (
	// These three see every request, even one without a valid name.
	CheckReplyMode    Checks = 1 << iota // after CLIENT REPLY OFF or SKIP, the reply is dropped [clientcmd]
	CheckCachingFlag                     // the request uses up a CLIENT CACHING [tracking]
	CheckReplicaInput                    // a replica's acknowledgements are taken, and never answered [primary]

	CheckNameAndArity // unknown command, wrong number of arguments [dispatch]
	CheckAuth         // -NOAUTH [dispatch]
	CheckACL          // -NOPERM [acl]
	CheckRoute        // -MOVED, -ASK, -TRYAGAIN, -CROSSSLOT and -CLUSTERDOWN on a node of a cluster [routing]
	CheckRedirect     // -REDIRECT on a replica, after CLIENT CAPA redirect [replication]
	CheckMemory       // evicts; a write waits for room, or gets -OOM [maxmemory]
	CheckSystemMemory // -OOM while the kernel or the cgroup has little memory left to give [maxmemory]
	CheckDisk         // -MISCONF while saving or logging fails [persist]
	CheckWritable     // -READONLY on a replica, -NOREPLICAS on a primary [replication]
	CheckSubscribed   // a RESP2 subscriber may only subscribe, ping and leave [pubsub]
	CheckQueueMemory  // -OOM for adding to a transaction [maxmemory]
	CheckMonitor      // a MONITOR client may not touch keys [diagnostics]
	CheckStale        // -MASTERDOWN [replication]
	CheckLoading      // -LOADING [persist]
	CheckBusy         // -BUSY under a long script [script]
	CheckPause        // waits for the end of CLIENT PAUSE [pause]
	CheckLostSlots    // waits while keys that it could see are deleted with their slot [cluster]
	CheckSnapshot     // a write waits until a snapshot has saved what it would change [persist]
	CheckTransit      // a write waits while MIGRATE sends its key [migrate]
	CheckFaults       // fails or waits, as a Go test that hosts the server has asked [fault]
	CheckMulti        // queued until EXEC [multi]
	CheckLargeValues  // waits until its huge strings have been copied into the keyspace [server]

	allChecks Checks = 1<<iota - 1

	// ExecChecks are repeated for each queued command before EXEC runs any.
	ExecChecks = CheckAuth | CheckACL | CheckRedirect | CheckMemory | CheckSystemMemory | CheckDisk | CheckWritable | CheckStale | CheckLoading | CheckLostSlots | CheckSnapshot | CheckTransit
	// unblockChecks are repeated before a blocked command runs again.
	unblockChecks = CheckACL | CheckRoute
)

var modeChecks = [...]struct {
	mode   client.Mode
	checks Checks
}{
	{client.Muted, CheckReplyMode},
	{client.Tracking, CheckCachingFlag},
	{client.Replica, CheckReplicaInput},
	{client.Unauthenticated, CheckAuth},
	{client.Restricted, CheckACL},
	{client.Subscribed, CheckSubscribed},
	{client.Monitoring, CheckMonitor},
	{client.InMulti, CheckQueueMemory | CheckMulti},
}

// ErrDiverted is how a check says that it has postponed or dealt with a call, which must not run.
var ErrDiverted = errors.New("dispatch: the call was diverted")

// A RouteError is a refusal of CheckRoute. EXEC gives it unchanged, so that the client can follow it.
type RouteError string

func (e RouteError) Error() string { return string(e) }

const errNoAuth command.Error = "NOAUTH Authentication required."

// SetCheck gives one check its function, which returns nil to let a call pass, ErrDiverted, or the refusal.
func (d *Dispatcher) SetCheck(check Checks, f func(*command.Call) error) {
	d.checks[bits.TrailingZeros32(uint32(check))] = f
}

// SetRouteShortcut lets the calls for which isLocal is true skip CheckRoute, and take the fast path if no other is enabled.
func (d *Dispatcher) SetRouteShortcut(isLocal func(c *command.Call, slot int) bool) {
	d.isLocal = isLocal
}

// Enable has a check see every client's calls, or stop doing so.
func (d *Dispatcher) Enable(check Checks, on bool) {
	d.enabled &^= check
	if on {
		d.enabled |= check
	}
}

// Enabled reports whether any of the checks is enabled.
func (d *Dispatcher) Enabled(checks Checks) bool { return d.enabled&checks != 0 }

// Check runs those of the checks that apply to a call, and returns the first refusal.
func (d *Dispatcher) Check(c *command.Call, checks Checks) error {
	apply := d.enabled | CheckNameAndArity
	if mode := c.Client.Mode; mode != 0 {
		for _, row := range &modeChecks {
			if mode&row.mode != 0 {
				apply |= row.checks
			}
		}
	}
	for left := uint32(checks & apply); left != 0; left &= left - 1 {
		if err := d.checks[bits.TrailingZeros32(left)](c); err != nil {
			return err
		}
	}
	return nil
}

// OnReject sets the function that hears of a refused call, whose Spec may be nil, and returns the reply to give.
func (d *Dispatcher) OnReject(f func(*command.Call, error) error) { d.onReject = f }

func (d *Dispatcher) reject(c *command.Call, err error) {
	if c.Spec != nil {
		c.Spec.Stats.Rejected++
		c.Client.Pinged = c.Client.Pinged || c.Spec.Name == "ping"
	}
	if d.onReject != nil {
		err = d.onReject(c, err)
	}
	d.ReplyError(c.Reply, err)
}

func (d *Dispatcher) checkNameAndArity(c *command.Call) error {
	switch {
	case c.Spec == nil:
		return d.table.Unknown(c.Args)
	case !c.Spec.Accepts(len(c.Args)):
		return c.Spec.WrongArity()
	}
	return nil
}

func checkAuth(c *command.Call) error {
	if !c.Spec.Has(command.NoAuth) {
		return errNoAuth
	}
	return nil
}
