package interop

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
	"miniredis/test/oracle"
)

// movingTag is the hash tag of the slot that moves.
const movingTag = "{m}"

// routedCluster is an owner of every slot, its replica, and another primary.
type routedCluster struct {
	*clustertest.Cluster
	owner, replica, other *harness.Node
}

func newRoutedCluster(t *testing.T, kind clustertest.Kind) routedCluster {
	c := clustertest.Start(t, kind, 1, 1, "--cluster-node-timeout", "15000", "--cluster-allow-replica-migration", "no")
	other := c.Add(kind)
	check(t, other.Meet(c.Nodes[:2]...))
	c.Agree()
	return routedCluster{c, c.Nodes[0], c.Nodes[1], other}
}

// callsOfEveryCommand returns a call of each command in our table, and random ones from the grammars.
func callsOfEveryCommand(t *testing.T, ours, redis *harness.Node) (calls [][]string) {
	table := declarations(ask(t, ours.Server, "COMMAND").Items, map[string][]harness.Reply{})
	for _, name := range slices.Sorted(maps.Keys(table)) {
		arity, err := strconv.Atoi(table[name][1].Text)
		check(t, err)
		args := strings.Split(name, "|")
		calls = append(calls, append(args, slices.Repeat([]string{"1"}, max(arity, -arity, len(args))-len(args))...))
	}
	grammars, err := oracle.LoadGrammars()
	check(t, err)
	for _, g := range grammars {
		calls = append(calls, g.Draw(chosenSeed(), *linesFlag/50)...)
	}
	known := declarations(ask(t, redis.Server, "COMMAND").Items, map[string][]harness.Reply{})
	return slices.DeleteFunc(calls, func(args []string) bool {
		name := strings.ToLower(args[0])
		return known[name] == nil || slices.Contains([]string{"multi", "exec", "discard", "quit", "reset"}, name)
	})
}

// inOneSlot returns the calls that have keys, with these moved to one slot, and every other one of the keys.
func inOneSlot(t *testing.T, redis *harness.Node, calls [][]string) (tagged [][]string, present []string) {
	client, keys := dialNode(t, redis), map[string]bool{}
	for _, args := range calls {
		found := replyTo(t, client, append([]string{"COMMAND", "GETKEYS"}, args...)...).Items
		args = slices.Clone(args)
		for _, key := range found {
			if at := slices.Index(args[1:], key.Text); at >= 0 {
				args[1+at], keys[movingTag+key.Text] = movingTag+key.Text, true
			}
		}
		if len(found) > 0 {
			tagged = append(tagged, args)
		}
	}
	for pair := range slices.Chunk(slices.Sorted(maps.Keys(keys)), 2) {
		present = append(present, pair[0])
	}
	return append(tagged, []string{"SPUBLISH", movingTag, "x"}, []string{"SSUBSCRIBE", movingTag, movingTag + "2"}), present
}

func dialNode(t *testing.T, n *harness.Node) *harness.Client {
	client, err := harness.Dial("tcp", n.Addr)
	check(t, err)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

// routes queues each call in a transaction that is never run, and returns how it was routed.
func (c routedCluster) routes(t *testing.T, n *harness.Node, first string, calls [][]string) (routes []string) {
	client := dialNode(t, n)
	ports := strings.NewReplacer(c.owner.Addr, "owner", c.other.Addr, "other")
	var requests strings.Builder
	for _, args := range calls {
		requests.WriteString(harness.Request(first) + harness.Request("MULTI") + harness.Request(args...) + harness.Request("DISCARD"))
	}
	check(t, client.SendRaw(requests.String()))
	for range calls {
		var replies [4]harness.Reply
		for i := range replies {
			var err error
			replies[i], err = client.Receive()
			check(t, err)
		}
		route := "here"
		if code, _, _ := strings.Cut(replies[2].Text, " "); slices.Contains([]string{"MOVED", "ASK", "TRYAGAIN", "CROSSSLOT", "CLUSTERDOWN"}, code) {
			route = ports.Replace(replies[2].Text)
		}
		routes = append(routes, route)
	}
	return routes
}

// isMalformed is true of a call whose keys cannot be told from its options. It runs nowhere, so either error will do.
func isMalformed(t *testing.T, lone *harness.Client, args []string) bool {
	if !strings.Contains(replyTo(t, lone, "COMMAND", "INFO", args[0]).String(), "movablekeys") {
		return false
	}
	replyTo(t, lone, "MULTI")
	replyTo(t, lone, args...)
	replies := replyTo(t, lone, "EXEC").Items
	return len(replies) == 1 && replies[0].IsError() && strings.HasPrefix(replies[0].Text, "ERR ")
}

func TestRoutingOfEveryCommand(t *testing.T) {
	ours, redis := newRoutedCluster(t, harness.Miniredis), newRoutedCluster(t, harness.Redis)
	lone, err := harness.Dial("tcp", start(t, harness.Redis).Addr)
	check(t, err)
	t.Cleanup(func() { _ = lone.Close() })
	calls := callsOfEveryCommand(t, ours.owner, redis.owner)
	tagged, present := inOneSlot(t, redis.owner, calls)
	calls = append(calls, tagged...)
	owner := func(c routedCluster) *harness.Node { return c.owner }
	replica := func(c routedCluster) *harness.Node { return c.replica }
	other := func(c routedCluster) *harness.Node { return c.other }
	for _, state := range []struct {
		name    string
		prepare func(c routedCluster)
		node    func(c routedCluster) *harness.Node
		first   string
		code    string // of a refusal that must occur
	}{
		{"owner", nil, owner, "PING", "CROSSSLOT"},
		{"another primary", nil, other, "ASKING", "MOVED"},
		{"replica", nil, replica, "PING", "MOVED"},
		{"replica after READONLY", nil, replica, "READONLY", "MOVED"},
		{"source", func(c routedCluster) {
			for _, key := range present {
				c.Do(c.owner, "SET", key, "v")
			}
			_, slot := c.Owner(movingTag)
			c.BeginMove(slot, c.owner, c.other)
		}, owner, "PING", "ASK"},
		{"target", nil, other, "PING", "MOVED"},
		{"target after ASKING", nil, other, "ASKING", "TRYAGAIN"},
		{"down", func(c routedCluster) {
			c.Do(c.owner, "CLUSTER", "DELSLOTSRANGE", "0", "4000")
			check(t, harness.Retry(func() error {
				if !strings.Contains(c.Do(c.owner, "CLUSTER", "INFO").Text, "state:fail") {
					return errors.New("the cluster is still up")
				}
				return nil
			}))
		}, owner, "PING", "CLUSTERDOWN"},
		{"down but for reads", func(c routedCluster) {
			c.Do(c.owner, "CONFIG", "SET", "cluster-allow-reads-when-down", "yes", "cluster-allow-pubsubshard-when-down", "no")
		}, owner, "PING", "CLUSTERDOWN"},
	} {
		if state.prepare != nil {
			state.prepare(ours)
			state.prepare(redis)
		}
		got, want := ours.routes(t, state.node(ours), state.first, calls), redis.routes(t, state.node(redis), state.first, calls)
		if !slices.ContainsFunc(want, func(route string) bool { return strings.HasPrefix(route, state.code+" ") }) {
			t.Errorf("%s: Redis answered no call with %s", state.name, state.code)
		}
		reported := map[string]bool{}
		for i, args := range calls {
			if got[i] != want[i] && !reported[args[0]] && !isMalformed(t, lone, args) {
				reported[args[0]] = true
				t.Errorf("%s: %.40q: %s, but Redis has %s", state.name, args, got[i], want[i])
			}
		}
	}
}
