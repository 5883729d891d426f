// Package disktest is a file system for tests that fails or stalls on demand,
// and knows what a power cut would leave. It works on real files.
package disktest

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"miniredis/internal/persist/disk"
)

// Op is one step: create, append, mkdir, rename, remove, syncdir, write, sync, writeback, truncate or close.
type Op struct{ Kind, Path string }

// FS implements disk.FS. The zero value never fails, and takes its directory to be empty.
type FS struct {
	real disk.System

	mu      sync.Mutex
	fault   func(Op) error
	names   map[string]*node // a nil node is a directory
	durable map[string]*node
}

type node struct {
	synced, unsynced [][]byte // a chunk for each write
}

// SetFault has fault, unless it is nil, decide on each step beforehand; it may
// block. A write that it fails takes half of its bytes, and a sync loses them for good.
func (f *FS) SetFault(fault func(Op) error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fault = fault
}

func (f *FS) check(kind, path string) error {
	f.mu.Lock()
	fault := f.fault
	f.mu.Unlock()
	if fault != nil {
		if err := fault(Op{kind, path}); err != nil {
			return &fs.PathError{Op: kind, Path: path, Err: err}
		}
	}
	return nil
}

// step does one operation unless it is to fail.
func (f *FS) step(kind, path string, do func() error) error {
	if err := f.check(kind, path); err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.names == nil {
		f.names, f.durable = map[string]*node{}, map[string]*node{}
	}
	return do()
}

// Create implements disk.FS.
func (f *FS) Create(path, like string) (disk.File, error) {
	return f.open("create", path, func(path string) (disk.File, error) { return f.real.Create(path, like) })
}

// Append implements disk.FS.
func (f *FS) Append(path string) (disk.File, error) { return f.open("append", path, f.real.Append) }

func (f *FS) open(kind, path string, open func(string) (disk.File, error)) (disk.File, error) {
	opened := &file{fs: f, path: path}
	err := f.step(kind, path, func() (err error) {
		if opened.real, err = open(path); err != nil {
			return err
		}
		if kind == "create" || f.names[path] == nil {
			f.names[path] = &node{}
		}
		opened.node = f.names[path]
		return nil
	})
	if err != nil {
		return nil, err
	}
	return opened, nil
}

// Mkdir implements disk.FS.
func (f *FS) Mkdir(path string) error {
	return f.step("mkdir", path, func() error {
		f.names[path] = nil
		return f.real.Mkdir(path)
	})
}

// Rename implements disk.FS.
func (f *FS) Rename(from, to string) error {
	return f.step("rename", to, func() error {
		f.names[to] = f.names[from]
		delete(f.names, from)
		return f.real.Rename(from, to)
	})
}

// Remove implements disk.FS. The removal is durable at once, which is the worst case.
func (f *FS) Remove(path string) error {
	return f.step("remove", path, func() error {
		delete(f.names, path)
		delete(f.durable, path)
		return f.real.Remove(path)
	})
}

// SyncDir implements disk.FS.
func (f *FS) SyncDir(dir string) error {
	return f.step("syncdir", dir, func() error {
		maps.DeleteFunc(f.durable, func(path string, _ *node) bool { return filepath.Dir(path) == dir })
		for path, n := range f.names {
			if filepath.Dir(path) == dir {
				f.durable[path] = n
			}
		}
		return nil
	})
}

// PowerCut writes into the directory dst all that is certain to be in root after a power cut now.
func (f *FS) PowerCut(root, dst string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for path, n := range f.durable {
		if _, reachable := f.durable[filepath.Dir(path)]; n == nil || !reachable && filepath.Dir(path) != root {
			continue
		}
		copyPath := filepath.Join(dst, strings.TrimPrefix(path, root))
		if err := f.real.Mkdir(filepath.Dir(copyPath)); err != nil {
			return err
		}
		if err := os.WriteFile(copyPath, slices.Concat(n.synced...), 0o600); err != nil {
			return err
		}
	}
	return nil
}

type file struct {
	fs   *FS
	path string
	real disk.File
	node *node
}

func (f *file) Write(p []byte) (int, error) {
	fault := f.fs.check("write", f.path)
	if fault != nil {
		p = p[:len(p)/2]
	}
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	n, err := f.real.Write(p)
	f.node.unsynced = append(f.node.unsynced, slices.Clone(p[:n]))
	if err != nil {
		return n, err
	}
	return n, fault
}

func (f *file) Sync() error {
	err := f.fs.check("sync", f.path)
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	if err != nil {
		for _, chunk := range f.node.unsynced {
			clear(chunk)
		}
		return err
	}
	f.node.synced, f.node.unsynced = append(f.node.synced, f.node.unsynced...), nil
	return nil
}

func (f *file) WriteBack(int64) error { return f.fs.check("writeback", f.path) }

func (f *file) Truncate(size int64) error {
	return f.fs.step("truncate", f.path, func() error {
		kept := slices.Concat(f.node.synced...)
		f.node.synced, f.node.unsynced = [][]byte{kept[:min(size, int64(len(kept)))]}, nil
		return f.real.Truncate(size)
	})
}

func (f *file) Close() error {
	if err := f.real.Close(); err != nil {
		return err
	}
	return f.fs.check("close", f.path)
}
