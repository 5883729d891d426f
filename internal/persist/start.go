package persist

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/persist/aof"
	"miniredis/kv"
)

// quietLoad is how long a start loads before it answers, so that no client is told -LOADING for a small file.
const quietLoad = 50 * time.Millisecond

// Startup says how a server gets its first data.
type Startup int

// The ways to start.
const (
	// LoadInSteps answers -LOADING while the files are read.
	LoadInSteps Startup = iota
	// LoadAtOnce reads them before Start returns.
	LoadAtOnce
	// LoadNothing ignores them.
	LoadNothing
)

// OnLoaded adds a function to call once the data of the start is in place.
func (p *Persistence) OnLoaded(f func()) { p.onLoaded = append(p.onLoaded, f) }

// OnEveryLoad sets a function to call whenever data is in place, be it from the files or from a primary.
func (p *Persistence) OnEveryLoad(f func()) { p.loading.onLoaded = f }

// Start locks the files and begins to load them. An error that comes after it has returned goes to core.Core.Exit.
func (p *Persistence) Start(how Startup) (err error) {
	if refusal, ok := errors.AsType[*config.SetError](p.lockFiles()); ok {
		return errors.New(refusal.Reason)
	}
	var replay *aof.Replay
	report := func(outcome error) { err = outcome }
	if how != LoadNothing || p.image != nil {
		replay, err = p.beginLoad(func(outcome error) {
			if outcome == nil {
				outcome = p.resume(replay)
			}
			if outcome != nil {
				report(outcome)
			}
		})
	}
	switch {
	case err != nil:
		return err
	case !p.Loading():
		return p.resume(nil)
	case how == LoadAtOnce:
		p.loading.work(math.MaxInt64)
	default:
		p.loading.work(quietLoad)
	}
	report = p.core.Exit
	return err
}

// beginLoad prefers the log, if it is on and exists, to the snapshot. With neither, nothing begins.
func (p *Persistence) beginLoad(then func(error)) (*aof.Replay, error) {
	if p.image != nil {
		p.beginImage(then)
		return nil, nil
	}
	if p.core.Config.AppendOnly {
		r := replayer{p.core, p.core.Clients.NewInternal()}
		replay, err := aof.OpenReplay(p.appendOnly.layout(), p.loading.target(), r.apply)
		if replay != nil {
			replay.StartOfFile = func() { r.client.DB = p.core.Store.DBs()[0] }
			replay.CorruptTailMaxBytes = p.core.Config.Persistence.CorruptTailMaxBytes
			// A key that has expired since may have been given more time by a later command.
			p.loading.begin("the append-only log", replay, kv.KeepExpired, then)
		}
		if replay != nil || err != nil {
			return replay, err
		}
	}
	path := p.dump.path()
	stat, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err == nil {
		p.beginSnapshot(file, stat.Size(), path, then)
	}
	return nil, err
}

func (p *Persistence) beginSnapshot(file io.ReadCloser, sizeBytes int64, name string, then func(error)) {
	target, expiry := p.loading.target(), kv.HideExpired
	target.OnAux = p.notePosition
	if p.core.Config.Replication.IsReplica() { // its primary may have given a key more time
		expiry = kv.KeepExpired
	}
	p.loading.begin(name, &snapshotSource{target.NewReader(file, sizeBytes, name), file, sizeBytes}, expiry, then)
}

// resume makes ready for writes after the first load, which was of a log unless replay is nil.
func (p *Persistence) resume(replay *aof.Replay) error {
	p.dump.savedChanges, p.dump.savedMs = p.core.Store.Dirty(), p.core.Store.NowMs()
	// CONFIG SET may have asked for more files meanwhile.
	if refusal, ok := errors.AsType[*config.SetError](p.lockFiles()); ok {
		return errors.New(refusal.Reason)
	}
	if replay != nil && p.core.ReplayFailures.Count == 0 {
		p.recorded = parsePosition(replay.FinalNote())
	}
	if p.core.Config.AppendOnly {
		if err := p.resumeLog(replay); err != nil {
			return err
		}
	}
	p.started = true
	p.followConfig()
	for _, f := range p.onLoaded {
		f()
	}
	return nil
}

func (p *Persistence) resumeLog(replay *aof.Replay) (err error) {
	log := aof.New(p.appendOnly.layout(), &p.appendOnly.worker)
	if replay != nil {
		torn := replay.Torn()
		if torn != nil && !torn.Corrupt && !p.core.Config.Persistence.LoadTruncated {
			return fmt.Errorf("%w; with aof-load-truncated yes it would be trimmed there", torn)
		}
		if log, err = replay.Resume(&p.appendOnly.worker); err != nil {
			return err
		}
		if torn != nil {
			what := "an unfinished write"
			if torn.Corrupt {
				what = "a corrupt tail"
			}
			p.core.Log.Warn("trimmed "+what+" off the append-only log", "file", torn.Path, "offset", torn.Offset, "bytes", torn.Size-torn.Offset)
		}
	}
	p.appendOnly.attach(log)
	if !log.Whole() {
		return p.appendOnly.rewriteNow()
	}
	return nil
}

// replayer runs a log's commands, without checks or statistics.
type replayer struct {
	*core.Core
	client *client.Client
}

// LoggedCommand returns the command that a log means, nil for an unknown one, and why a start would refuse it unrun.
func LoggedCommand(c *core.Core, args [][]byte) (*command.Spec, error) {
	spec := c.Replayed(args)
	switch {
	case spec == nil:
		return nil, c.CheckUnknown(args, c.Table.Unknown(args))
	case !spec.Accepts(len(args)):
		return spec, spec.WrongArity()
	case !replayable(spec):
		return spec, fmt.Errorf("'%s' has no place in a log", spec.Name)
	}
	return spec, nil
}

func (r replayer) apply(args [][]byte) error {
	spec, err := LoggedCommand(r.Core, args)
	if err != nil {
		return err
	}
	spec, args, err = r.WithoutUnsupported(r.client.DB, spec, args)
	if spec == nil {
		return err
	}
	r.Dispatcher.Begin(r.client)
	defer r.Dispatcher.End()
	c := r.Dispatcher.Prepare(spec, args)
	c.Nested = true
	err = spec.Run(c)
	c.Nested = false
	if err != nil && !r.SkipFailure("log", spec, err, r.Config.Replication.ErrorBehavior == "panic") {
		return fmt.Errorf("'%s' failed: %w", spec.Name, err)
	}
	return nil
}

// replayable admits the scripts that Redis 6 and earlier logged as they were called.
func replayable(spec *command.Spec) bool {
	switch spec.Name {
	case "select", "eval", "evalsha", "script|load", "script|flush":
		return true
	}
	return spec.MayWrite()
}
