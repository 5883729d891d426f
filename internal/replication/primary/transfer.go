package primary

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"miniredis/internal/data/rdb"
	"miniredis/internal/persist"
	"miniredis/internal/persist/snapshot"
	"miniredis/internal/replication/history"
	"miniredis/internal/replication/relay"
)

// spoolFromBytes is the backlog at which a snapshot stops waiting for its replicas.
const spoolFromBytes = 8 << 20

// transfer is one snapshot on its way to the replicas that were waiting when it began, and read the same formats.
type transfer struct {
	feed    *Feed
	newest  rdb.Format
	job     persist.Job
	queue   *relay.Queue
	framing *framing
	peers   []*peer
	chunk   []byte

	taken  bool // the snapshot has begun
	marked bool // it ends with a mark, where it would otherwise start with its length
	begun  bool // some of it has been forwarded
}

func (f *Feed) requestSnapshot(p *peer) {
	f.Stats.FullSyncs++
	f.core.Log.Info("a replica needs a full sync", "replica", p.address.String())
	p.state, p.newest = waiting, f.newestFormat(p)
	if f.requested[p.newest] {
		return
	}
	f.requested[p.newest] = true
	t := &transfer{feed: f, newest: p.newest, queue: relay.NewQueue(func() { f.core.Post(func() {}) })} // any turn forwards
	t.job = persist.Job{Begin: t.begin, End: t.end, Interrupt: func() { t.queue.Abandon(snapshot.ErrCanceled) }}
	t.job.Newest = func() rdb.Format { return t.newest }
	f.persistence.Enqueue(&t.job)
}

// takeWaiting takes the waiting replicas on.
func (t *transfer) takeWaiting() {
	t.taken = true
	delete(t.feed.requested, t.newest)
	for _, p := range t.feed.replicas {
		if p.state == waiting && p.newest == t.newest {
			p.state, p.transfer, p.next = receiving, t, t.feed.history.End()
			t.peers = append(t.peers, p)
		}
	}
}

func (t *transfer) begin() (snapshot.Destination, []snapshot.Aux, error) {
	t.takeWaiting()
	if len(t.peers) == 0 {
		return nil, nil, snapshot.ErrCanceled
	}
	f, h := t.feed, t.feed.history
	f.transfers, t.marked = append(f.transfers, t), true
	for _, p := range t.peers {
		t.marked = t.marked && p.readsEndMark
		if !p.oldSync {
			f.send(p, fmt.Appendf(nil, "+FULLRESYNC %s %d\r\n", h.ID, h.End()))
		}
	}
	if f.leading {
		f.core.Journal.Reselect()
	}
	aux := []snapshot.Aux{
		{Name: "repl-stream-db", Value: strconv.Itoa(h.DB)},
		{Name: "repl-id", Value: h.ID},
		{Name: "repl-offset", Value: strconv.FormatInt(h.End(), 10)},
		{Name: "aof-base", Value: "0"},
	}
	t.framing = &framing{queue: t.queue, dir: f.core.Config.Dir}
	if t.marked {
		t.framing.mark = history.NewID()
	}
	return t.framing, aux, nil
}

func (t *transfer) end(err error) {
	if err == nil {
		return // forward finds the end of the queue
	}
	if !t.taken {
		t.takeWaiting()
	}
	if !errors.Is(err, snapshot.ErrCanceled) {
		t.feed.core.Log.Error("cannot take a snapshot for a replica", "error", err)
	}
	t.queue.Abandon(err)
	for _, p := range t.peers {
		if errors.Is(err, rdb.ErrNoFormat) { // its PSYNC has had no answer yet
			t.feed.send(p, []byte("-ERR "+err.Error()+"\r\n"))
			p.client.Quit()
		} else {
			p.client.Kill()
		}
	}
}

func (t *transfer) leave(gone *peer) {
	t.peers = slices.DeleteFunc(t.peers, func(p *peer) bool { return p == gone })
	if len(t.peers) == 0 {
		t.queue.Abandon(snapshot.ErrCanceled)
		t.feed.persistence.Cancel(&t.job)
	}
}

// forward passes bytes on at the pace of the fastest replica, and reports whether the transfer is over.
// What a slower one has not taken counts against its output limit.
func (t *transfer) forward() (over bool) {
	f := t.feed
	backlogBytes, othersWait := f.persistence.Backlog(&t.job)
	if othersWait || backlogBytes+f.core.Store.Keyspace().RetainedBytes() >= spoolFromBytes {
		t.framing.startSpooling()
	}
	if len(t.peers) > 0 && !slices.ContainsFunc(t.peers, func(p *peer) bool { return p.unsent() < windowBytes }) {
		return false
	}
	var err error
	t.chunk, err = t.queue.Take(t.chunk[:0])
	if len(t.chunk) > 0 {
		t.begun = true
		for _, p := range t.peers {
			f.send(p, t.chunk)
		}
	}
	if errors.Is(err, io.EOF) {
		for _, p := range t.peers {
			t.complete(p)
		}
	} else if err != nil && !errors.Is(err, snapshot.ErrCanceled) {
		t.end(err)
	}
	return err != nil
}

func (t *transfer) complete(p *peer) {
	f := t.feed
	f.core.Log.Info("sent a replica its snapshot", "replica", p.address.String())
	p.transfer, p.state, p.ackedMs, p.progressMs = nil, loading, f.core.Store.NowMs(), f.core.Store.NowMs()
	if p.onlySnapshot {
		p.client.Quit()
	} else if !t.marked {
		p.state = online
	}
}
