// Package blocking keeps the clients that wait for a key, and serves them first
// come, first served. A waiter is served by running its command again, so a
// blocking command is its plain twin plus one call of [Waiters.Block].
package blocking

import (
	"bytes"
	"time"

	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/data/store"
	"miniredis/kv"
	"miniredis/proto"
	"miniredis/reactor"
)

// Waiters is the set of blocked clients.
type Waiters struct {
	// Misplaced, on a node of a cluster, returns the error for a command that can no longer wait for a key here.
	Misplaced func(c *client.Client, spec *command.Spec, key []byte) error
	// InTransit reports whether a command would write to a key that MIGRATE is sending.
	InTransit func(spec *command.Spec, args [][]byte) bool

	core *core.Core

	byClient map[*client.Client]*waiter
	queues   []map[string]*queue // by database and key
	ready    []*queue
	serve    dispatch.Task

	// The first waiter of a delayed queue would modify a large value that a snapshot is still saving, or a key in transit.
	delayed    map[*queue]bool
	delayTimer *reactor.Timer

	timeoutReply *proto.Writer // the dispatcher's may be in the middle of another client's reply
}

// Wait says what a command waits for.
type Wait struct {
	Keys [][]byte
	Type kv.Type
	// DeadlineMs is when to give up and reply with a null array; kv.NoDeadline waits for ever.
	DeadlineMs int64
	// RetryIfKeyGone also runs the command again when a key is deleted or changes its type.
	RetryIfKeyGone bool
	// RetryAtMs, unless zero, is when to run the command again although no key has changed.
	RetryAtMs int64
	// Reply, if set, writes the reply in place of the null array.
	Reply func(*proto.Writer)
	// Ended, if set, is called when the wait ends, in whatever way.
	Ended func()
}

type waiter struct {
	client *client.Client
	spec   *command.Spec
	args   [][]byte
	reply  *proto.Writer // the dispatcher's, or one that discards if the call was muted
	wait   Wait          // without its keys
	places []place       // never grown, since queues point into it

	timer        *reactor.Timer // nil without a deadline
	retryTimer   *reactor.Timer // nil until a retry is scheduled
	blockedAgain bool
}

// New returns an empty set.
func New(c *core.Core) *Waiters {
	ws := &Waiters{core: c, byClient: map[*client.Client]*waiter{}, queues: make([]map[string]*queue, len(c.Store.DBs()))}
	ws.timeoutReply = proto.NewWriter(nil)
	ws.serve.Run = ws.serveReady
	ws.delayed, ws.delayTimer = map[*queue]bool{}, c.NewTimer(ws.ServeDelayed)
	c.Info.Add(info.Clients, ws.writeInfo)
	c.Clients.OnReset(func(c *client.Client) {
		if w := ws.byClient[c]; w != nil {
			ws.remove(w)
		}
	})
	return ws
}

func (ws *Waiters) writeInfo(f *info.Fields) {
	var timed, keys, keysIfGone int64
	for _, w := range ws.byClient {
		if w.timer != nil {
			timed++
		}
	}
	for _, queues := range ws.queues {
		keys += int64(len(queues))
		for _, q := range queues {
			keysIfGone += int64(min(q.retryIfKeyGone, 1))
		}
	}
	f.Int("blocked_clients", int64(len(ws.byClient)+ws.core.Clients.Paused))
	f.Int("clients_in_timeout_table", timed)
	f.Int("total_blocking_keys", keys)
	f.Int("total_blocking_keys_on_nokey", keysIfGone)
}

// Block ends a handler that has nothing to reply yet. The call's Args, which
// the handler may first replace, run again when one of the keys holds the type.
// Where nothing can wait, it replies as a timeout would.
func (ws *Waiters) Block(c *command.Call, wait Wait) error {
	if c.Nested {
		c.Reply.NullArray()
		return nil
	}
	if w := ws.byClient[c.Client]; w != nil { // a retry found nothing: it keeps its place and its deadline
		w.blockedAgain = true
		ws.scheduleRetry(w, wait.RetryAtMs)
		return nil
	}
	w := &waiter{client: c.Client, spec: c.Spec, args: command.CloneArgs(c.Args), reply: c.Reply, wait: wait}
	w.wait.Keys, w.places = nil, make([]place, 0, len(wait.Keys))
	for _, key := range wait.Keys {
		ws.enqueue(w, c.DB, key)
	}
	ws.byClient[c.Client] = w
	ws.core.Store.Attach(ws)
	c.Client.Mode |= client.Blocked
	ws.scheduleRetry(w, wait.RetryAtMs)
	if wait.DeadlineMs != kv.NoDeadline {
		w.timer = ws.core.NewTimer(func() { ws.watchDeadline(w) })
		ws.watchDeadline(w)
	}
	return nil
}

func (ws *Waiters) enqueue(w *waiter, db *store.DB, key []byte) {
	if ws.queues[db.Index()] == nil {
		ws.queues[db.Index()] = map[string]*queue{}
	}
	q := ws.queues[db.Index()][string(key)]
	if q == nil {
		q = &queue{db: db, key: bytes.Clone(key)}
		ws.queues[db.Index()][string(key)] = q
	} else if q.last.waiter == w {
		return // the key was named twice
	}
	w.places = append(w.places, place{waiter: w})
	q.add(&w.places[len(w.places)-1])
}

func (ws *Waiters) remove(w *waiter) {
	for i := range w.places {
		q := w.places[i].queue
		q.remove(&w.places[i])
		if q.first == nil {
			delete(ws.queues[q.db.Index()], string(q.key))
		}
	}
	if w.timer != nil {
		w.timer.Stop()
	}
	if w.retryTimer != nil {
		w.retryTimer.Stop()
	}
	if w.wait.Ended != nil {
		w.wait.Ended()
	}
	delete(ws.byClient, w.client)
	if len(ws.byClient) == 0 {
		ws.core.Store.Detach(ws)
	}
}

// KeyEvent implements store.Observer.
func (ws *Waiters) KeyEvent(db *store.DB, key []byte, event store.Event) {
	if q := ws.queues[db.Index()][string(key)]; q != nil && mayServe(event) {
		ws.markReady(q)
	}
}

// mayServe is false for the changes that give no waiter anything. Only a stream has waiters while it exists.
func mayServe(event store.Event) bool {
	switch event.Name {
	case "xdel", "xtrim", "xsetid", "xgroup-create", "xgroup-createconsumer", "xgroup-delconsumer", "expire", "persist":
		return false
	}
	return event.Modifies()
}

// Replacing implements store.Observer.
func (ws *Waiters) Replacing(db, _ *store.DB) {
	for _, q := range ws.queues[db.Index()] {
		ws.markReady(q)
	}
}

func (ws *Waiters) markReady(q *queue) {
	if !q.ready {
		q.ready = true
		ws.ready = append(ws.ready, q)
		ws.core.Dispatcher.Later(&ws.serve)
	}
}

func (ws *Waiters) serveReady() {
	defer ws.core.Latency.End("command-unblocking", ws.core.Latency.Start())
	// Serving one waiter can make further keys ready.
	for i := 0; i < len(ws.ready); i++ {
		ws.ready[i].ready = false
		ws.serveQueue(ws.ready[i])
	}
	clear(ws.ready)
	ws.ready = ws.ready[:0]
}

func (ws *Waiters) serveQueue(q *queue) {
	for next := q.first; next != nil; {
		e, found := q.db.Peek(q.key)
		if q.retryIfKeyGone == 0 && (!found || q.byType[e.Type()] == 0) {
			return
		}
		w := next.waiter
		next = next.next
		// Whatever was popped for a client that has hung up would be lost.
		if (w.wait.RetryIfKeyGone || found && e.Type() == w.wait.Type) && !w.client.Gone() {
			if w.spec.AwaitsSnapshot(q.db, w.args) {
				ws.serveLater(q)
				return
			}
			if ws.InTransit != nil && ws.InTransit(w.spec, w.args) {
				ws.delayed[q] = true // until ServeDelayed
				return
			}
			ws.retry(w)
		}
	}
}

func (ws *Waiters) serveLater(q *queue) {
	ws.delayed[q] = true
	ws.delayTimer.Reset(0)
}

// ServeDelayed tries the waiters again that a snapshot or a key in transit has held back.
func (ws *Waiters) ServeDelayed() {
	if ws.core.WritesPaused() {
		ws.delayTimer.Reset(time.Millisecond)
		return
	}
	for q := range ws.delayed {
		ws.markReady(q)
	}
	clear(ws.delayed)
}

func (ws *Waiters) retry(w *waiter) {
	ws.core.Dispatcher.Begin(w.client)
	c := ws.core.Dispatcher.Prepare(w.spec, w.args)
	c.Reply, w.blockedAgain = w.reply, false
	ws.core.Dispatcher.RunUnblocked(c)
	ws.core.Dispatcher.End()
	if !w.blockedAgain {
		ws.remove(w)
		ws.core.Dispatcher.EndWait(w.client, w.spec, w.args)
		w.client.Resume()
	}
}

// Unblock ends a client's wait with an error or, given nil, as a timeout would.
// It reports whether the client was waiting.
func (ws *Waiters) Unblock(c *client.Client, err error) bool {
	w := ws.byClient[c]
	if w == nil {
		return false
	}
	ws.remove(w)
	if muted := w.reply != ws.core.Dispatcher.Reply(); !muted {
		ws.replyUnserved(w, err)
	}
	ws.core.Dispatcher.EndWait(c, w.spec, w.args)
	c.Resume()
	return true
}

func (ws *Waiters) replyUnserved(w *waiter, err error) {
	ws.timeoutReply.Reset(w.client)
	ws.timeoutReply.SetVersion(w.client.Protocol)
	if err != nil {
		w.spec.Stats.Failed++
		ws.core.Dispatcher.ReplyError(ws.timeoutReply, err)
	} else if w.wait.Reply != nil {
		w.wait.Reply(ws.timeoutReply)
	} else {
		ws.timeoutReply.NullArray()
	}
	_ = ws.timeoutReply.Flush() // a failed write has closed the client
}
