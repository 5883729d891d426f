package aof

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"miniredis/internal/data/rdb"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/snapshot"
)

// Replay reads a log in steps, and changes no file until Resume.
type Replay struct {
	layout Layout
	target snapshot.Target
	apply  Apply
	// StartOfFile is called before each file's commands, which begin in database 0.
	StartOfFile func()
	// CorruptTailMaxBytes may be left out at the end, from a malformed command on.
	CorruptTailMaxBytes int64

	parts   manifest // nil for the single file of Redis 6 and earlier
	sources []source
	current int
	torn    *Torn
	// annotation is the last line that was no command.
	annotation string

	file     *os.File
	preamble *snapshot.Reader
	commands *reader
}

type source struct {
	path    string
	size    int64
	mayTear bool
}

// Torn is an unfinished write at the end of a log, or a corrupt tail that is short enough to drop.
type Torn struct {
	Path         string
	Offset, Size int64
	Corrupt      bool
}

func (t *Torn) Error() string { return damaged(t.Path, t.Offset, errTorn).Error() }

// OpenReplay returns nil, and no error, if there is no log.
func OpenReplay(layout Layout, target snapshot.Target, apply Apply) (*Replay, error) {
	r := &Replay{layout: layout, target: target, apply: apply, StartOfFile: func() {}}
	paths, err := r.findPaths()
	if err != nil || len(paths) == 0 {
		return nil, err
	}
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, fmt.Errorf("a part of the append-only log is missing: %w", err)
		}
		r.sources = append(r.sources, source{path: path, size: info.Size()})
	}
	// A rewrite lists its increment, still empty, while the one before it is being written.
	for i, s := range slices.Backward(r.sources) {
		r.sources[i].mayTear = len(r.sources) == 1 || !r.parts[i].base
		if s.size > 0 {
			break
		}
	}
	return r, nil
}

func (r *Replay) findPaths() (paths []string, err error) {
	l := r.layout
	if r.parts, err = readManifest(l.manifestPath()); !errors.Is(err, fs.ErrNotExist) {
		for _, p := range r.parts {
			paths = append(paths, l.path(p.name))
		}
		return paths, err
	}
	if strays, _ := l.partsOnDisk(); len(strays) > 0 && !exists(l.path(l.markerName())) {
		return nil, fmt.Errorf("%s is missing, though %s is there: restore it, or move the directory away", l.manifestPath(), strays[0].name)
	}
	if single := filepath.Join(l.Parent, l.Name); exists(single) && l.Name != l.Folder {
		return []string{single}, nil
	}
	return nil, nil
}

// Step loads a little more, and reports whether that was all.
func (r *Replay) Step() (done bool, err error) {
	switch {
	case r.current == len(r.sources):
		return true, nil
	case r.file == nil:
		return false, r.open()
	case r.preamble != nil:
		done, err = r.preamble.Step()
		if !done || err != nil {
			return false, err
		}
		return false, r.startCommands(r.preamble.Offset())
	}
	if at, err := r.commands.step(); err != nil {
		return false, r.endFile(at, err)
	}
	return false, nil
}

func (r *Replay) open() (err error) {
	s := r.sources[r.current]
	if r.file, err = os.Open(s.path); err != nil {
		return err
	}
	if !startsWithSnapshot(r.file) {
		return r.startCommands(0)
	}
	r.preamble = r.target.NewReader(r.file, s.size, s.path)
	return nil
}

func startsWithSnapshot(file *os.File) bool {
	magic := make([]byte, len("VALKEY"))
	_, _ = file.ReadAt(magic, 0) // whoever reads the file next meets the same error
	return rdb.IsFile(magic) || filepath.Ext(file.Name()) == ".rdb"
}

func (r *Replay) startCommands(offset int64) error {
	end, err := endOfData(r.file, offset, r.sources[r.current].size)
	r.preamble, r.commands = nil, newReader(io.NewSectionReader(r.file, offset, end-offset), offset, r.apply)
	r.StartOfFile()
	return err
}

// endOfData leaves out final zeros, which a power cut makes of a file whose size reached the disk before its bytes.
func endOfData(file io.ReaderAt, start, end int64) (int64, error) {
	block := make([]byte, 4<<10)
	for end > start {
		block = block[:min(int64(len(block)), end-start)]
		end -= int64(len(block))
		if _, err := file.ReadAt(block, end); err != nil {
			return start, err
		}
		if data := bytes.TrimRight(block, "\x00"); len(data) > 0 {
			return end + int64(len(data)), nil
		}
	}
	return start, nil
}

func (r *Replay) endFile(at int64, cause error) error {
	s := r.sources[r.current]
	if errors.Is(cause, io.EOF) && at < s.size {
		cause = errTorn
	}
	whole := min(at, r.commands.appliedBytes()) // a transaction goes with its malformed command
	switch {
	case errors.Is(cause, errTorn) && s.mayTear:
		r.torn = &Torn{Path: s.path, Offset: at, Size: s.size}
	case isMalformed(cause) && s.mayTear && s.size-whole <= r.CorruptTailMaxBytes:
		r.torn = &Torn{Path: s.path, Offset: whole, Size: s.size, Corrupt: true}
	case !errors.Is(cause, io.EOF):
		return damaged(s.path, at, cause)
	}
	r.annotation = cmp.Or(r.commands.annotation, r.annotation)
	r.Close()
	r.current++
	return nil
}

// Progress returns the bytes read, and the bytes in all files.
func (r *Replay) Progress() (loadedBytes, totalBytes int64) {
	if r.preamble != nil {
		loadedBytes = r.preamble.Offset()
	} else if r.commands != nil {
		loadedBytes = r.commands.appliedBytes()
	}
	for i, s := range r.sources {
		totalBytes += s.size
		if i < r.current {
			loadedBytes += s.size
		}
	}
	return loadedBytes, totalBytes
}

// Close closes the file being read.
func (r *Replay) Close() {
	if r.preamble != nil {
		r.preamble.Close()
	}
	if r.file != nil {
		_ = r.file.Close() // it was only read
	}
	r.file, r.preamble, r.commands = nil, nil, nil
}

// Torn returns what a finished replay left out, or nil.
func (r *Replay) Torn() *Torn { return r.torn }

// Resume trims a torn tail, and opens the log where the replay ended. One needs a rewrite
// first if it has no increment, or one that we may not write.
func (r *Replay) Resume(worker *disk.Worker) (*Log, error) {
	l := New(r.layout, worker)
	_, l.sizeBytes = r.Progress()
	if r.torn != nil {
		if err := r.trim(); errors.Is(err, fs.ErrPermission) {
			return l, nil
		} else if err != nil {
			return nil, err
		}
		l.sizeBytes -= r.torn.Size - r.torn.Offset
	}
	l.parts, l.baseBytes = r.parts, l.sizeBytes
	if len(r.parts) == 0 || r.parts[len(r.parts)-1].base {
		return l, nil
	}
	// The last run may have died between the manifest's renaming and its sync.
	if err := r.layout.FS.SyncDir(r.layout.dir()); err != nil {
		return nil, err
	}
	file, err := r.layout.FS.Append(r.sources[len(r.sources)-1].path)
	if errors.Is(err, fs.ErrPermission) {
		return l, nil
	} else if err != nil {
		return nil, err
	}
	l.file, l.whole, l.unsynced = file, true, true
	l.syncBegun, l.synced = -1, -1 // the last run may have left its writes in the kernel
	return l, nil
}

func (r *Replay) trim() error {
	file, err := r.layout.FS.Append(r.torn.Path)
	if err != nil {
		return err
	}
	if err = file.Truncate(r.torn.Offset); err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}
