// Package replica follows a primary.
//
// A goroutine for each connection does what can wait: it dials, greets, stores
// and checks a snapshot, and then passes the stream's bytes on. The loop loads
// the snapshot and applies the stream, in slices. The old data is dropped only
// for a snapshot that has arrived whole and has been read through once.
package replica

import (
	"crypto/tls"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/persist"
	"miniredis/internal/replication/history"
	"miniredis/reactor"
)

const (
	heldRetry = 2 * time.Millisecond

	// The pause before the next connection doubles from the first. A snapshot costs the primary dearly.
	minRetryDelay         = 100 * time.Millisecond
	maxRetryDelay         = time.Second
	maxSnapshotRetryDelay = 30 * time.Second
)

var errKilled = errors.New("the connection was killed")

// Transport says how the primary is reached.
type Transport interface {
	// ToPrimary returns how to encrypt a connection, or nil, and the port that this server serves in that way.
	ToPrimary() (*tls.Config, int)
}

// Replicas are the server's own.
type Replicas interface {
	// DropAll precedes a break in the history, or a change of its name.
	DropAll()
}

// State is how far a link has come, as ROLE words it.
type State string

// The states of a link.
const (
	Down       State = "connect"
	Connecting State = "connecting"
	Greeting   State = "handshake"
	Syncing    State = "sync"
	Up         State = "connected"
)

// Link is a server's connection to its primary, if it has one.
type Link struct {
	core        *core.Core
	persistence *persist.Persistence
	history     *history.History
	transport   Transport
	replicas    Replicas

	primary  config.Endpoint
	state    State
	conn     *connection // nil while Down
	applier  *applier    // nil unless Up
	workers  sync.WaitGroup
	received atomic.Int64

	retry    *reactor.Timer
	failures int
	fault    error // why the last connection ended
	halted   bool
	downMs   int64 // 0 if it has not been up since the server became a replica

	upMs, pastDownMs        int64
	attempts, totalAttempts int64 // connections begun for this primary, and for any

	durability durability
	// tookOver is nil unless the primary is yet to be asked to become one. mayHaveHeard means that it was, without an answer.
	tookOver     func(failure error)
	mayHaveHeard bool

	work      *reactor.Timer
	scheduled bool
}

// New returns a link that follows nobody.
func New(c *core.Core, persistence *persist.Persistence, h *history.History, transport Transport, replicas Replicas) *Link {
	l := &Link{core: c, persistence: persistence, history: h, transport: transport, replicas: replicas, state: Down}
	l.retry = c.NewTimer(l.connect)
	l.work = c.NewTimer(l.apply)
	return l
}

// Follow leaves the present primary for another, or for none. No snapshot may be loading.
func (l *Link) Follow(primary config.Endpoint) {
	l.disconnect()
	l.primary, l.failures, l.fault, l.halted = primary, 0, nil, false
	l.attempts, l.tookOver, l.mayHaveHeard = 0, nil, false
	l.retry.Stop()
	// Sentinel judges the age of the data by downMs, and another primary's name makes it no younger.
	if primary == (config.Endpoint{}) {
		l.pastDownMs, l.downMs = l.pastDownMs+l.presentDownMs(), 0
	} else {
		l.retry.Reset(0)
	}
}

// AskToTakeOver must follow Follow at once. The primary is still this server's replica, and is asked to swap roles.
// done gets nil once it has, or why it certainly has not. While that is unknown, the link keeps trying.
func (l *Link) AskToTakeOver(done func(failure error)) { l.tookOver = done }

func (l *Link) endTakeOver(failure error) {
	if done := l.tookOver; done != nil {
		l.tookOver = nil
		done(failure)
	}
}

// Close returns when the link's goroutines have ended. The loop must have ended first.
func (l *Link) Close() {
	if l.applier != nil {
		l.applier.close()
	}
	if l.conn != nil {
		l.conn.close()
	}
	l.workers.Wait()
}

// ApplyConfig passes repl-timeout on to the present connection.
func (l *Link) ApplyConfig() {
	if l.conn != nil {
		l.conn.setTimeout(time.Duration(l.core.Config.Replication.TimeoutSec) * time.Second)
	}
}

func (l *Link) connect() {
	l.conn, l.state = newConnection(l), Connecting
	l.attempts++
	l.totalAttempts++
	l.ApplyConfig()
	l.workers.Go(l.conn.run)
}

func (l *Link) disconnect() {
	if l.applier != nil {
		l.applier.close()
		l.core.Clients.Remove(l.applier.client, nil)
		l.downMs = l.core.Store.NowMs()
	}
	if l.conn != nil {
		l.conn.close()
	}
	l.work.Stop()
	l.conn, l.applier, l.state, l.scheduled = nil, nil, Down, false
}

// lose ends a connection, and plans the next.
func (l *Link) lose(cause error) {
	longest := maxRetryDelay
	if l.state == Syncing {
		longest = maxSnapshotRetryDelay
	}
	l.core.Store.ReadClock()
	l.disconnect()
	if l.fault == nil || l.fault.Error() != cause.Error() {
		l.core.Log.Warn("the link to the primary is down; trying again", "primary", l.primary.String(), "error", cause)
	}
	l.retry.Reset(min(minRetryDelay<<min(l.failures, 16), longest))
	l.fault = cause
	l.failures++
	l.mayHaveHeard = l.mayHaveHeard || errors.Is(cause, errUnanswered)
	if !l.mayHaveHeard {
		l.endTakeOver(cause)
	}
}

// halt ends the link for good. A part of a transaction may have run, so the data has left the stream.
func (l *Link) halt(cause error) {
	l.disconnect()
	l.fault, l.halted = cause, true
	l.core.Log.Error("replication has stopped at a command that cannot be applied; REPLICAOF starts it again with a full sync",
		"primary", l.primary.String(), "offset", l.history.End(), "error", cause)
	l.replicas.DropAll()
	l.history.Stop()
}

// resume goes on from the history's end, under the name that the primary now gives it.
func (l *Link) resume(id string) {
	if h := l.history; id != h.ID {
		l.replicas.DropAll()
		h.Rename(id)
	}
	l.startApplying("resumed")
}

// load replaces the data with a snapshot.
func (l *Link) load(s *download) {
	if err := l.tryLibraries(s.libraries); err != nil {
		s.discard()
		l.lose(fmt.Errorf("a library of functions in the snapshot: %w", err))
		return
	}
	l.replicas.DropAll()
	l.history.Stop()
	l.persistence.Replace(persist.Replacement{File: s.file, Name: "the primary's snapshot", SizeBytes: s.sizeBytes, Done: func(err error) {
		if err != nil {
			// The old data is gone from memory. Going on would wipe its files too, or get an empty server promoted.
			l.persistence.ForbidSaves(err)
			l.core.Exit(err)
			return
		}
		l.history.Start(s.id, s.offset)
		l.history.DB = s.streamDB
		l.startApplying("full")
	}})
}

// tryLibraries finds out whether sources load, and leaves the present libraries in place.
func (l *Link) tryLibraries(sources [][]byte) (err error) {
	libraries := l.persistence.Libraries
	if len(sources) == 0 {
		return nil
	}
	for _, set := range [][][]byte{sources, libraries.Sources()} {
		libraries.Flush()
		for _, code := range set {
			err = errors.Join(err, libraries.Load(code))
		}
	}
	return err
}

func (l *Link) startApplying(how string) {
	l.core.Store.ReadClock()
	c := l.core.Clients.Add(&primaryConn{link: l, conn: l.conn})
	c.Mode, c.User, c.DB = client.Primary, "(superuser)", l.core.Store.DBs()[l.history.DB]
	l.applier, l.state, l.failures, l.fault = newApplier(l.core, l.history, c), Up, 0, nil
	l.core.Log.Info("following the primary", "primary", l.primary.String(), "sync", how, "offset", l.history.End())
	l.pastDownMs, l.upMs, l.durability = l.pastDownMs+l.presentDownMs(), l.core.Store.NowMs(), newDurability()
	l.conn.report(l.history.End(), -1, true)
	close(l.conn.streaming)
}

func (l *Link) schedule(delay time.Duration) {
	l.scheduled = true
	l.work.Reset(delay)
}

// arrived hears that the queue has news.
func (l *Link) arrived() {
	if !l.scheduled {
		l.apply()
	}
}

func (l *Link) apply() {
	a := l.applier
	l.scheduled = false
	switch {
	case a.client.Mode&client.Closing != 0:
		l.lose(errKilled)
		return
	case l.core.WritesPaused():
		l.schedule(heldRetry)
		return
	}
	// All that has arrived is applied before a broken connection counts.
	var broken error
	refill := a.starved
	if refill {
		broken = a.refill(l.conn.queue)
	}
	switch err := a.run(); {
	case errors.Is(err, errUnitTooLarge): // a snapshot gets past it
		l.replicas.DropAll()
		l.history.Stop()
		l.lose(err)
	case err != nil:
		l.halt(err)
	case broken != nil && a.starved:
		l.lose(broken)
	case !a.starved || !refill: // news that came meanwhile has gone unheard
		l.schedule(0)
	}
}

// EndTurn lets the primary know the offset. It must follow the writing of the log.
func (l *Link) EndTurn() {
	if a := l.applier; a != nil {
		synced := l.durability.advance(l.persistence, l.history.End())
		l.conn.report(l.history.End(), l.durability.offset, a.ackWanted || synced)
		a.ackWanted = false
	}
}

// Status describes a link.
type Status struct {
	State State
	// Fault is why it is not Up, if that is known. After Halted there are no more attempts.
	Fault  error
	Halted bool
	// DownMs is when it was last Up, or 0.
	DownMs int64
	// UpMs is when it last came Up, and TotalDownMs how long it has been down in all after having been Up.
	UpMs, TotalDownMs int64
	// Attempts counts the connections begun to this primary, and TotalAttempts those to any.
	Attempts, TotalAttempts int64
	// SnapshotTotalBytes is 0 unless the primary has said it.
	SnapshotTotalBytes int64
	// Idle is how long ago the connection last received something.
	Idle time.Duration
	// SnapshotBytes is how much of a snapshot has arrived, and UnappliedBytes how much of the stream waits.
	SnapshotBytes, UnappliedBytes int64
}

// Status describes the link.
func (l *Link) Status() Status {
	s := Status{State: l.state, Fault: l.fault, Halted: l.halted, DownMs: l.downMs}
	s.UpMs, s.TotalDownMs, s.Attempts, s.TotalAttempts = l.upMs, l.pastDownMs, l.attempts, l.totalAttempts
	if l.state != Up {
		s.TotalDownMs += l.presentDownMs()
	}
	if l.conn != nil {
		s.Idle, s.SnapshotBytes, s.SnapshotTotalBytes = l.conn.idle(), l.conn.readBytes.Load(), l.conn.snapshotBytes.Load()
	}
	if l.applier != nil {
		s.UnappliedBytes = int64(len(l.applier.unapplied()))
	}
	return s
}

func (l *Link) presentDownMs() int64 {
	if l.downMs == 0 {
		return 0
	}
	return max(l.core.Store.NowMs()-l.downMs, 0)
}

// IsUp reports whether the stream is being applied.
func (l *Link) IsUp() bool { return l.state == Up }

// ReceivedBytes counts what primaries have sent since ResetStats.
func (l *Link) ReceivedBytes() int64 { return l.received.Load() }

// ResetStats clears ReceivedBytes.
func (l *Link) ResetStats() { l.received.Store(0) }
