package persist

import (
	"errors"
	"path/filepath"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/persist/aof"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/snapshot"
	"miniredis/reactor"
)

// syncInterval is the "second" of everysec.
const syncInterval = time.Second

// appendOnly feeds the append-only log, makes it durable as appendfsync says, and recovers it after faults.
type appendOnly struct {
	*core.Core
	fs       disk.FS
	jobs     *jobs
	faults   *diskFaults
	worker   disk.Worker
	fileLock *disk.Lock

	aof *aof.Log // nil while logging is off
	// writeErr is the log's error as of the last flush. While it is nil, writes are let in.
	writeErr error
	// wasAlways means that appendfsync was "always" when the turn began.
	wasAlways bool

	syncTimer, retryTimer *reactor.Timer
	syncArmed, retryArmed bool
	delayedSyncs          int64

	rewrite       *rewrite // under way, perhaps of a log that has been closed since
	rewriteWanted bool     // after that one
	rewrites      attempts
}

func newAppendOnly(c *core.Core, fs disk.FS, j *jobs, faults *diskFaults) *appendOnly {
	l := &appendOnly{Core: c, fs: fs, jobs: j, faults: faults, rewrites: newAttempts()}
	collectOnLoop(c, &l.worker)
	l.syncTimer, l.retryTimer = c.NewTimer(l.syncInBackground), c.NewTimer(l.retry)
	return l
}

func (l *appendOnly) layout() aof.Layout {
	settings := &l.Config.Persistence
	return aof.Layout{FS: l.fs, Parent: l.Config.Dir, Folder: settings.AppendDirname, Name: settings.AppendFilename}
}

func (l *appendOnly) lock() (err error) {
	path := l.layout().LockPath()
	if l.fileLock.Covers(path) {
		return nil
	}
	if err := l.fs.Mkdir(filepath.Dir(path)); err != nil {
		return err
	}
	l.fileLock, err = moveLock(l.Log, l.fileLock, path)
	return err
}

// setEnabled starts a log from the present data, or ends the log. A change of dir does both. No command may be running.
func (l *appendOnly) setEnabled(on bool) {
	if on && l.aof != nil && l.aof.Layout().LockPath() != l.layout().LockPath() {
		l.setEnabled(false)
	}
	if on == (l.aof != nil) {
		return
	}
	if !on {
		l.flush()
		l.Journal.Detach(l.aof)
		l.aof.Close()
		l.aof, l.rewriteWanted = nil, false
		l.setWriteErr(nil)
	} else {
		l.attach(aof.New(l.layout(), &l.worker))
	}
	l.cancelRewrite()
	if on {
		l.requestRewrite()
	}
}

func (l *appendOnly) attach(log *aof.Log) {
	l.aof, log.Latency = log, &l.Latency
	l.Journal.Attach(log)
}

// flush hands the turn's changes to the kernel, before any reply leaves.
func (l *appendOnly) flush() {
	if l.aof == nil {
		return
	}
	always := l.Config.Persistence.Fsync == config.FsyncAlways
	durable := always || l.wasAlways
	l.wasAlways = always
	switch {
	case l.writeErr != nil: // retry decides when to try again
		l.aof.DropIfSpoiled()
	case l.aof.PendingBytes() > 0:
		if l.aof.Flush(durable) != nil && durable {
			l.withholdReplies()
		}
		l.rewriteIfGrown()
	}
	l.setWriteErr(l.aof.Err())
	if l.writeErr != nil && !l.retryArmed && (l.rewrite == nil || l.aof.Whole()) {
		l.retryArmed = true
		l.retryTimer.Reset(max(l.rewrites.retryDelay(l.Store.NowMs()), minRetryDelay))
	}
	if !l.syncArmed && l.aof.Unsynced() && l.Config.Persistence.Fsync != config.FsyncNo {
		l.syncArmed = true
		l.syncTimer.Reset(syncInterval)
	}
}

// withholdReplies closes every connection with unsent output, which may tell of a write that is not durable.
// The client of a busy script may have some that its connection has not seen yet.
func (l *appendOnly) withholdReplies() {
	for _, c := range l.Clients.All() {
		if _, unsent := c.Buffered(); unsent > 0 || c == l.Dispatcher.BusyClient() {
			c.Kill()
		}
	}
}

func (l *appendOnly) setWriteErr(err error) {
	switch {
	case (err == nil) == (l.writeErr == nil):
		return
	case errors.Is(err, snapshot.ErrCanceled): // a shutdown begins the first rewrite anew
	case err != nil:
		l.Log.Error("cannot write the append-only log; refusing writes until that succeeds", "error", err)
	case l.aof != nil:
		l.Log.Warn("the append-only log can be written again")
	}
	l.writeErr = err
	l.faults.setLogError(err)
}

func (l *appendOnly) syncInBackground() {
	l.syncArmed = false
	switch {
	case l.aof == nil, l.Config.Persistence.NoFsyncOnRewrite && l.jobs.current != nil:
	case l.aof.Syncing():
		l.delayedSyncs++
	default:
		l.aof.SyncInBackground()
	}
}

// retry tries to get a failed log going: a full one from where it stopped, any other by a rewrite.
func (l *appendOnly) retry() {
	l.retryArmed = false
	switch {
	case l.aof == nil || l.aof.Err() == nil:
	case l.aof.Whole():
		_ = l.aof.Flush(l.wasAlways) // the turn's flush looks at the outcome
	case l.rewrite == nil:
		l.requestRewrite()
	}
}

// makeDurable blocks until a start from the files would find every change.
func (l *appendOnly) makeDurable() error {
	if l.aof == nil {
		return nil
	}
	l.flush()
	l.abandonRewrite()
	if l.aof.Sync() == nil {
		return nil
	}
	return l.rewriteNow()
}

func (l *appendOnly) close() {
	l.abandonRewrite()
	l.setEnabled(false)
	l.worker.Drain()
	l.fileLock.Release()
	l.fileLock = nil
}
