package persist

import (
	"errors"
	"math"
	"path/filepath"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/snapshot"
	"miniredis/reactor"
)

// maxRuleSleep bounds the delay that a step of the system's clock can add to a save.
const maxRuleSleep = time.Minute

// dump keeps the snapshot file: when it is due, and how the last attempt went.
type dump struct {
	*core.Core
	fs       disk.FS
	jobs     *jobs
	faults   *diskFaults
	fileLock *disk.Lock
	aux      func() []snapshot.Aux

	rules []config.SaveRule
	timer *reactor.Timer
	// planAt is the store's count of changes at which another rule comes into play.
	planAt int64

	job          *Job // in the background, waiting or running
	background   attempts
	savedMs      int64
	savedChanges int64

	order       saveOrder
	worker      disk.Worker // for the saves of FLUSHALL
	nextEmpty   *emptySave
	savingEmpty bool
}

func newDump(c *core.Core, fs disk.FS, j *jobs, faults *diskFaults) *dump {
	d := &dump{Core: c, fs: fs, jobs: j, faults: faults, planAt: math.MaxInt64, background: newAttempts(), savedMs: c.Store.NowMs()}
	d.aux = func() []snapshot.Aux { return nil }
	d.timer = c.NewTimer(d.plan)
	collectOnLoop(c, &d.worker)
	return d
}

func (d *dump) path() string { return filepath.Join(d.Config.Dir, d.Config.Persistence.DBFilename) }

func (d *dump) lock() (err error) {
	if !d.fileLock.Covers(d.path()) {
		d.fileLock, err = moveLock(d.Log, d.fileLock, d.path())
	}
	return err
}

func (d *dump) unlock() {
	d.fileLock.Release()
	d.fileLock = nil
}

func (d *dump) unsavedChanges() int64 { return d.Store.Dirty() - d.savedChanges }

func (d *dump) noteSaved(changes int64) {
	d.savedChanges, d.savedMs = max(d.savedChanges, changes), d.Store.NowMs()
}

func (d *dump) follow(rules []config.SaveRule) {
	d.rules = rules
	d.plan()
}

func (d *dump) noteChanges() {
	if d.Store.Dirty() >= d.planAt {
		d.plan()
	}
}

// plan starts a save that is due, or schedules itself for when the next may be.
func (d *dump) plan() {
	failing := d.background.failures > 0 && len(d.rules) > 0
	d.faults.setSaveFailing(failing && d.Config.Persistence.StopWritesOnSaveError)
	d.timer.Stop()
	d.planAt = math.MaxInt64
	if d.job != nil {
		return
	}
	nowMs, dueMs := d.Store.NowMs(), int64(math.MaxInt64)
	for _, rule := range d.rules {
		if d.unsavedChanges() >= rule.Changes {
			dueMs = min(dueMs, d.savedMs+rule.Seconds*1000)
		} else {
			d.planAt = min(d.planAt, d.savedChanges+rule.Changes)
		}
	}
	wait := time.Duration(min(dueMs-nowMs, maxRuleSleep.Milliseconds())) * time.Millisecond
	if failing { // with writes refused, no rule might ever be met
		wait = d.background.retryDelay(nowMs)
	} else if dueMs == math.MaxInt64 {
		return
	}
	if wait > 0 {
		d.timer.Reset(wait)
	} else {
		d.saveInBackground()
	}
}

func (d *dump) saveInBackground() {
	d.job = d.newJob(func() { d.background.begin(d.Store.NowMs()) }, func(err error) {
		d.job = nil
		d.background.end(d.Store.NowMs(), err)
	})
	d.jobs.add(d.job)
}

func (d *dump) saveNow() (err error) {
	d.jobs.runNow(d.newJob(func() { d.background.count++ }, func(outcome error) {
		err = outcome
		if err == nil {
			d.background.end(d.Store.NowMs(), nil)
		}
	}))
	return err
}

func (d *dump) newJob(begun func(), ended func(error)) *Job {
	var changes, startMs int64
	file := &dumpFile{}
	return &Job{
		Begin: func() (snapshot.Destination, []snapshot.Aux, error) {
			changes, startMs = d.Store.Dirty(), d.Store.NowMs()
			file.fs, file.path = d.order.next(d.fs), d.path()
			begun()
			return file, append(d.aux(), snapshot.Aux{Name: "aof-base", Value: "0"}), d.lock()
		},
		End: func(err error) {
			if err == nil {
				d.noteSaved(changes)
				d.Log.Info("saved a snapshot", "file", file.path, "bytes", file.Size(), "ms", d.savedMs-startMs)
			} else if !errors.Is(err, snapshot.ErrCanceled) {
				d.Log.Error("cannot save a snapshot", "error", err)
			}
			ended(err)
			d.plan()
		},
	}
}

// dumpFile is a snapshot.Destination that replaces a file.
type dumpFile struct {
	*disk.TempFile
	fs   disk.FS
	path string
}

func (f *dumpFile) Open() (err error) {
	f.TempFile, err = disk.NewTempFile(f.fs, f.path, f.path)
	return err
}
