package persist

import (
	"slices"

	"miniredis/internal/base/clock"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
	"miniredis/internal/persist/snapshot"
	"miniredis/reactor"
)

// A Job asks for one snapshot. Its functions are called on the loop.
type Job struct {
	// Begin is called between two commands, at the moment that the snapshot will show.
	Begin func() (snapshot.Destination, []snapshot.Aux, error)
	// End gets the outcome, once, also if the job never began.
	End func(error)
	// Interrupt must be set if the destination can wait for the loop or for a peer.
	// It is called when the job is canceled, and must make the destination return.
	Interrupt func()
	// Newest, if set, is asked before Begin for the last format that the reader knows. If the data needs
	// a newer one, End gets rdb.ErrNoFormat. Otherwise the setting rdb-dialect decides.
	Newest func() rdb.Format
}

// jobs takes snapshots in turn, and postpones the writes that would pause the loop.
type jobs struct {
	*core.Core
	libraries snapshot.Libraries
	waiting   []*Job
	current   *Job
	writer    *snapshot.Writer
	suspended bool // the data is being replaced
	forbidden error

	next      dispatch.Task
	timer     *reactor.Timer
	postponed client.Waitlist
}

func newJobs(c *core.Core, libraries snapshot.Libraries) *jobs {
	j := &jobs{Core: c, libraries: libraries}
	j.next.Run = j.beginNext
	j.timer = c.NewTimer(j.work)
	c.Dispatcher.SetCheck(dispatch.CheckSnapshot, j.checkSnapshot)
	c.Clients.OnReset(j.postponed.Forget)
	return j
}

func (j *jobs) idle() bool { return j.current == nil && len(j.waiting) == 0 }

func (j *jobs) add(job *Job) {
	j.waiting = append(j.waiting, job)
	j.Dispatcher.Later(&j.next)
}

func (j *jobs) suspend(on bool) {
	j.suspended = on
	j.Dispatcher.Later(&j.next)
}

func (j *jobs) beginNext() {
	for j.current == nil && len(j.waiting) > 0 && !j.suspended {
		job := j.waiting[0]
		j.waiting = slices.Delete(j.waiting, 0, 1)
		j.begin(job)
	}
}

func (j *jobs) begin(job *Job) {
	if j.forbidden != nil {
		job.End(j.forbidden)
		return
	}
	format, err := j.formatFor(job)
	if err != nil {
		job.End(err)
		return
	}
	dst, aux, err := job.Begin()
	if err != nil {
		job.End(err)
		return
	}
	enc := rdb.Encoder{Format: format, Compress: j.Config.Persistence.Compression}
	j.current, j.writer = job, snapshot.Start(j.Store, enc, j.libraries, aux, dst, j.wake)
	j.Store.SaveAhead = j.saveAhead
	j.Dispatcher.Enable(dispatch.CheckSnapshot, true)
	j.timer.Reset(0)
}

func (j *jobs) formatFor(job *Job) (rdb.Format, error) {
	if job.Newest != nil {
		return rdb.FormatFor(j.Store, job.Newest())
	}
	dialect := j.Config.Persistence.Dialect
	format, err := rdb.FormatFor(j.Store, rdb.Newest(dialect))
	if err == nil {
		return format, nil
	}
	// A file that Valkey cannot read is better than none.
	j.Log.Warn("this snapshot is in Redis's format, in spite of rdb-dialect", "cause", err)
	return rdb.FormatFor(j.Store, rdb.Newest(rdb.Redis))
}

// wake is called from the destination's goroutine.
func (j *jobs) wake() {
	j.Post(func() { j.timer.Reset(0) }) // a loop that has stopped waits in Close
}

func (j *jobs) work() {
	if j.current == nil {
		return
	}
	more := true
	for slice := clock.NewSlice(); more && !slice.Over(); {
		more = j.writer.Step()
	}
	if done, err := j.writer.Done(); done {
		j.end(err)
		return
	}
	if more {
		j.timer.Reset(0)
	}
	j.postponed.ResumeAll()
}

func (j *jobs) end(err error) {
	job := j.current
	j.current, j.writer, j.Store.SaveAhead = nil, nil, nil
	j.Dispatcher.Enable(dispatch.CheckSnapshot, false)
	j.postponed.ResumeAll()
	j.Dispatcher.Later(&j.next)
	job.End(err)
}

// complete blocks until the running job, if any, has ended.
func (j *jobs) complete() {
	if j.current != nil {
		err := j.writer.Wait()
		j.Store.ReadClock()
		j.end(err)
	}
}

// runNow takes a snapshot ahead of all that wait, and blocks until it has ended.
func (j *jobs) runNow(job *Job) {
	j.complete()
	j.waiting = slices.DeleteFunc(j.waiting, func(other *Job) bool { return other == job })
	j.begin(job)
	j.complete()
}

func (j *jobs) cancel(job *Job) {
	if i := slices.Index(j.waiting, job); i >= 0 {
		j.waiting = slices.Delete(j.waiting, i, i+1)
		job.End(snapshot.ErrCanceled)
	} else if job == j.current {
		j.writer.Cancel()
		j.timer.Reset(0)
		if job.Interrupt != nil {
			job.Interrupt()
		}
	}
}

// cancelAll blocks until no job runs.
func (j *jobs) cancelAll() {
	for _, job := range slices.Clone(j.waiting) {
		j.cancel(job)
	}
	if j.current != nil {
		j.cancel(j.current)
		j.complete()
	}
}

func (j *jobs) forbid(cause error) {
	j.forbidden = cause
	if j.current != nil {
		j.cancel(j.current)
	}
}

// checkSnapshot postpones a write until the large values that it modifies are encoded. That does not wait for the destination.
func (j *jobs) checkSnapshot(c *command.Call) error {
	if !c.Spec.AwaitsSnapshot(c.DB, c.Args) {
		return nil
	}
	j.postponed.AddAndKeepOpen(c.Client)
	return dispatch.ErrDiverted
}

func (j *jobs) saveAhead(db *store.DB, key []byte) bool {
	saved := j.writer.SaveAhead(db, key)
	if !saved {
		j.timer.Reset(0)
	}
	return saved
}
