package aof

import (
	"slices"

	"miniredis/internal/persist/disk"
)

// maxParts is how far failed rewrites, which each leave an increment, can lengthen the manifest.
const maxParts = 4

// Rewrite replaces all parts of a log with a new base and a new increment. Its
// steps are Prepare, Switch at the moment of the snapshot, the writing of the base, and End.
type Rewrite struct {
	log             *Log
	replaced        manifest
	base, increment part
	file            disk.File
	// covered means that what follows the switch is safe before the base is: the increment follows the old
	// parts in the manifest, or mirrors the last of them. Otherwise nothing in it is acknowledged as durable.
	covered  bool
	mirror   *mirror // nil unless the manifest has no room for the increment
	switched bool

	oldBytes int64
	inBase   int64 // of the bytes appended
	// These belong to the snapshot's goroutine until it has ended.
	temp      *disk.TempFile
	published bool // in spite of an error, a manifest on disk may name the base
}

// Prepare creates the next increment in the background, and then calls ready. End must follow, also after an error.
func (l *Log) Prepare(ready func(error)) *Rewrite {
	if l.err != nil {
		// Were the old increment to recover, writes would be let in and then go to an unlisted one.
		l.spoil(l.err)
	}
	r := &Rewrite{log: l, replaced: l.parts, covered: l.whole}
	if r.covered && len(l.parts) >= maxParts {
		r.mirror = &mirror{}
	}
	l.worker.Do(r.createIncrement, ready)
	return r
}

func (r *Rewrite) createIncrement() error {
	layout := r.log.layout
	used, err := layout.partsOnDisk()
	if err != nil {
		return err
	}
	r.base, r.increment = layout.nextParts(slices.Concat(used, r.replaced))
	if !exists(layout.manifestPath()) {
		if err := disk.Replace(layout.FS, layout.path(layout.markerName()), nil); err != nil {
			return err
		}
		if err := layout.FS.SyncDir(layout.Parent); err != nil {
			return err
		}
	}
	if r.file, err = layout.FS.Create(layout.path(r.increment.name), layout.manifestPath()); err != nil {
		return err
	}
	if err := layout.FS.SyncDir(layout.dir()); err != nil || !r.covered || r.mirror != nil {
		return err
	}
	parts := slices.Concat(r.replaced, manifest{r.increment})
	if err := disk.Replace(layout.FS, layout.manifestPath(), parts.text()); err != nil {
		return err
	}
	layout.removeAllBut(parts, nil) // what earlier tries have left
	return nil
}

// Switch sends what is appended from now on to the new increment. The log must just have been flushed.
func (r *Rewrite) Switch() error {
	l := r.log
	if r.covered && l.err != nil {
		return l.err // the old increment may end in half a command, which nothing must follow
	}
	r.switched, r.oldBytes, r.inBase = true, l.sizeBytes, l.appended
	if r.mirror != nil {
		r.mirror.File, r.mirror.next = l.file, r.file
		l.file = r.mirror
		return nil
	}
	if r.covered {
		l.parts = slices.Concat(l.parts, manifest{r.increment})
	}
	l.Close()
	l.file, l.pending = r.file, l.pending[:0]
	return nil
}

// Open begins the base. With Write, Commit and Abort it implements snapshot.Destination.
func (r *Rewrite) Open() (err error) {
	layout := r.log.layout
	r.temp, err = disk.NewTempFile(layout.FS, layout.path(r.base.name), layout.manifestPath())
	return err
}

func (r *Rewrite) Write(p []byte) (int, error) { return r.temp.Write(p) }

// Abort drops an unfinished base.
func (r *Rewrite) Abort() { r.temp.Abort() }

// Commit makes the new parts the log, and deletes the old ones.
func (r *Rewrite) Commit() error {
	layout, parts := r.log.layout, manifest{r.base, r.increment}
	if err := r.temp.Commit(); err != nil {
		return err
	}
	if r.mirror != nil {
		if err := r.mirror.relyOnNext(); err != nil {
			return err
		}
	}
	if err := disk.Replace(layout.FS, layout.manifestPath(), parts.text()); err != nil {
		r.published = layout.manifestMayName(r.base)
		return err
	}
	layout.removeAllBut(parts, r.replaced)
	return nil
}

// End takes the outcome of the rewrite, from whichever step it stopped at.
func (r *Rewrite) End(err error) {
	l := r.log
	if err != nil {
		r.abandon(err)
		return
	}
	l.parts = manifest{r.base, r.increment}
	l.sizeBytes += r.temp.Size() - r.oldBytes
	l.baseBytes, l.synced = l.sizeBytes, max(l.synced, r.inBase)
	if !r.covered && l.file != nil {
		l.whole, l.err = true, nil
	}
	if m := r.mirror; m != nil && l.file == m {
		l.goOnWith(m.next, m.File)
	}
}

func (r *Rewrite) abandon(cause error) {
	l := r.log
	if !r.covered || r.mirror != nil && r.published {
		l.spoil(cause)
	}
	if m := r.mirror; m != nil && l.file == m {
		l.goOnWith(m.File, m.next)
	}
	l.worker.Do(r.removeFiles, func(error) {})
}

// removeFiles deletes what no manifest names. What cannot be removed now goes with the next rewrite.
func (r *Rewrite) removeFiles() error {
	layout := r.log.layout
	if r.file == nil {
		return nil
	}
	if !r.switched {
		_ = r.file.Close()
	}
	if !r.published && r.temp != nil {
		_ = layout.FS.Remove(layout.path(r.base.name))
	}
	if !layout.manifestMayName(r.increment) {
		_ = layout.FS.Remove(layout.path(r.increment.name))
	}
	return nil
}
