package persist

import (
	"cmp"
	"errors"

	"miniredis/internal/persist/aof"
	"miniredis/internal/persist/snapshot"
)

// rewrite is one replacement of the log by a snapshot: first its files are prepared, then it is a Job.
type rewrite struct {
	aof      *aof.Log // with logging off, one that is closed afterwards
	files    *aof.Rewrite
	job      *Job // nil while the files are being prepared
	canceled bool
	err      error
}

// requestRewrite starts a rewrite now, or after the one under way. The lock must be held.
func (l *appendOnly) requestRewrite() {
	l.rewriteWanted = l.rewrite != nil
	if l.rewriteWanted {
		return
	}
	r := &rewrite{aof: l.aof}
	if r.aof == nil {
		r.aof = aof.New(l.layout(), &l.worker)
	}
	l.rewrite = r
	l.rewrites.begin(l.Store.NowMs())
	r.files = r.aof.Prepare(func(err error) {
		if r.canceled {
			err = snapshot.ErrCanceled
		}
		if err != nil {
			l.endRewrite(err)
			return
		}
		r.job = &Job{Begin: l.switchFiles, End: l.endRewrite}
		l.jobs.add(r.job)
	})
}

func (l *appendOnly) switchFiles() (snapshot.Destination, []snapshot.Aux, error) {
	l.flush()
	l.Journal.Reselect()
	return l.rewrite.files, []snapshot.Aux{{Name: "aof-base", Value: "1"}}, l.rewrite.files.Switch()
}

func (l *appendOnly) endRewrite(err error) {
	r := l.rewrite
	l.rewrite, r.err = nil, err
	r.files.End(err)
	if r.aof != l.aof {
		r.aof.Close()
	}
	l.rewrites.end(l.Store.NowMs(), err)
	if err == nil {
		l.Log.Info("rewrote the append-only log", "ms", l.rewrites.lastDurationMs)
	} else if !errors.Is(err, snapshot.ErrCanceled) {
		l.Log.Error("cannot rewrite the append-only log", "error", err)
	}
	if l.rewriteWanted {
		l.requestRewrite()
	}
}

func (l *appendOnly) rewriteIfGrown() {
	settings := &l.Config.Persistence
	nowBytes, baseBytes := l.aof.Size()
	if settings.RewritePercentage == 0 || nowBytes <= settings.RewriteMinBytes || l.rewrite != nil || l.aof.Err() != nil {
		return
	}
	grown := nowBytes*100/max(baseBytes, 1)-100 >= int64(settings.RewritePercentage)
	if grown && !l.rewrites.backingOff(l.Store.NowMs()) {
		l.requestRewrite()
	}
}

func (l *appendOnly) cancelRewrite() {
	if r := l.rewrite; r != nil {
		r.canceled = true
		if r.job != nil {
			l.jobs.cancel(r.job)
		}
	}
}

// abandonRewrite blocks until no rewrite is under way.
func (l *appendOnly) abandonRewrite() {
	l.rewriteWanted = false
	l.cancelRewrite()
	l.worker.Drain()
	if l.rewrite != nil {
		l.jobs.complete()
	}
}

// rewriteNow blocks until the log has been rewritten. No other rewrite may be under way.
func (l *appendOnly) rewriteNow() error {
	l.requestRewrite()
	r := l.rewrite
	l.worker.Drain()
	if r.job != nil {
		l.jobs.runNow(r.job)
	}
	return cmp.Or(r.err, l.aof.Sync())
}
