// Package disk is every way in which the server changes a data file. It is an
// interface so that tests can fail each step; reading needs none.
package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// Data is for its owner's eyes only.
const (
	filePerm = 0o600
	dirPerm  = 0o700
)

// FS changes files and directories. It is safe for concurrent use.
type FS interface {
	// Create makes an empty file, in place of any that has the name.
	Create(path string) (File, error)
	// Append opens an existing file for writing at its end.
	Append(path string) (File, error)
	// Mkdir makes a directory unless it exists.
	Mkdir(path string) error
	Rename(from, to string) error
	Remove(path string) error
	// SyncDir makes a directory's names durable.
	SyncDir(path string) error
}

// File is open for appending. Sync may run beside Write.
type File interface {
	io.WriteCloser
	// Sync makes what was written durable. After a failure the kernel may have
	// dropped those bytes, and a later success says nothing about them.
	Sync() error
	// WriteBack starts the bytes from offset on their way to the disk, and waits for
	// those before it. It promises no durability.
	WriteBack(offset int64) error
	Truncate(size int64) error
}

// System is the real file system.
type System struct{}

// Create implements FS. It never writes through an old file's mode or links.
func (System) Create(path string) (File, error) {
	if err := unix.Unlink(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, &fs.PathError{Op: "replace", Path: path, Err: err}
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE|os.O_EXCL, filePerm)
	if err != nil {
		return nil, err
	}
	return systemFile{f}, nil
}

// Append implements FS.
func (System) Append(path string) (File, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, err
	}
	_ = f.Chmod(filePerm) // a file that belongs to someone else keeps the mode that they chose
	return systemFile{f}, nil
}

// Mkdir implements FS.
func (System) Mkdir(path string) error {
	if err := os.Mkdir(path, dirPerm); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// Rename implements FS.
func (System) Rename(from, to string) error { return os.Rename(from, to) }

// Remove implements FS.
func (System) Remove(path string) error { return os.Remove(path) }

// SyncDir implements FS.
func (System) SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	err = dir.Sync()
	if unsupported(err) {
		err = nil
	}
	return errors.Join(err, dir.Close())
}

type systemFile struct{ *os.File }

func (f systemFile) Sync() error { return f.named("fsync", unix.Fdatasync(int(f.Fd()))) }

func (f systemFile) WriteBack(offset int64) error {
	fd := int(f.Fd())
	err := unix.SyncFileRange(fd, offset, 0, unix.SYNC_FILE_RANGE_WRITE)
	if err == nil && offset > 0 {
		err = unix.SyncFileRange(fd, 0, offset, unix.SYNC_FILE_RANGE_WRITE_AND_WAIT)
	}
	if unsupported(err) {
		return f.Sync()
	}
	return f.named("write back", err)
}

func (f systemFile) named(op string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: f.Name(), Err: err}
}

func unsupported(err error) bool {
	return errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported)
}

// Full reports whether an error is for want of space, so that the same write may succeed later.
func Full(err error) bool { return errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) }
