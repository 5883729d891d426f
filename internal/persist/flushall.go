package persist

import (
	"errors"
	"sync"

	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/snapshot"
)

// FlushedAll keeps a snapshot from bringing back the keys that FLUSHALL has just dropped.
func (p *Persistence) FlushedAll() {
	d := p.dump
	if !p.started || p.Loading() || p.jobs.forbidden != nil {
		return
	}
	if d.job != nil && d.job == p.jobs.current {
		p.jobs.cancel(d.job)
	}
	if p.core.Config.Save == "" {
		return
	}
	if err := d.lock(); err != nil {
		d.Log.Error("cannot save a snapshot", "error", err)
		return
	}
	d.nextEmpty = &emptySave{d.order.next(d.fs), d.path(), snapshot.WithoutKeys(d.Store, p.Libraries), d.Store.Dirty()}
	d.saveEmpty()
	// A start prefers the log, so with one nobody need wait for the disk.
	if log := p.appendOnly.aof; log == nil || !log.Whole() {
		d.worker.Drain()
	}
}

// emptySave is the snapshot of the moment after a FLUSHALL. It is no Job, so it waits for no rewrite or replica.
type emptySave struct {
	fs       disk.FS
	path     string
	contents []byte
	changes  int64
}

func (d *dump) saveEmpty() {
	save := d.nextEmpty
	if save == nil || d.savingEmpty {
		return
	}
	d.nextEmpty, d.savingEmpty = nil, true
	d.worker.Do(func() error { return disk.Replace(save.fs, save.path, save.contents) }, func(err error) {
		d.savingEmpty = false
		if err == nil {
			d.noteSaved(save.changes)
			d.plan()
		} else if !errors.Is(err, snapshot.ErrCanceled) {
			d.Log.Error("cannot save a snapshot", "error", err)
		}
		d.saveEmpty()
	})
}

// saveOrder keeps a snapshot from replacing one that shows a later moment.
type saveOrder struct {
	begun int64 // belongs to the loop

	mu      sync.Mutex
	inPlace int64
}

// next returns the file system for a snapshot of this moment.
func (o *saveOrder) next(fs disk.FS) disk.FS {
	o.begun++
	return orderedFS{fs, o, o.begun}
}

type orderedFS struct {
	disk.FS
	order  *saveOrder
	number int64
}

func (f orderedFS) Rename(from, to string) error {
	f.order.mu.Lock()
	defer f.order.mu.Unlock()
	if f.number < f.order.inPlace {
		return snapshot.ErrCanceled
	}
	err := f.FS.Rename(from, to)
	if err == nil {
		f.order.inPlace = f.number
	}
	return err
}
