package test

import (
	"errors"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
)

// says sends a command of words, and expects a reply that starts with want, in the notation of transcripts.
func (c client) says(command, want string) {
	c.t.Helper()
	check(c.t, c.Send(strings.Fields(command)...))
	c.hears(want)
}

func (c client) hears(want string) {
	c.t.Helper()
	reply, err := c.Receive()
	check(c.t, err)
	if got := strings.ReplaceAll(reply.String(), `"`, ""); !strings.HasPrefix(got, want) {
		c.t.Fatalf("got %s, want %s", got, want)
	}
}

// sendToWait sends a command, and returns its connection once the node has blocked or postponed it.
func sendToWait(t *testing.T, n *harness.Node, commands ...string) client {
	t.Helper()
	c, observer := dial(t, n.Server), dial(t, n.Server)
	id := c.do("CLIENT", "ID").Text
	last := len(commands) - 1
	for _, command := range commands[:last] {
		c.do(strings.Fields(command)...)
	}
	check(t, c.Send(strings.Fields(commands[last])...))
	eventually(t, commands[last]+" waits", func() bool {
		_, flags, _ := strings.Cut(observer.do("CLIENT", "LIST", "ID", id).Text, " flags=")
		return strings.Contains(strings.Fields(flags)[0], "b")
	})
	return c
}

// shards is two primaries, and a replica of the first. That has the tags b, c, f, g and j, so each test has its own slot.
type shards struct {
	*clustertest.Cluster
	source, target, replica *harness.Node
}

func TestRouting(t *testing.T) {
	t.Parallel()
	c := clustertest.Start(t, harness.Miniredis, 2, 1, "--cluster-node-timeout", "15000")
	s := shards{c, c.Nodes[0], c.Nodes[1], c.Nodes[2]}
	t.Run("endpoints", s.testEndpoints)
	t.Run("replica", s.testReplica)
	t.Run("moving slot", s.testMovingSlot)
	t.Run("keys in transit", s.testKeysInTransit)
	t.Run("waiting clients", s.testWaitingClients)
	t.Run("moves under load", s.testMovesUnderLoad)
	t.Run("demotion", s.testDemotion)
}

func (s shards) testEndpoints(t *testing.T) {
	c := dial(t, s.source.Server)
	for _, tc := range [][2]string{{"hostname", "?"}, {"unknown-endpoint", ""}, {"ip", "127.0.0.1"}} {
		c.do("CONFIG", "SET", "cluster-preferred-endpoint-type", tc[0])
		c.says("GET a", "-MOVED 15495 "+tc[1]+":"+strconv.Itoa(s.target.Port))
	}
	c.says("EVAL return(redis.call('GET','a')) 0", "-ERR Script attempted to access a non local key")
}

func (s shards) testReplica(t *testing.T) {
	s.Do(s.source, "SET", "g", "v")
	c, moved := dial(t, s.replica.Server), "-MOVED 7233 "+s.source.Addr
	c.says("GET g", moved)
	c.says("SPUBLISH g x", "0")
	c.do("READONLY")
	eventually(t, "the replica has the key", func() bool { return c.do("GET", "g").Text == "v" })
	c.says("EVAL return(redis.call('GET','g')) 1 g", "v")
	c.says("SET g w", moved)
	c.says("GET a", "-MOVED 15495 "+s.target.Addr)
	c.do("CLIENT", "CAPA", "redirect")
	c.says("FLUSHALL", "-READONLY")
	c.do("RESET")
	c.says("GET g", moved)
}

func (s shards) testMovingSlot(t *testing.T) {
	source, target := dial(t, s.source.Server), dial(t, s.target.Server)
	ask, moved := "-ASK 3300 "+s.target.Addr, "-MOVED 3300 "+s.source.Addr
	source.do("MSET", "{b}1", "1", "{b}2", "2", "{b}expired", "3")
	source.do("PEXPIRE", "{b}expired", "1")
	queuer := dial(t, s.source.Server)
	queuer.do("MULTI")
	queuer.do("INCR", "{b}1")
	s.BeginMove("3300", s.source, s.target)
	eventually(t, "the key has expired", func() bool { return source.do("CLUSTER", "COUNTKEYSINSLOT", "3300").Text == "2" })
	source.says("INCR {b}2", "3")
	source.says("SET {b}new v", ask)
	source.says("SET {b}expired v", ask)
	source.says("EVAL return(redis.call('SET','{b}new',1)) 1 {b}2", "-ERR Script attempted to access a non local key")
	source.says("MIGRATE 127.0.0.1 "+strconv.Itoa(s.target.Port)+" {b}new 0 30000", "NOKEY")
	source.says("MIGRATE 127.0.0.1 "+strconv.Itoa(s.target.Port)+" {b}1 0 30000", "OK")
	source.says("MGET {b}1 {b}2", "-TRYAGAIN")
	queuer.says("EXEC", ask)
	for _, steps := range [][][2]string{
		{{"GET {b}1", "1"}},
		{{"PING", "PONG"}},
		{{"NOSUCH", "-ERR unknown"}},
		{{"RESET", "RESET"}},
		{{"ASKING", "OK"}, {"MGET {b}2 {b}2", "[nil nil]"}},
		{{"MGET {b}1 {b}2", "-TRYAGAIN"}},
		{{"EVAL return(redis.call('GET','{b}1')) 0", "1"}},
		{{"BLPOP {b}list 0.001", "nilarray"}},
		{{"MULTI", "OK"}, {"INCR {b}1", "QUEUED"}, {"INCR {b}1", "QUEUED"}, {"EXEC", "[2 3]"}},
		{{"MULTI", "OK"}, {"INCR {b}1", "QUEUED"}, {"INCR {b}2", "QUEUED"}, {"EXEC", "-TRYAGAIN"}},
	} {
		target.do("ASKING")
		for _, step := range steps {
			target.says(step[0], step[1])
		}
		target.says("GET {b}1", moved)
	}
	s.FinishMove("3300", s.source, s.target)
	target.says("MGET {b}1 {b}2", "[3 3]")
	source.says("GET {b}1", "-MOVED 3300 "+s.target.Addr)
}

// No write may reach a key once it has been sent, or the target before the key does.
func (s shards) testKeysInTransit(t *testing.T) {
	source, target, ask := dial(t, s.source.Server), dial(t, s.target.Server), "-ASK 7365 "+s.target.Addr
	source.do("MSET", "{c}moves", "1", "{c}stays", "1", "{c}expires", "1")
	source.do("RPUSH", "{c}list", "x")
	source.do("XGROUP", "CREATE", "{c}stream", "g", "$", "MKSTREAM")
	reader := sendToWait(t, s.source, "XREADGROUP GROUP g me BLOCK 0 STREAMS {c}stream >")
	waiter := sendToWait(t, s.source, "BLMOVE {c}from {c}list LEFT LEFT 0")
	source.do("RPUSH", "{c}pushed", "y")
	target.do("CLIENT", "PAUSE", "60000", "WRITE")
	s.Do(s.target, "CLUSTER", "SETSLOT", "7365", "IMPORTING", s.source.ID)
	mover, other := dial(t, s.source.Server), dial(t, s.source.Server)
	// In one batch, so that the key has not expired before it is sent.
	mover.write("PEXPIRE {c}expires 100\r\nMIGRATE 127.0.0.1 " + strconv.Itoa(s.target.Port) + " {c}expires 0 60000\r\n")
	mover.hears("1")
	check(t, other.Send("MIGRATE", "127.0.0.1", strconv.Itoa(s.target.Port), "", "0", "60000", "KEYS", "{c}moves", "{c}list", "{c}stream"))
	eventually(t, "the target holds the keys back", func() bool { return target.info("blocked_clients") == "2" })
	source.do("RENAME", "{c}pushed", "{c}from")
	s.Do(s.source, "CLUSTER", "SETSLOT", "7365", "MIGRATING", s.target.ID)
	source.says("GET {c}moves", "1")
	source.says("CLUSTER SETSLOT 7365 NODE "+s.target.ID, "-ERR Can't assign hashslot")
	eventually(t, "the key has expired", func() bool { return source.do("GET", "{c}expires").Null })
	writer, late := sendToWait(t, s.source, "INCR {c}moves"), sendToWait(t, s.source, "INCR {c}expires")
	script := sendToWait(t, s.source, "EVAL return(redis.call('INCR','{c}moves')) 1 {c}stays")
	target.do("CLIENT", "UNPAUSE")
	mover.hears("OK")
	other.hears("OK")
	writer.hears(ask)
	late.hears(ask)
	reader.hears(ask)
	waiter.hears("-TRYAGAIN")
	script.hears("-ERR Script attempted to access a non local key")
	s.FinishMove("7365", s.source, s.target)
	target.says("MGET {c}moves {c}stays", "[1 1]")
	target.says("LRANGE {c}list 0 -1", "[x]")
	target.says("LRANGE {c}from 0 -1", "[y]")
}

func (s shards) testWaitingClients(t *testing.T) {
	target := dial(t, s.target.Server)
	waiter := sendToWait(t, s.source, "BLPOP {f}list 0")
	s.BeginMove("3168", s.source, s.target)
	asker := sendToWait(t, s.target, "ASKING", "BLPOP {f}list 0")
	target.do("CLIENT", "PAUSE", "60000", "WRITE")
	pusher := sendToWait(t, s.target, "ASKING", "RPUSH {f}list x")
	target.do("CLIENT", "UNPAUSE")
	pusher.hears("1")
	asker.hears("[{f}list x]")
	pusher.says("GET f", "-MOVED")
	asker.says("GET f", "-MOVED")

	asker = sendToWait(t, s.target, "ASKING", "BLPOP {f}list 0")
	target.do("CLUSTER", "SETSLOT", "3168", "STABLE")
	asker.hears("-MOVED 3168 " + s.source.Addr)

	s.BeginMove("3168", s.source, s.target)
	s.FinishMove("3168", s.source, s.target)
	waiter.hears("-MOVED 3168 " + s.target.Addr)
}

// increment follows redirections until a node has taken the command.
func increment(conns map[string]*harness.Client, at string, command []string) error {
	for asking := false; ; {
		if asking {
			if _, err := conns[at].Must("ASKING"); err != nil {
				return err
			}
		}
		reply, err := conns[at].Do(command...)
		if err != nil || !reply.IsError() {
			return err
		}
		switch words := strings.Fields(reply.Text); words[0] {
		case "MOVED", "ASK":
			at, asking = words[2], words[0] == "ASK"
		default:
			return errors.New(reply.Text)
		}
	}
}

func (s shards) testMovesUnderLoad(t *testing.T) {
	const writers, counters, moves = 3, 100, 6
	var done atomic.Bool
	var acknowledged [counters]atomic.Int64
	var wg sync.WaitGroup
	defer wg.Wait()
	defer done.Store(true)
	key := func(i int) string { return "{j}" + strconv.Itoa(i) }
	for w := range writers {
		conns := map[string]*harness.Client{s.source.Addr: dial(t, s.source.Server).Client, s.target.Addr: dial(t, s.target.Server).Client}
		wg.Go(func() {
			for i := w; !done.Load(); i = (i + 7) % counters {
				command := []string{"INCR", key(i)}
				if w == 0 {
					command = []string{"EVAL", "return redis.call('INCR', KEYS[1])", "1", key(i)}
				}
				if err := increment(conns, s.source.Addr, command); err != nil {
					t.Error(err)
					return
				}
				acknowledged[i].Add(1)
			}
		})
	}
	eventually(t, "the writers have begun", func() bool { return acknowledged[counters-1].Load() > 0 })
	from, slot := s.Owner(key(0))
	to := s.target
	for range moves {
		s.BeginMove(slot, from, to)
		s.FinishMove(slot, from, to)
		s.Agree()
		from, to = to, from
	}
	done.Store(true)
	wg.Wait()
	owner := dial(t, from.Server)
	for i := range counters {
		owner.says("DECRBY "+key(i)+" "+strconv.FormatInt(acknowledged[i].Load(), 10), "0")
	}
	dial(t, to.Server).says("CLUSTER COUNTKEYSINSLOT "+slot, "0")
}

func (s shards) testDemotion(t *testing.T) {
	s.Agree()
	waiter := sendToWait(t, s.source, "BLPOP {g}list 0")
	s.Do(s.source, "CLIENT", "PAUSE", "60000", "WRITE")
	writer, queuer := sendToWait(t, s.source, "SET g late"), dial(t, s.source.Server)
	queuer.do("MULTI")
	queuer.do("GET", "g")
	s.Do(s.replica, "CLUSTER", "FAILOVER")
	moved := "-MOVED 7233 " + s.replica.Addr
	waiter.hears(moved)
	s.Do(s.source, "CLIENT", "UNPAUSE")
	writer.hears(moved)
	queuer.says("EXEC", moved)
	waiter.ping()
}

func TestManualFailoverWaitsForKeysInTransit(t *testing.T) {
	t.Parallel()
	c := clustertest.Start(t, harness.Miniredis, 2, 1, "--cluster-node-timeout", "15000")
	source, target, heir := c.Nodes[0], c.Nodes[1], c.Nodes[2]
	migrate := func(key string) string {
		return "MIGRATE 127.0.0.1 " + strconv.Itoa(target.Port) + " " + key + " 0 60000"
	}
	c.Do(source, "MSET", "{b}moves", "1", "{b}stays", "1")
	c.BeginMove("3300", source, target)
	c.Do(target, "CLIENT", "PAUSE", "60000", "WRITE")
	mover := sendToWait(t, source, migrate("{b}moves"))
	c.Do(heir, "CLUSTER", "FAILOVER")
	// A message that follows the request on its link shows that the request has arrived.
	subscriber := dial(t, source.Server)
	subscriber.do("SUBSCRIBE", "news")
	c.Do(heir, "PUBLISH", "news", "asked")
	subscriber.hears("[message news asked]")
	next := sendToWait(t, source, migrate("{b}stays"))
	c.Do(target, "CLIENT", "UNPAUSE")
	mover.hears("OK")
	next.hears("-MOVED 3300 " + heir.Addr)
	dial(t, heir.Server).says("KEYS *", "[{b}stays]")
	dial(t, target.Server).says("KEYS *", "[{b}moves]")
}

func TestRoutingOverTLS(t *testing.T) {
	t.Parallel()
	c := clustertest.New(t, "--cluster-node-timeout", "15000")
	c.TLS = newCertificates(t, t.TempDir())
	c.Form(2, harness.Miniredis, harness.Miniredis)
	source, target := c.Nodes[0], c.Nodes[1]
	c.Do(source, "SET", "b", "v")
	c.BeginMove("3300", source, target)
	c.FinishMove("3300", source, target)
	dial(t, source.Server).says("GET b", "-MOVED 3300 "+target.Addr)
	dialTLS(t, source.Server, c.TLS.Client).says("GET b", "-MOVED 3300 "+target.TLSAddr)
	dialTLS(t, target.Server, c.TLS.Client).says("GET b", "v")
}
