// Package persist decides when the data is saved, logged and loaded, and what
// clients may do meanwhile. The formats are in snapshot and aof.
//
// Everything here runs on the loop's goroutine. Only the log's write, and its
// fsync under "always", wait for the disk there; so do SAVE, a shutdown,
// and FLUSHALL with save rules and no log.
package persist

import (
	"errors"
	"log/slog"

	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/snapshot"
)

// Persistence is a server's snapshots and log.
type Persistence struct {
	core *core.Core
	// Libraries are saved and loaded with the keys.
	Libraries snapshot.Libraries

	jobs       *jobs
	dump       *dump
	appendOnly *appendOnly
	loading    *loading

	// Replicas must be set before a command runs.
	Replicas Replicas

	processor   spareProcessor
	configure   dispatch.Task
	onLoaded    []func()
	recorded    map[string]string // what the files of the start say of their place in the replication stream
	image       []byte            // to start from, or nil
	started     bool              // the data of the start is loaded
	readyToExit bool
}

// New returns persistence that touches no file before Start.
func New(c *core.Core, fs disk.FS, libraries snapshot.Libraries) *Persistence {
	p := &Persistence{core: c, Libraries: libraries, jobs: newJobs(c, libraries), loading: newLoading(c, libraries)}
	faults := newDiskFaults(c.Dispatcher)
	p.dump, p.appendOnly = newDump(c, fs, p.jobs, faults), newAppendOnly(c, fs, p.jobs, faults)
	p.configure.Run = p.followConfig
	c.Info.Add(info.Persistence, p.writeInfo)
	c.Info.Add(info.Memory, p.appendOnly.writeMemoryInfo)
	c.Info.OnReset(p.resetStats)
	return p
}

// ApplyConfig takes the locks that the settings call for. The rest follows once no command is running.
func (p *Persistence) ApplyConfig() error {
	if !p.started {
		return nil
	}
	p.core.Dispatcher.Later(&p.configure)
	return p.lockFiles()
}

func (p *Persistence) lockFiles() error {
	if p.core.Config.Save != "" {
		// Any other fault may be gone by the first save, which reports it if not.
		if err := p.dump.lock(); errors.Is(err, disk.ErrLocked) {
			return &config.SetError{Name: "save", Reason: err.Error()}
		}
	}
	if !p.dump.fileLock.Covers(p.dump.path()) {
		p.dump.unlock()
	}
	if p.core.Config.AppendOnly {
		if err := p.appendOnly.lock(); err != nil {
			return &config.SetError{Name: "appendonly", Reason: err.Error()}
		}
	}
	return nil
}

func (p *Persistence) followConfig() {
	if p.readyToExit {
		return
	}
	p.dump.follow(p.core.Config.SaveRules())
	p.appendOnly.setEnabled(p.core.Config.AppendOnly && !p.Loading())
}

// EndTurn writes the log. It must come after a turn's last change, and before any reply is sent.
func (p *Persistence) EndTurn() {
	p.appendOnly.flush()
	p.dump.noteChanges()
	if p.core.Config.Process.Dedicated {
		p.processor.set(p.appendOnly.aof != nil || p.appendOnly.rewrite != nil || p.jobs.current != nil)
	}
}

// Enqueue has a snapshot taken once those before it have ended.
func (p *Persistence) Enqueue(job *Job) { p.jobs.add(job) }

// Cancel ends a job that waits or runs. Its End is still called, now or later.
func (p *Persistence) Cancel(job *Job) { p.jobs.cancel(job) }

// Backlog returns, if a job is the running one, how many bytes wait for its destination, and whether other jobs wait for it.
func (p *Persistence) Backlog(job *Job) (bytes int64, othersWait bool) {
	if job == nil || job != p.jobs.current {
		return 0, false
	}
	return p.jobs.writer.BacklogBytes(), len(p.jobs.waiting) > 0
}

// ForbidSaves is for when the data in memory can no longer be trusted. It cancels
// any snapshot, and makes every later one fail with cause. The log is still written.
func (p *Persistence) ForbidSaves(cause error) { p.jobs.forbid(cause) }

// SavesForbidden reports whether ForbidSaves has been called.
func (p *Persistence) SavesForbidden() bool { return p.jobs.forbidden != nil }

// PrepareExit makes the files ready for the server's exit. After an error, which it logs, the server can go on.
func (p *Persistence) PrepareExit() error { return p.prepareExit(p.core.Config.Save != "") }

func (p *Persistence) prepareExit(save bool) error {
	if p.readyToExit {
		return nil
	}
	var err error
	p.dump.follow(nil)
	if p.started && !p.Loading() { // a part of the data must not replace the whole
		p.core.Store.ReadClock()
		p.jobs.cancelAll()
		err = p.appendOnly.makeDurable()
		if err == nil && p.jobs.forbidden == nil {
			p.appendOnly.recordPosition(p.dump.aux())
		}
		if save {
			err = errors.Join(err, p.dump.saveNow())
		}
	}
	if err != nil {
		p.core.Log.Error("cannot save the data for a shutdown; SHUTDOWN NOSAVE or FORCE exits without it", "error", err)
		p.dump.follow(p.core.Config.SaveRules())
		return err
	}
	p.readyToExit = true
	return nil
}

// Close ends all work, and frees the files for another server.
func (p *Persistence) Close() {
	p.readyToExit = true
	p.dump.follow(nil)
	p.loading.close()
	p.jobs.forbid(snapshot.ErrCanceled)
	p.jobs.cancelAll()
	p.dump.worker.Drain()
	p.appendOnly.close()
	p.dump.unlock()
	p.processor.set(false)
}

// moveLock locks path and then releases held, which may be nil. After an error it returns held.
func moveLock(log *slog.Logger, held *disk.Lock, path string) (*disk.Lock, error) {
	if held.CoversByAnotherName(path) {
		held.Path = path
		return held, nil
	}
	lock, err := disk.Acquire(path)
	if err != nil {
		return held, err
	}
	if lock.Unenforced != nil {
		log.Warn("the file system has no locks; make sure that no other server uses this file", "file", path, "error", lock.Unenforced)
	}
	held.Release()
	return lock, nil
}

func collectOnLoop(c *core.Core, w *disk.Worker) {
	collect := w.Collect
	w.Wake = func() { c.Post(collect) } // a loop that has stopped waits in Close
}
