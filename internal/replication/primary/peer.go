package primary

import (
	"net/netip"

	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/data/rdb"
)

type state int

const (
	greeting  state = iota // it has not asked to sync
	waiting                // for a snapshot to begin
	receiving              // the snapshot
	loading                // the stream waits, since the end mark is only recognised as the last bytes read
	online
)

// peer is a client that is, or may become, a replica.
type peer struct {
	client  *client.Client
	address config.Endpoint // where it says that it listens
	state   state

	valkeyMajor  int        // 0 unless it has announced a version
	newest       rdb.Format // set when it begins to wait
	readsEndMark bool
	learnsNewID  bool
	onlySnapshot bool
	oldSync      bool // it came with SYNC, and so knows no offsets

	transfer *transfer // while receiving
	next     int64     // the offset of the first byte not handed to its connection
	acked    int64     // -1 before its first report
	ackedMs  int64
	durable  int64 // how far its log is on disk, or -1

	queuedBytes, deliveredBytes int64
	progressMs                  int64
	overSoftMs                  int64 // 0 while under the soft limit
}

func (f *Feed) peerOf(c *client.Client) *peer {
	p := f.peers[c]
	if p == nil {
		p = &peer{client: c, acked: -1, durable: -1, address: config.Endpoint{Host: "localhost"}}
		if addr, err := netip.ParseAddrPort(c.Addr()); err == nil {
			p.address.Host = addr.Addr().String()
		}
		f.peers[c] = p
	}
	return p
}

// isRedis goes by the PING with which Redis and Valkey begin their handshake, and miniredis does not.
func (p *peer) isRedis() bool { return p.client.Pinged && !p.onlySnapshot }

func (p *peer) awaitsSnapshot() bool {
	return p.state == waiting || p.state == receiving && !p.transfer.begun
}

func (p *peer) unsent() int {
	_, outputBytes := p.client.Buffered()
	return outputBytes
}

// silenceMs returns how long ago the replica gave a sign of life. Until it can report, taking bytes is one.
func (p *peer) silenceMs(nowMs int64) int64 {
	delivered := p.queuedBytes - int64(p.unsent())
	starved := p.unsent() == 0 && (p.state < loading || p.oldSync)
	if starved || delivered > p.deliveredBytes && (p.acked < 0 || p.oldSync) {
		p.progressMs = nowMs
	}
	p.deliveredBytes = delivered
	return nowMs - max(p.progressMs, p.client.ActiveMs)
}

// Replica describes one replica.
type Replica struct {
	config.Endpoint
	// State is wait_bgsave, send_bulk or online.
	State          string
	Offset, LagSec int64
}

// Replicas describes the replicas, oldest first.
func (f *Feed) Replicas() (replicas []Replica) {
	names := [...]string{waiting: "wait_bgsave", receiving: "send_bulk", loading: "online", online: "online"}
	for _, p := range f.replicas {
		replicas = append(replicas, Replica{p.address, names[p.state], max(p.acked, 0), f.lagSec(p)})
	}
	return replicas
}

func (f *Feed) lagSec(p *peer) int64 {
	if p.state < loading {
		return 0
	}
	return max(f.core.Store.NowMs()-p.ackedMs, 0) / 1000
}

// Good counts the replicas that have reported within min-replicas-max-lag.
func (f *Feed) Good() (count int) {
	for _, p := range f.replicas {
		if p.acked >= 0 && f.lagSec(p) <= int64(f.settings.MaxLagSec) {
			count++
		}
	}
	return count
}

// AskForAcks has replicas report at the end of the turn, even in a pause.
func (f *Feed) AskForAcks() { f.wantAcksPaused = f.leading }

// Lagging counts the replicas that take the stream, and have not reported all of its changes.
func (f *Feed) Lagging() (count int) {
	end := f.writtenTo
	if !f.leading {
		end = f.history.End()
	}
	for _, p := range f.replicas {
		if p.state == online && !p.oldSync && p.acked < end {
			count++
		}
	}
	return count
}

// CaughtUp finds a replica that has reported the whole stream: the wanted one or, given the zero value, any that listens.
func (f *Feed) CaughtUp(wanted config.Endpoint) (config.Endpoint, bool) {
	for _, p := range f.replicas {
		fits := p.address == wanted || wanted == config.Endpoint{} && p.address.Port != 0
		if fits && p.acked == f.history.End() {
			return p.address, true
		}
	}
	return config.Endpoint{}, false
}
