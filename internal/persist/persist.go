// Package persist decides when the data is saved, logged and loaded, and what
// clients may do meanwhile. The formats are in snapshot and aof.
//
// Everything here runs on the loop's goroutine. Only the log's write, and its
// fsync under "always", wait for the disk there; so do SAVE and a shutdown.
package persist

import (
	"errors"
	"log/slog"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/journal"
	"miniredis/internal/data/store"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/snapshot"
	"miniredis/reactor"
)

const (
	// slice is how long saving or loading may hold up a turn.
	slice = 500 * time.Microsecond
	// The pause before a failed step is tried again doubles between these.
	minRetryDelay = 100 * time.Millisecond
	maxRetryDelay = 5 * time.Second
)

// Host is what persistence needs of a server.
type Host struct {
	Config     *config.Config
	Log        *slog.Logger
	FS         disk.FS
	Loop       *reactor.Loop
	Store      *store.Store
	Libraries  snapshot.Libraries // may be nil
	Journal    *journal.Journal
	Table      *command.Table
	Dispatcher *dispatch.Dispatcher
	Clients    *client.Registry
	// Exit stops the server, which failed unless the error is nil.
	Exit func(error)
}

// Persistence is a server's snapshots and log.
type Persistence struct {
	host Host

	jobs    *jobs
	dump    *dump
	log     *logger
	loading *loading
	refusal *refusal

	processor spareProcessor
	configure dispatch.Task
	onLoaded  []func()
	started   bool // the data of the start is loaded
	settled   bool // for a shutdown
}

// New returns persistence that touches no file before Start.
func New(h Host) *Persistence {
	p := &Persistence{host: h, jobs: newJobs(h), refusal: newRefusal(h)}
	p.dump, p.log, p.loading = newDump(h, p.jobs, p.refusal), newLogger(h, p.jobs, p.refusal), newLoading(h)
	p.configure.Run = p.followConfig
	return p
}

// ApplyConfig takes the locks that the settings call for. The rest follows once no command is running.
func (p *Persistence) ApplyConfig() error {
	if !p.started {
		return nil
	}
	p.host.Dispatcher.Later(&p.configure)
	return p.lockFiles()
}

func (p *Persistence) lockFiles() error {
	if p.host.Config.Save != "" {
		// Any other fault may be gone by the first save, which reports it if not.
		if err := p.dump.lock(); errors.Is(err, disk.ErrLocked) {
			return &config.SetError{Name: "save", Reason: err.Error()}
		}
	}
	if p.host.Config.AppendOnly {
		if err := p.log.lock(); err != nil {
			return &config.SetError{Name: "appendonly", Reason: err.Error()}
		}
	}
	return nil
}

func (p *Persistence) followConfig() {
	if p.settled {
		return
	}
	p.dump.follow(p.host.Config.SaveRules())
	p.log.setEnabled(p.host.Config.AppendOnly && !p.Loading())
}

// EndTurn writes the log. It must come after a turn's last change, and before any reply is sent.
func (p *Persistence) EndTurn() {
	p.log.flush()
	p.dump.noteChanges()
	if p.host.Config.Process.Dedicated {
		p.processor.set(p.log.log != nil || p.log.rewrite != nil || p.jobs.current != nil)
	}
}

// Enqueue has a snapshot taken once those before it have ended.
func (p *Persistence) Enqueue(job *Job) { p.jobs.add(job) }

// Cancel ends a job that waits or runs. Its End is still called, now or later.
func (p *Persistence) Cancel(job *Job) { p.jobs.cancel(job) }

// Congested reports whether a snapshot's destination is so far behind that changes should wait.
func (p *Persistence) Congested() bool { return p.jobs.congested() }

// HoldsWrites reports whether any write waits, or would have to, for a snapshot to get further.
func (p *Persistence) HoldsWrites() bool { return p.jobs.congested() || len(p.jobs.postponed) > 0 }

// ForbidSaves is for when the data in memory can no longer be trusted. It cancels
// any snapshot, and makes every later one fail with cause. The log is still written.
func (p *Persistence) ForbidSaves(cause error) { p.jobs.forbid(cause) }

// Settle makes the files ready for the server's exit. After an error, which it logs, the server can go on.
func (p *Persistence) Settle() error { return p.settle(p.host.Config.Save != "") }

func (p *Persistence) settle(save bool) error {
	if p.settled {
		return nil
	}
	var err error
	p.dump.follow(nil)
	if p.started && !p.Loading() { // a part of the data must not replace the whole
		p.host.Dispatcher.Tick()
		p.jobs.cancelAll()
		err = p.log.makeDurable()
		if save {
			err = errors.Join(err, p.dump.saveNow())
		}
	}
	if err != nil {
		p.host.Log.Error("cannot save the data for a shutdown; SHUTDOWN NOSAVE or FORCE exits without it", "error", err)
		p.dump.follow(p.host.Config.SaveRules())
		return err
	}
	p.settled = true
	return nil
}

// Close ends all work, and frees the files for another server.
func (p *Persistence) Close() {
	p.settled = true
	p.dump.follow(nil)
	p.loading.close()
	p.jobs.forbid(snapshot.ErrCanceled)
	p.jobs.cancelAll()
	p.log.close()
	p.dump.unlock()
	p.processor.set(false)
}

// attempts is the record of one kind of background work.
type attempts struct {
	startedMs      int64 // 0 unless one is under way
	lastDurationMs int64 // negative before the first
	count          int64
	failures       int // in a row
	retryMs        int64
}

func newAttempts() attempts { return attempts{lastDurationMs: -1000} }

func (a *attempts) begin(nowMs int64) {
	a.startedMs = nowMs
	a.count++
}

func (a *attempts) end(nowMs int64, err error) {
	if a.startedMs != 0 {
		a.startedMs, a.lastDurationMs = 0, max(nowMs-a.startedMs, 0)
	}
	switch {
	case err == nil:
		a.failures, a.retryMs = 0, 0
	case !errors.Is(err, snapshot.ErrCanceled):
		a.retryMs = nowMs + min(minRetryDelay<<min(a.failures, 16), maxRetryDelay).Milliseconds()
		a.failures++
	}
}

// retryDelay returns how long the next attempt should wait, even if the clock has gone back.
func (a *attempts) retryDelay(nowMs int64) time.Duration {
	return time.Duration(min(max(a.retryMs-nowMs, 0), maxRetryDelay.Milliseconds())) * time.Millisecond
}
