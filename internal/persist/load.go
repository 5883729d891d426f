package persist

import (
	"io"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/core"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
	"miniredis/internal/persist/snapshot"
	"miniredis/kv"
	"miniredis/reactor"
)

// loadSlice is longer than other slices, since all that waits for it is refusals and INFO.
const loadSlice = 2 * clock.SliceLength

// ProgressInterval is how often the log tells how far a load has come.
const ProgressInterval = time.Second

const errLoading command.Error = "LOADING Redis is loading the dataset in memory"

// A source is data that is loaded in steps.
type source interface {
	Step() (done bool, err error)
	Progress() (loadedBytes, totalBytes int64)
	Close()
}

// loading runs a source between turns, and refuses the commands that would see a part of the data.
type loading struct {
	*core.Core
	libraries snapshot.Libraries
	timer     *reactor.Timer
	onLoaded  func() // may be nil

	source   source // nil unless loading
	then     func(error)
	expiry   kv.Expiry // to go back to
	startMs  int64
	reportAt time.Duration // as clock.Monotonic tells it

	keysLoaded, keysExpired int64
}

func newLoading(c *core.Core, libraries snapshot.Libraries) *loading {
	l := &loading{Core: c, libraries: libraries}
	l.timer = c.NewTimer(func() { l.work(loadSlice) })
	c.Dispatcher.SetCheck(dispatch.CheckLoading, checkLoading)
	return l
}

func (l *loading) target() snapshot.Target {
	target := snapshot.Target{Store: l.Store, Encoding: &l.Config.Encoding, Libraries: l.libraries}
	if l.Config.Persistence.SkipUnsupported {
		target.Skipped = l.LogSkipped
	}
	return target
}

func checkLoading(c *command.Call) error {
	if c.Spec.Has(command.Loading) {
		return nil
	}
	return errLoading
}

// begin must not be given kv.RemoveExpired, under which a key that is half loaded could be evicted.
func (l *loading) begin(name string, src source, expiry kv.Expiry, then func(error)) {
	_, totalBytes := src.Progress()
	l.Log.Info("loading the data", "from", name, "total_bytes", totalBytes)
	l.Store.ReadClock()
	l.reportAt = clock.Monotonic() + ProgressInterval
	l.source, l.then, l.startMs = src, then, l.Store.NowMs()
	l.expiry = l.Store.Keyspace().SetExpiry(expiry)
	l.Dispatcher.Enable(dispatch.CheckLoading, true)
	l.timer.Reset(0)
}

func (l *loading) work(limit time.Duration) {
	start := clock.Monotonic()
	for now := start; now-start < limit; now = clock.Monotonic() {
		if now >= l.reportAt {
			l.reportAt = now + ProgressInterval
			l.logProgress()
		}
		if done, err := l.step(); done || err != nil {
			l.end(err)
			return
		}
	}
	l.timer.Reset(0)
}

func (l *loading) logProgress() {
	loadedBytes, totalBytes := l.source.Progress()
	l.Log.Info("still loading", "percent", 100*loadedBytes/max(totalBytes, 1), "bytes", loadedBytes, "keys", l.countKeys())
}

func (l *loading) countKeys() (keys int64) {
	for _, db := range l.Store.DBs() {
		keys += int64(db.Len())
	}
	return keys
}

func (l *loading) step() (done bool, err error) {
	defer store.ExplainNoRoom(&err)
	if err := l.Store.MakeRoom(0); err != nil {
		return false, err
	}
	return l.source.Step()
}

func (l *loading) end(err error) {
	l.Store.ReadClock()
	l.keysLoaded, l.keysExpired = l.countKeys(), 0
	if s, ok := l.source.(*snapshotSource); ok {
		_, l.keysExpired = s.Keys()
	}
	l.close()
	if err == nil {
		l.Log.Info("loaded the data", "keys", l.keysLoaded, "ms", l.Store.NowMs()-l.startMs)
		if l.onLoaded != nil {
			l.onLoaded()
		}
	}
	l.then(err)
}

func (l *loading) close() {
	if l.source == nil {
		return
	}
	l.source.Close()
	l.source = nil
	l.Store.Keyspace().SetExpiry(l.expiry)
	l.Dispatcher.Enable(dispatch.CheckLoading, false)
	l.timer.Stop()
}

type snapshotSource struct {
	*snapshot.Reader
	file      io.Closer
	sizeBytes int64
}

func (s *snapshotSource) Progress() (loadedBytes, totalBytes int64) { return s.Offset(), s.sizeBytes }

func (s *snapshotSource) Close() {
	s.Reader.Close()
	_ = s.file.Close() // it was only read
}

// Loading reports whether the store holds only a part of the data.
func (p *Persistence) Loading() bool { return p.loading.source != nil }

// A Replacement is a snapshot that takes the place of all data.
type Replacement struct {
	// File is read on the loop, so it must not wait for a peer. It is closed before Done.
	File      io.ReadCloser
	Name      string
	SizeBytes int64
	// OnAux may be nil.
	OnAux func(snapshot.Aux)
	// Done gets the outcome. After an error the store is empty.
	Done func(error)
}

// Replace drops all keys and libraries, and loads a snapshot in steps under -LOADING, expired keys
// included. The log then starts afresh from the result. No command or other load may be running.
func (p *Persistence) Replace(r Replacement) {
	p.appendOnly.setEnabled(false)
	p.jobs.suspend(true)
	p.dropData()
	target := p.loading.target()
	target.OnAux = r.OnAux
	p.loading.begin(r.Name, &snapshotSource{target.NewReader(r.File, r.SizeBytes, r.Name), r.File, r.SizeBytes}, kv.KeepExpired, func(err error) {
		if err != nil {
			p.dropData()
		} else {
			p.dump.savedChanges -= p.loading.keysLoaded
		}
		p.jobs.suspend(false)
		p.core.Dispatcher.Later(&p.configure)
		r.Done(err)
	})
}

func (p *Persistence) dropData() {
	for _, db := range p.core.Store.DBs() {
		db.Flush()
	}
	p.Libraries.Flush()
}
