// Package migrate moves keys to another server.
//
// MIGRATE encodes its keys at once, and waits like a blocking command while a goroutine sends them. Meanwhile they
// can be read, and a write to one of them waits. Only then are they deleted. Inside a transaction or script, where
// nothing can wait, the loop itself sends them.
package migrate

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"maps"
	"slices"
	"sync"
	"time"

	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
	"miniredis/internal/feature/blocking"
	"miniredis/kv"
	"miniredis/proto"
	"miniredis/reactor"
)

const (
	// maxTransfers run at a time. A further MIGRATE waits.
	maxTransfers = 64

	errChanged   command.Error = "TRYAGAIN a key was written while MIGRATE sent it: it stays here, and the target has its earlier value"
	errUnblocked command.Error = "UNBLOCKED client unblocked via CLIENT UNBLOCK, while MIGRATE goes on"
)

// Migrations is a server's transfers.
type Migrations struct {
	core    *core.Core
	waiters *blocking.Waiters
	tls     func() *tls.Config

	transfers []*transfer
	// inTransit goes by name alone, since a transaction may change its database.
	inTransit map[string]*transfer
	postponed client.Waitlist
	draining  bool
	keys      [][]byte // scratch
	dumper    rdb.Dumper

	idle      idleConnections
	finishing *reactor.Timer

	ctx     context.Context
	cancel  context.CancelFunc
	senders sync.WaitGroup
}

// transfer is one MIGRATE. Its exchange belongs to a goroutine until it is done.
type transfer struct {
	exchange
	db      *store.DB
	client  *client.Client
	waiting bool // the client still is
	done    bool
	// changed is the keys that a write has reached in spite of checkTransit.
	changed map[string]bool
}

// New returns a set without transfers, which must be closed. encryption returns how to secure a connection, or nil.
func New(c *core.Core, waiters *blocking.Waiters, encryption func() *tls.Config) *Migrations {
	m := &Migrations{core: c, waiters: waiters, tls: encryption, inTransit: map[string]*transfer{}}
	m.ctx, m.cancel = context.WithCancel(context.Background())
	m.idle = idleConnections{byTarget: map[target]*connection{}, timer: c.NewTimer(m.idle.closeAll)}
	waiters.InTransit = m.writesInTransit
	m.finishing = c.NewTimer(m.finishDone)
	c.Dispatcher.SetCheck(dispatch.CheckTransit, m.checkTransit)
	c.Clients.OnReset(m.postponed.Forget)
	c.Info.Add(info.Stats, func(f *info.Fields) { f.Int("migrate_cached_sockets", int64(len(m.idle.byTarget))) })
	return m
}

// Close breaks off all transfers, whose keys stay. The loop must have stopped.
func (m *Migrations) Close() {
	m.cancel()
	m.senders.Wait()
	m.idle.closeAll()
}

func (m *Migrations) migrate(c *command.Call) error {
	r, keys, err := parseRequest(c.Args)
	if err != nil {
		return err
	}
	items, err := m.encode(c, keys)
	if err != nil {
		return err
	}
	if len(items) == 0 {
		c.Reply.Simple("NOKEY")
		return nil
	}
	t := &transfer{exchange: exchange{request: r, items: items, conn: m.idle.take(r.target)}, db: c.DB, client: c.Client}
	t.asking, t.tls = m.core.Config.Cluster.Enabled, m.tls()
	if !c.Nested {
		return m.start(c, t)
	}
	t.run(m.ctx)
	m.idle.keep(t.target, t.conn)
	if err := t.deleteStored(c); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}

// encode leaves out missing and repeated keys.
func (m *Migrations) encode(c *command.Call, keys [][]byte) (items []item, err error) {
	seen, totalBytes := map[string]bool{}, 0
	for _, key := range keys {
		e, found := c.DB.ReadAny(key)
		if !found || seen[string(key)] {
			continue
		}
		seen[string(key)] = true
		totalBytes += len(e.Value())
		if large := c.DB.Collection(e); large != nil {
			totalBytes += large.MemoryBytes()
		}
		if err := c.DB.Store().CheckLargeRoom(totalBytes); err != nil {
			return nil, err
		}
		it := item{key: bytes.Clone(key), payload: m.dumper.Payload(nil, c.DB, e, &m.core.Config.Persistence)}
		if e.DeadlineMs() != kv.NoDeadline { // relative, since the two clocks may differ
			it.ttlMs = max(e.DeadlineMs()-c.NowMs(), 1)
		}
		items = append(items, it)
	}
	return items, nil
}

func (m *Migrations) start(c *command.Call, t *transfer) error {
	if !t.copy {
		for _, it := range t.items {
			m.inTransit[string(it.key)] = t
		}
	}
	m.transfers, t.waiting, t.changed = append(m.transfers, t), true, map[string]bool{}
	m.guard()
	m.senders.Go(func() {
		t.run(m.ctx)
		m.core.Post(func() {
			t.done = true
			m.finishing.Reset(0) // no timer runs in the middle of a script
		})
	})
	return m.waiters.Block(c, blocking.Wait{
		Ended: func() { t.waiting = false },
		Reply: func(w *proto.Writer) {
			if slices.Contains(m.transfers, t) {
				m.core.Dispatcher.ReplyError(w, errUnblocked)
			} else {
				w.OK()
			}
		},
	})
}

func (m *Migrations) finishDone() {
	if m.core.WritesPaused() {
		m.finishing.Reset(time.Millisecond)
		return
	}
	for _, t := range slices.Clone(m.transfers) {
		if t.done {
			m.finish(t)
		}
	}
	m.guard()
	m.waiters.ServeDelayed()
	m.postponed.ResumeAll()
}

func (m *Migrations) finish(t *transfer) {
	m.transfers = slices.DeleteFunc(m.transfers, func(other *transfer) bool { return other == t })
	maps.DeleteFunc(m.inTransit, func(_ string, other *transfer) bool { return other == t })
	m.idle.keep(t.target, t.conn)
	spec := &command.Spec{Name: "migrate", Flags: command.Write, Run: t.deleteStored}
	c := &command.Call{Spec: spec, DB: t.db, Client: t.client}
	var err error
	if !t.copy { // the server may have become a replica
		err = m.core.Dispatcher.Check(c, dispatch.CheckWritable|dispatch.CheckLoading)
	}
	if err == nil {
		err = m.core.Journal.Run(c)
	}
	if t.waiting {
		m.waiters.Unblock(t.client, err)
	}
}

// deleteStored removes the keys that the target has taken, even if it refused others, and returns the outcome.
func (t *transfer) deleteStored(c *command.Call) error {
	outcome := t.failure
	for i, stored := range t.stored {
		key := t.items[i].key
		_, exists := c.DB.Peek(key)
		switch {
		case !stored || t.copy:
		case t.changed[string(key)]:
			outcome = cmp.Or(outcome, error(errChanged))
		case exists:
			c.DeleteKey(key)
		}
	}
	return outcome
}
