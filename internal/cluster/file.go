package cluster

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"miniredis/internal/core"
	"miniredis/internal/persist/disk"
	"miniredis/reactor"
)

const (
	maxFileBytes = 64 << 20
	saveRetry    = time.Second
)

// file keeps nodes.conf up to date.
type file struct {
	core *core.Core
	fs   disk.FS
	path string // "" for none
	text func() []byte

	lock   *disk.Lock
	worker disk.Worker
	timer  *reactor.Timer

	stale   bool // no save has begun since the last change, or the last has failed
	saving  bool
	failure error // of the last save
}

func newFile(c *core.Core, fs disk.FS, text func() []byte) *file {
	f := &file{core: c, fs: fs, text: text}
	if name := c.Config.Cluster.ConfigFile; name != "" {
		f.path = c.Config.Path(name)
	}
	f.timer = c.NewTimer(f.saveInBackground)
	f.worker.Wake = func() { c.Post(f.worker.Collect) }
	return f
}

// acquire keeps other servers from the file.
func (f *file) acquire() (err error) {
	if f.path == "" {
		return nil
	}
	f.lock, err = disk.Acquire(f.path)
	if err != nil {
		return fmt.Errorf("%w; each node needs a cluster-config-file of its own", err)
	}
	if f.lock.Unenforced != nil {
		f.core.Log.Warn("cannot keep other servers from this file", "file", f.path, "error", f.lock.Unenforced)
	}
	return nil
}

// read returns nothing for a node that is new.
func (f *file) read() ([]byte, error) {
	if f.path == "" {
		return nil, nil
	}
	in, err := os.Open(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = in.Close() }() // it was only read
	text, err := io.ReadAll(io.LimitReader(in, maxFileBytes+1))
	if len(text) > maxFileBytes {
		return nil, fmt.Errorf("%s is larger than %d bytes", f.path, maxFileBytes)
	}
	return text, err
}

// changed has the file written soon, off the loop.
func (f *file) changed() {
	if f.path != "" && !f.stale {
		f.stale = true
		f.timer.Reset(0)
	}
}

func (f *file) saveInBackground() {
	if !f.stale || f.saving {
		return
	}
	text := f.text()
	f.stale, f.saving = false, true
	f.worker.Do(func() error { return disk.Replace(f.fs, f.path, text) }, f.saved)
}

// sync returns once every change is on the disk.
func (f *file) sync() error {
	f.worker.Drain()
	if f.stale {
		f.stale = false
		f.saved(disk.Replace(f.fs, f.path, f.text()))
	}
	return f.failure
}

func (f *file) saved(err error) {
	switch {
	case err == nil && f.failure != nil:
		f.core.Log.Info("saved the cluster's configuration again", "file", f.path)
	case err != nil && f.failure == nil:
		f.core.Log.Error("cannot save the cluster's configuration; trying again, and giving no votes meanwhile", "file", f.path, "error", err)
	}
	f.saving, f.failure = false, err
	if err != nil {
		f.stale = true
		f.timer.Reset(saveRetry)
	} else if f.stale {
		f.timer.Reset(0)
	}
}

func (f *file) close() {
	if f.lock != nil {
		_ = f.sync() // a failure is logged
		f.lock.Release()
	}
}
