package replication

import (
	"errors"
	"math"
	"slices"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/replication/primary"
	"miniredis/reactor"
)

const (
	errFailingOver     command.Error = "ERR REPLICAOF not allowed while failing over."
	errNoFailover      command.Error = "ERR No failover in progress."
	errSecondFailover  command.Error = "ERR FAILOVER already in progress."
	errFailoverReplica command.Error = "ERR FAILOVER is not valid when server is a replica."
	errFailoverAlone   command.Error = "ERR FAILOVER requires connected replicas."
	errFailoverTimeout command.Error = "ERR FAILOVER timeout must be greater than 0"
	errFailoverForce   command.Error = "ERR FAILOVER with force option requires both a timeout and target HOST and IP."
	errTargetUnknown   command.Error = "ERR FAILOVER target HOST and PORT is not a replica."
	errTargetOffline   command.Error = "ERR FAILOVER target replica is not online."

	// maxFailoverMs is the longest timeout that a timer holds, about a century. A longer one is cut to it.
	maxFailoverMs = math.MaxInt64 / int64(time.Millisecond) / 3
)

var (
	errFailoverAborted = errors.New("FAILOVER ABORT was sent")
	errFailoverLate    = errors.New("no replica caught up within its timeout")
)

// failover is a swap of roles with a replica. Writes are held throughout: first until the replica
// has the whole stream, and then, as its replica, until it has answered PSYNC FAILOVER.
type failover struct {
	target    config.Endpoint // the zero value takes the first replica to catch up
	timeoutMs int64           // 0 for none
	force     bool

	timeout     *reactor.Timer
	check       *reactor.Timer
	handingOver bool
}

func (n *Node) failoverCommand(c *command.Call) error {
	if len(c.Args) == 2 && command.Is(c.Args[1], "abort") {
		if n.failover == nil {
			return errNoFailover
		}
		n.endFailover(errFailoverAborted)
		c.Reply.OK()
		return nil
	}
	f, err := parseFailover(c.Args[1:])
	if err == nil {
		err = n.refuseFailover(f)
	}
	if err != nil {
		return err
	}
	n.core.Log.Info("holding writes for a failover")
	n.failover, f.timeout, f.check = f, n.core.NewTimer(n.timeOutFailover), n.core.NewTimer(n.handOverIfReady)
	if f.timeoutMs > 0 {
		f.timeout.Reset(time.Duration(min(f.timeoutMs, maxFailoverMs)) * time.Millisecond)
	}
	n.pause.HoldWrites()
	if _, ready := n.feed.CaughtUp(f.target); !ready {
		n.feed.AskForAcks()
	}
	c.Reply.OK()
	return nil
}

func parseFailover(args [][]byte) (f *failover, err error) {
	f = &failover{}
	for len(args) > 0 && err == nil {
		switch {
		case command.Is(args[0], "timeout") && len(args) > 1 && f.timeoutMs == 0:
			f.timeoutMs, err = command.Int(args[1])
			if err == nil && f.timeoutMs <= 0 {
				err = errFailoverTimeout
			}
			args = args[2:]
		case command.Is(args[0], "to") && len(args) > 2 && f.target == config.Endpoint{}:
			var port int64
			port, err = command.Int(args[2])
			f.target, args = config.Endpoint{Host: string(args[1]), Port: int(port)}, args[3:]
		case command.Is(args[0], "force") && !f.force:
			f.force, args = true, args[1:]
		default:
			err = command.ErrSyntax
		}
	}
	return f, err
}

func (n *Node) refuseFailover(f *failover) error {
	replicas, named := n.feed.Replicas(), f.target != config.Endpoint{}
	i := slices.IndexFunc(replicas, func(r primary.Replica) bool { return r.Endpoint == f.target })
	switch {
	case n.failover != nil:
		return errSecondFailover
	case n.following || n.settings.IsReplica():
		return errFailoverReplica
	case len(replicas) == 0:
		return errFailoverAlone
	case f.force && (f.timeoutMs == 0 || !named):
		return errFailoverForce
	case named && i < 0:
		return errTargetUnknown
	case named && replicas[i].State != "online":
		return errTargetOffline
	}
	return nil
}

// watchFailover runs at the end of a turn, which is too late for the replies that a change of role brings.
func (n *Node) watchFailover() {
	f := n.failover
	if _, ready := n.feed.CaughtUp(f.target); ready && !f.handingOver {
		f.check.Reset(0)
	}
}

func (n *Node) handOverIfReady() {
	if target, ready := n.feed.CaughtUp(n.failover.target); ready {
		n.handOver(target)
	}
}

func (n *Node) timeOutFailover() {
	if f := n.failover; f.force {
		n.handOver(f.target)
	} else {
		n.endFailover(errFailoverLate)
	}
}

func (n *Node) handOver(target config.Endpoint) {
	f := n.failover
	f.timeout.Stop()
	f.check.Stop()
	f.handingOver, n.settings.Primary = true, target
	n.assumeRole()
	n.link.AskToTakeOver(func(failure error) {
		n.endFailover(failure)
		n.core.Dispatcher.RunTasks() // the role must be settled before the held writes run
	})
}

// endFailover lets the held writes go: to be refused, or after a failure to run here.
func (n *Node) endFailover(failure error) {
	f := n.failover
	n.failover = nil
	f.timeout.Stop()
	f.check.Stop()
	n.pause.Release()
	if failure == nil {
		n.core.Log.Info("the failover is done", "primary", n.settings.Primary.String())
		return
	}
	n.core.Log.Warn("the failover is given up", "error", failure)
	if f.handingOver {
		n.link.Follow(config.Endpoint{})
		n.settings.Primary = config.Endpoint{}
		n.core.Dispatcher.Later(&n.change) // FAILOVER ABORT may be in a transaction
	}
}

func (n *Node) failoverState() string {
	switch {
	case n.failover == nil:
		return "no-failover"
	case n.failover.handingOver:
		return "failover-in-progress"
	}
	return "waiting-for-sync"
}
