// Package primary feeds replicas: first a snapshot, unless they can resume, then
// the stream. A replica feeds its own replicas with it too, passing on what it has applied.
package primary

import (
	"slices"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/rdb"
	"miniredis/internal/feature/blocking"
	"miniredis/internal/persist"
	"miniredis/internal/replication/history"
	"miniredis/reactor"
)

const (
	// windowBytes is how much is handed to a connection ahead of its socket. It is more
	// than the loop sends in a turn, so a full window always brings another turn.
	windowBytes     = 2 << 20
	heartbeatPeriod = time.Second
)

var (
	pingFrame   = []byte("*1\r\n$4\r\nPING\r\n")
	getAckFrame = []byte("*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n")
	keepAlive   = []byte("\n")
)

// Upstream is the server's own role, as a feed sees it.
type Upstream interface {
	// LinkDown reports whether the server is a replica that is not receiving its stream.
	LinkDown() bool
	// FailingOver reports whether it is swapping roles with a replica.
	FailingOver() bool
	// Promote makes it a primary at once.
	Promote()
}

// Stats are the counters that CONFIG RESETSTAT clears.
type Stats struct {
	FullSyncs, Resumed, NotResumed, SentBytes int64
}

// Feed is a server's replicas.
type Feed struct {
	Stats Stats

	core        *core.Core
	persistence *persist.Persistence
	waiters     *blocking.Waiters
	settings    *config.Replication
	history     *history.History
	upstream    Upstream
	leading     bool // the stream is this server's own

	peers     map[*client.Client]*peer
	replicas  []*peer // the peers that have asked to sync
	transfers []*transfer
	requested map[rdb.Format]bool // a transfer has yet to begin, and will take all that wait and read up to that format

	renamer      *renamer // nil while the stream has the declared names
	newNamesFrom int64    // the offset before which it may have them

	waits     []*wait
	writtenTo int64 // the end of the last effect, which pings do not move
	wantAcks  bool
	// wantAcksPaused is for a failover or a shutdown, whose own pause it is.
	wantAcksPaused bool

	heartbeatTimer *reactor.Timer
	heartbeats     int
	lastReplicaMs  int64
	busyPingAt     time.Duration // 0 unless a script has held up the heartbeat
}

// New returns the feed of a primary. It records nothing before its first replica.
func New(c *core.Core, persistence *persist.Persistence, waiters *blocking.Waiters, h *history.History, upstream Upstream) *Feed {
	f := &Feed{
		core: c, persistence: persistence, waiters: waiters, history: h, upstream: upstream,
		settings: &c.Config.Replication, leading: true, peers: map[*client.Client]*peer{}, requested: map[rdb.Format]bool{},
	}
	f.heartbeatTimer = c.NewTimer(f.heartbeat)
	c.Dispatcher.SetCheck(dispatch.CheckReplicaInput, f.checkReplicaInput)
	c.Clients.OnReset(f.forget)
	return f
}

// Append implements journal.Sink.
func (f *Feed) Append(stream []byte) {
	switch {
	case f.renamer != nil:
		f.renamer.Append(stream)
	case int64(len(stream)-windowBytes) > f.settings.BacklogBytes:
		f.appendHuge(stream)
	default:
		f.history.Append(stream)
	}
	f.writtenTo = f.history.End()
}

// appendHuge has replicas fed from a stored value itself. What will stay
// in the backlog is copied, so that it does not keep the whole value alive.
func (f *Feed) appendHuge(value []byte) {
	lent := 0
	pin, pinned := f.core.Store.Keyspace().PinReserved(value)
	if pinned {
		lent = len(value) - int(f.settings.BacklogBytes)
		f.history.AppendNoCopy(value[:lent], pin.Release)
	}
	f.history.Append(value[lent:])
}

// Lead makes the server's own effects the stream, under a new name. Replicas learn it by reconnecting.
func (f *Feed) Lead() {
	f.leading = true
	f.DropAll()
	if f.history.Active() {
		f.history.Rename(history.NewID())
		f.record()
	}
}

// Follow leaves the stream to whoever applies another server's.
func (f *Feed) Follow() {
	f.leading, f.wantAcks, f.wantAcksPaused, f.newNamesFrom = false, false, false, 0
	f.core.Journal.Detach(f)
}

func (f *Feed) record() {
	if f.core.Config.Cluster.Enabled { // published messages take the bus
		f.core.Journal.Attach(f)
	} else {
		f.core.Journal.AttachReplicas(f)
	}
	f.writtenTo, f.lastReplicaMs = f.history.End(), f.core.Store.NowMs()
	f.heartbeatTimer.Reset(heartbeatPeriod)
}

// DropAll closes every replica's connection. It must precede a break in the history.
func (f *Feed) DropAll() {
	for _, p := range slices.Clone(f.replicas) {
		p.client.Kill()
		f.forget(p.client)
	}
}

func (f *Feed) forget(c *client.Client) {
	p := f.peers[c]
	if p == nil {
		return
	}
	delete(f.peers, c)
	if i := slices.Index(f.replicas, p); i >= 0 {
		f.replicas = slices.Delete(f.replicas, i, i+1)
		f.core.Log.Info("a replica has left", "replica", p.address.String())
	}
	if p.transfer != nil {
		p.transfer.leave(p)
	}
}

// EndTurn hands replicas what they can take. It must follow the writing of the log.
func (f *Feed) EndTurn() {
	if len(f.waits) > 0 {
		f.releaseWaits()
	}
	if !f.history.Active() {
		return
	}
	// Replicas also report each second unasked.
	if f.wantAcks && !f.core.WritesPaused() || f.wantAcksPaused && !f.core.Exiting() {
		f.wantAcks, f.wantAcksPaused = false, false
		f.history.Append(getAckFrame)
	}
	f.transfers = slices.DeleteFunc(f.transfers, (*transfer).forward)
	needed := f.history.End() - f.settings.BacklogBytes
	for _, p := range f.replicas {
		if p.state == online {
			f.stream(p)
		}
		if p.state != waiting {
			f.enforceLimit(p)
			needed = min(needed, p.next)
		}
	}
	f.history.Trim(needed)
}

func (f *Feed) stream(p *peer) {
	for p.next < f.history.End() && (p.unsent() < windowBytes || f.core.Exiting()) {
		part := f.history.At(p.next)
		p.next += int64(len(part))
		f.send(p, part)
	}
}

func (f *Feed) send(p *peer, bytes []byte) {
	n, _ := p.client.Write(bytes) // a failed write has closed the client
	p.queuedBytes += int64(n)
	f.Stats.SentBytes += int64(n)
}

// enforceLimit applies client-output-buffer-limit to all that a replica is owed.
func (f *Feed) enforceLimit(p *peer) {
	limit, nowMs := f.core.Config.OutputLimits.Replica, f.core.Store.NowMs()
	owed := int64(p.unsent()) + f.history.End() - p.next
	if p.transfer != nil {
		backlogBytes, _ := f.persistence.Backlog(&p.transfer.job)
		owed += max(0, backlogBytes-windowBytes) // the walk alone may be that far ahead
	}
	if limit.SoftBytes == 0 || owed < limit.SoftBytes {
		p.overSoftMs = 0
	} else if p.overSoftMs == 0 {
		p.overSoftMs = nowMs
	}
	// Within the backlog it holds no memory of its own, and would only come back for the same bytes.
	overHard := limit.HardBytes > 0 && owed > max(limit.HardBytes, f.settings.BacklogBytes)
	if overHard || p.overSoftMs != 0 && nowMs-p.overSoftMs > int64(limit.SoftSec)*1000 {
		p.client.DropForOutput()
	}
}

// heartbeat runs each second while there are replicas, or a backlog that may expire.
func (f *Feed) heartbeat() {
	nowMs := f.core.Store.NowMs()
	if len(f.replicas) > 0 {
		f.lastReplicaMs = nowMs
		f.checkReplicas(nowMs)
	} else if !f.leading || !f.history.Active() {
		return
	} else if ttlMs := int64(f.settings.BacklogTTLSec) * 1000; ttlMs > 0 && nowMs-f.lastReplicaMs > ttlMs {
		f.core.Log.Info("freed the backlog, since no replica has come within repl-backlog-ttl")
		f.core.Journal.Detach(f)
		f.history.Stop()
		return
	}
	f.heartbeatTimer.Reset(heartbeatPeriod)
}

func (f *Feed) checkReplicas(nowMs int64) {
	f.heartbeats++
	if f.heartbeats >= f.settings.PingPeriodSec && f.leading && !f.core.WritesPaused() {
		f.heartbeats = 0
		f.history.Append(pingFrame)
	}
	wasBusy := f.busyPingAt != 0
	f.busyPingAt = 0
	for _, p := range f.replicas {
		if wasBusy { // its reports were stamped with the time at which the script began
			p.progressMs = nowMs
		}
		if p.awaitsSnapshot() {
			f.send(p, keepAlive)
		}
		if p.silenceMs(nowMs) > int64(f.settings.TimeoutSec)*1000 {
			f.core.Log.Warn("dropped a replica at its limit", "limit", "repl-timeout", "replica", p.address.String())
			p.client.Kill()
		}
	}
}

// WhileBusy keeps replicas from timing out in the middle of a long script, when no timer runs.
// It must follow the writing of the log.
func (f *Feed) WhileBusy() {
	now := clock.Monotonic()
	if len(f.replicas) == 0 || f.busyPingAt != 0 && now-f.busyPingAt < heartbeatPeriod/2 {
		return
	}
	f.busyPingAt = now
	if f.leading && !f.core.Dispatcher.Enabled(dispatch.CheckPause) {
		f.history.Append(pingFrame)
	}
	for _, p := range f.replicas {
		if p.state == online {
			f.stream(p)
		} else if p.awaitsSnapshot() {
			f.send(p, keepAlive)
		}
	}
}

// QueuedBytes returns the output that waits in replicas' connections.
func (f *Feed) QueuedBytes() (bytes int64) {
	for _, p := range f.replicas {
		bytes += int64(p.unsent())
	}
	return bytes
}
