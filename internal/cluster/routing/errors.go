package routing

import (
	"strconv"

	"miniredis/internal/cluster/membership"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

type verdict int

const (
	serve verdict = iota
	moved
	ask
	tryAgain
	crossSlot
	unserved
	down
	downForWrites
)

const (
	errTryAgain      dispatch.RouteError = "TRYAGAIN Multiple keys request during rehashing of slot"
	errCrossSlot     dispatch.RouteError = "CROSSSLOT Keys in request don't hash to the same slot"
	errUnserved      dispatch.RouteError = "CLUSTERDOWN Hash slot not served"
	errDown          dispatch.RouteError = "CLUSTERDOWN The cluster is down"
	errDownForWrites dispatch.RouteError = "CLUSTERDOWN The cluster is down and only accepts read commands"
)

func (r *Router) clientError(v verdict, slot int, c *client.Client) error {
	switch v {
	case moved:
		return r.redirection("MOVED ", slot, r.state.Owner(slot), c)
	case ask:
		return r.redirection("ASK ", slot, r.state.MigratingTo(slot), c)
	case tryAgain:
		return errTryAgain
	case crossSlot:
		return errCrossSlot
	case unserved:
		return errUnserved
	case downForWrites:
		return errDownForWrites
	default:
		return errDown
	}
}

func (r *Router) redirection(code string, slot int, to *membership.Node, c *client.Client) error {
	host := Endpoint(to, r.core.Config.Cluster.PreferredEndpoint)
	return dispatch.RouteError(code + strconv.Itoa(slot) + " " + host + ":" + strconv.Itoa(int(to.ClientPort(c.TLS))))
}

// Endpoint returns the host at which clients reach a node, given cluster-preferred-endpoint-type.
// It is empty for the host that they are connected to, and "?" if the node has no host name.
func Endpoint(n *membership.Node, preferred string) string {
	switch {
	case preferred == "hostname" && n.Hostname == "":
		return "?"
	case preferred == "hostname":
		return n.Hostname
	case preferred == "ip":
		return n.Address()
	}
	return ""
}

// scriptError is no redirection, since a script that has begun cannot be run again elsewhere.
func scriptError(v verdict, spec *command.Spec) error {
	switch v {
	case tryAgain:
		return command.Error("ERR Unable to execute command '" + spec.Name + "' in script because undeclared keys were accessed during rehashing of the slot")
	case crossSlot:
		return command.Error("ERR Command '" + spec.Name + "' in script attempted to access keys that don't hash to the same slot")
	case unserved:
		return command.Error("ERR Script attempted to access a slot not served")
	case down:
		return command.Error("ERR Script attempted to execute a command while the cluster is down")
	case downForWrites:
		return command.Error("ERR Script attempted to execute a write command while the cluster is down and readonly")
	default:
		return command.Error("ERR Script attempted to access a non local key in a cluster node")
	}
}
