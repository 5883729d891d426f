package aof

import (
	"errors"

	"miniredis/internal/core/info"
	"miniredis/internal/persist/disk"
)

const (
	// maxKeptBytes bounds the buffer that one large turn leaves behind.
	maxKeptBytes = 4 << 20
	// maxStuckBytes is how much may wait for space on a full disk. Beyond it, only a rewrite mends the log.
	maxStuckBytes = 64 << 20
)

var errNoBase = errors.New("the log has no base yet")

// Log is a log that is open for writing. It belongs to the loop's goroutine.
//
// A write that finds the disk full keeps its bytes, and the next Flush goes on
// where it stopped. After any other failure the file cannot be trusted: the log
// drops what it is given until a rewrite has replaced every part.
type Log struct {
	// Latency, if set, hears how long the loop waits for the file.
	Latency *info.Latency

	layout Layout
	worker *disk.Worker
	parts  manifest

	file     disk.File // the last increment; nil when only a rewrite can help
	pending  []byte
	unsynced bool
	syncs    int // under way on the worker
	// whole means that the manifest on disk leads to all that has been written.
	whole bool
	err   error

	sizeBytes, baseBytes int64
	// Of the bytes appended since the log was opened: all, those that a sync has begun for, and those that it has ended for.
	appended, syncBegun, synced int64
}

// New returns a log that holds nothing until its first rewrite.
func New(layout Layout, worker *disk.Worker) *Log { return &Log{layout: layout, worker: worker} }

// Layout returns where the log is.
func (l *Log) Layout() Layout { return l.layout }

// Append implements journal.Sink.
func (l *Log) Append(stream []byte) {
	l.pending = append(l.pending, stream...)
	l.appended += int64(len(stream))
}

// Progress counts the bytes appended since the log was opened: all, those that a sync
// has begun for, and those that are durable, as long as the log is Whole.
func (l *Log) Progress() (appended, syncBegun, synced int64) {
	return l.appended, l.syncBegun, l.synced
}

// Err returns why writes must be refused, or nil.
func (l *Log) Err() error { return l.err }

// Whole reports whether a start from the files would find all that has been flushed.
func (l *Log) Whole() bool { return l.whole }

// PendingBytes returns how much waits for Flush.
func (l *Log) PendingBytes() int { return len(l.pending) }

// Unsynced reports whether something has been written since the last sync began.
func (l *Log) Unsynced() bool { return l.unsynced }

// Syncing reports whether a sync is under way in the background.
func (l *Log) Syncing() bool { return l.syncs > 0 }

// Size returns the bytes in all parts, now and after the last rewrite or load.
func (l *Log) Size() (nowBytes, baseBytes int64) { return l.sizeBytes, l.baseBytes }

// Flush hands what was appended to the kernel and, if durable, waits until it
// is on the disk. After an error none of it may be acknowledged.
func (l *Log) Flush(durable bool) error {
	if durable && l.syncs > 0 {
		l.worker.Drain() // an earlier part must not be overtaken, nor its error missed
	}
	if l.file == nil {
		l.pending = nil
		return l.err
	}
	if err := l.write(); err != nil {
		return err
	}
	if durable && l.unsynced {
		l.unsynced = false
		defer l.Latency.End("aof-fsync-always", l.Latency.Start())
		if err := l.file.Sync(); err != nil {
			l.spoil(err)
			return err
		}
	}
	if durable {
		l.synced = l.appended
	}
	return nil
}

func (l *Log) write() error {
	if len(l.pending) == 0 {
		return nil
	}
	start := l.Latency.Start()
	n, err := l.file.Write(l.pending)
	l.Latency.End("aof-write", start)
	l.sizeBytes += int64(n)
	l.unsynced = true
	switch {
	case err == nil:
		l.pending = l.pending[:0]
		if cap(l.pending) > maxKeptBytes {
			l.pending = nil
		}
		if l.whole {
			l.err = nil
		}
	case l.whole && disk.Full(err) && len(l.pending)-n <= maxStuckBytes:
		l.pending, l.err = l.pending[n:], err
	default:
		l.spoil(err)
	}
	return err
}

// SyncInBackground starts making durable what has been flushed.
func (l *Log) SyncInBackground() {
	if l.file == nil || !l.unsynced {
		return
	}
	l.unsynced = false
	l.syncs++
	written := l.appended - int64(len(l.pending))
	l.syncBegun = written
	l.worker.Do(l.file.Sync, func(err error) {
		l.syncs--
		if err != nil {
			l.spoil(err)
		} else {
			l.synced = max(l.synced, written)
		}
	})
}

// spoil gives up on the current increment. Pending bytes stay for Flush to refuse.
func (l *Log) spoil(err error) {
	l.err, l.whole = err, false
	l.retire()
}

// retire closes the increment behind any sync of it, whose result is the one that counts.
func (l *Log) retire() {
	if l.file != nil {
		l.worker.Do(l.file.Close, func(error) {})
	}
	l.file, l.unsynced = nil, false
}

// Sync makes everything durable now, or says why the files lack something.
func (l *Log) Sync() error {
	if err := l.Flush(true); err != nil || l.whole {
		return err
	}
	return errNoBase
}

// Close closes the increment in the background, after syncing what has been flushed.
func (l *Log) Close() {
	l.SyncInBackground()
	l.retire()
}

// DropIfSpoiled forgets what was appended if no file can take it, or if too much waits for space.
func (l *Log) DropIfSpoiled() {
	if len(l.pending) > maxStuckBytes && l.err != nil {
		l.spoil(l.err)
	}
	if l.file == nil {
		l.pending = nil
	}
}
