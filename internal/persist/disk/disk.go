// Package disk is every way in which the server changes a data file. It is an
// interface so that tests can fail each step; reading needs none.
package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"

	"miniredis/internal/base/fileperm"
)

// Data is for its owner and group, as far as the umask allows.
const (
	filePerm = 0o660
	dirPerm  = 0o770
)

// FS changes files and directories. It is safe for concurrent use.
type FS interface {
	// Create makes an empty file, in place of any that has the name. It takes mode and owner from the file like, if that exists.
	Create(path, like string) (File, error)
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
func (System) Create(path, like string) (File, error) {
	if err := uninterrupted(func() error { return unix.Unlink(path) }); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, &fs.PathError{Op: "replace", Path: path, Err: err}
	}
	old, err := os.Stat(like)
	inherits, perm := err == nil && old.Mode().IsRegular(), fs.FileMode(filePerm)
	if inherits {
		perm = 0o600 // until it has its group
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, err
	}
	if inherits {
		fileperm.Inherit(f, old)
	} else {
		fileperm.GiveToFolderOwner(f)
	}
	return systemFile{f}, nil
}

// Append implements FS.
func (System) Append(path string) (File, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, err
	}
	return systemFile{f}, nil
}

// Mkdir implements FS.
func (System) Mkdir(path string) error {
	if err := os.Mkdir(path, dirPerm); errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	dir, err := os.OpenFile(path, os.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW, 0)
	if err != nil {
		return err
	}
	fileperm.GiveToFolderOwner(dir)
	return dir.Close()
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
	return errors.Join(err, systemFile{dir}.Close())
}

type systemFile struct{ *os.File }

func (f systemFile) Sync() error {
	return f.named("fsync", uninterrupted(func() error { return unix.Fdatasync(int(f.Fd())) }))
}

// Close takes an interruption for success: Linux has closed the file, and Sync is what tells of lost bytes.
func (f systemFile) Close() error {
	if err := f.File.Close(); !errors.Is(err, unix.EINTR) {
		return err
	}
	return nil
}

func (f systemFile) WriteBack(offset int64) error {
	fd := int(f.Fd())
	err := uninterrupted(func() error { return unix.SyncFileRange(fd, offset, 0, unix.SYNC_FILE_RANGE_WRITE) })
	if err == nil && offset > 0 {
		err = uninterrupted(func() error { return unix.SyncFileRange(fd, 0, offset, unix.SYNC_FILE_RANGE_WRITE_AND_WAIT) })
	}
	if unsupported(err) || errors.Is(err, unix.EPERM) { // as from a filter on system calls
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

// uninterrupted repeats a system call that a signal cuts short, as package os does with its own.
func uninterrupted(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func unsupported(err error) bool {
	return errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported)
}

// Full reports whether an error is for want of space, so that the same write may succeed later.
func Full(err error) bool { return errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) }
