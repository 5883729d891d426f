// Package aof keeps the append-only log in the layout of Redis 7: a manifest
// that lists a base, which is a snapshot, and increments of commands.
//
// The manifest is the only truth. A file is durable before a manifest names it,
// and is deleted only after a durable manifest has stopped naming it. No name
// is used twice, so a step that fails half-way leaves one valid log or another.
package aof

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"miniredis/internal/persist/disk"
)

// Layout says where a log's files are.
type Layout struct {
	FS     disk.FS
	Parent string // the server's directory
	Folder string // the log's, within it
	Name   string // what the files' names start with
}

func (l Layout) dir() string             { return filepath.Join(l.Parent, l.Folder) }
func (l Layout) path(name string) string { return filepath.Join(l.dir(), name) }
func (l Layout) manifestPath() string    { return l.path(l.Name + ".manifest") }

// markerName names a file that tells the parts of a first rewrite from a log that has lost its manifest.
func (l Layout) markerName() string { return l.Name + ".unfinished" }

// LockPath returns the name that stands for the whole log in disk.Acquire.
func (l Layout) LockPath() string { return l.path(l.Name) }

// manifestMayName reports false only if the manifest on disk is known not to list a part.
func (l Layout) manifestMayName(p part) bool {
	m, err := readManifest(l.manifestPath())
	if errno, ok := errors.AsType[syscall.Errno](err); ok { // one that is missing, damaged or closed to us is not of our writing
		return errno != syscall.ENOENT && errno != syscall.EISDIR && errno != syscall.EACCES
	}
	return m.has(p.name)
}

// parsePart recognises the name of a base or increment.
func (l Layout) parsePart(name string) (p part, ok bool) {
	rest, ours := strings.CutPrefix(name, l.Name+".")
	digits, suffix, _ := strings.Cut(rest, ".")
	seq, err := strconv.ParseUint(digits, 10, 62)
	p = part{name: name, seq: int64(seq), base: suffix == "base.rdb" || suffix == "base.aof"}
	return p, ours && err == nil && (p.base || suffix == "incr.aof")
}

// partsOnDisk lists the bases and increments in the directory, whether or not a manifest does.
func (l Layout) partsOnDisk() (manifest, error) {
	entries, err := os.ReadDir(l.dir())
	var parts manifest
	for _, entry := range entries {
		if p, ok := l.parsePart(entry.Name()); ok {
			parts = append(parts, p)
		}
	}
	return parts, err
}

// nextParts names a base and an increment that come after all of the given ones.
func (l Layout) nextParts(used manifest) (base, increment part) {
	base, increment = part{seq: 1, base: true}, part{seq: 1}
	for _, p := range used {
		if p.base {
			base.seq = max(base.seq, p.seq+1)
		} else {
			increment.seq = max(increment.seq, p.seq+1)
		}
	}
	base.name = fmt.Sprintf("%s.%d.base.rdb", l.Name, base.seq)
	increment.name = fmt.Sprintf("%s.%d.incr.aof", l.Name, increment.seq)
	return base, increment
}

// removeAllBut deletes what a durable manifest has made useless. What stays is tried again after the next rewrite.
func (l Layout) removeAllBut(current, replaced manifest) {
	found, _ := l.partsOnDisk()
	for _, p := range replaced {
		if !found.has(p.name) {
			found = append(found, p)
		}
	}
	for _, p := range found {
		if !current.has(p.name) {
			_ = l.FS.Remove(l.path(p.name))
		}
	}
	entries, _ := os.ReadDir(l.dir())
	for _, entry := range entries {
		name, temp := strings.CutPrefix(entry.Name(), disk.TempPrefix)
		if _, isPart := l.parsePart(name); temp && isPart || entry.Name() == l.markerName() {
			_ = l.FS.Remove(l.path(entry.Name()))
		}
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !os.IsNotExist(err)
}
