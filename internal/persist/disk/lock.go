package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"miniredis/internal/base/fileperm"
)

// maxLockTries bounds how often Acquire starts over because the lock file came or went.
const maxLockTries = 100

// ErrLocked means that another server holds a lock.
var ErrLocked = errors.New("in use by another server")

// Lock is the sole right to write a file. The kernel ends it with the process, so none is ever stale.
type Lock struct {
	Path string
	// Unenforced, unless nil, is why the file system keeps no other server out.
	Unenforced error

	file *os.File
}

// Acquire locks path through a file beside it, since path itself is replaced by every save.
func Acquire(path string) (*Lock, error) {
	for range maxLockTries {
		file, err := openLockFile(path + ".lock")
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		} else if file == nil {
			continue
		}
		current, err := lockFile(file)
		if current || noLocks(err) {
			return &Lock{Path: path, Unenforced: err, file: file}, nil
		}
		_ = file.Close() // nothing was written
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil, fmt.Errorf("%s: its lock file keeps changing", path)
}

// openLockFile returns neither file nor error if it should be called again.
func openLockFile(name string) (*os.File, error) {
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, filePerm)
	if err == nil {
		fileperm.GiveToFolderOwner(file)
	}
	if !errors.Is(err, fs.ErrExist) {
		return file, err
	}
	file, err = os.OpenFile(name, os.O_RDWR|unix.O_NOFOLLOW, 0)
	if errors.Is(err, fs.ErrPermission) { // another user's, and flock needs no more than this
		file, err = os.OpenFile(name, os.O_RDONLY|unix.O_NOFOLLOW, 0)
	}
	if errors.Is(err, fs.ErrPermission) {
		if listedAsLocked(name) {
			return nil, ErrLocked
		}
		err = os.Remove(name)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return file, err
}

// listedAsLocked asks the kernel about a file that we may not open. It sees no holder in another container.
func listedAsLocked(name string) bool {
	var stat unix.Stat_t
	locks, err := os.ReadFile("/proc/locks")
	if err != nil || unix.Lstat(name, &stat) != nil {
		return false
	}
	return strings.Contains(string(locks), fmt.Sprintf(" %02x:%02x:%d ", unix.Major(stat.Dev), unix.Minor(stat.Dev), stat.Ino))
}

// noLocks includes EBADF, which NFS gives for a file that is open only for reading.
func noLocks(err error) bool {
	return errors.Is(err, unix.ENOLCK) || errors.Is(err, unix.EBADF) || unsupported(err)
}

// lockFile reports whether file is locked and still has its name, which its last holder takes away.
func lockFile(file *os.File) (current bool, err error) {
	err = uninterrupted(func() error { return unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB) })
	if errors.Is(err, unix.EWOULDBLOCK) || errors.Is(err, unix.EACCES) { // the latter on SMB
		return false, ErrLocked
	} else if err != nil {
		return false, os.NewSyscallError("flock", err)
	}
	held, err := file.Stat()
	if err != nil {
		return false, err
	}
	named, err := os.Stat(file.Name())
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil && os.SameFile(held, named), err
}

// Covers reports whether a lock, which may be nil, is on path.
func (l *Lock) Covers(path string) bool { return l != nil && l.Path == path }

// CoversByAnotherName reports whether path leads to the same lock file, as through a symbolic link.
func (l *Lock) CoversByAnotherName(path string) bool {
	if l == nil {
		return false
	}
	held, heldErr := l.file.Stat()
	named, err := os.Stat(path + ".lock")
	return heldErr == nil && err == nil && os.SameFile(held, named)
}

// Release ends a lock, which may be nil.
func (l *Lock) Release() {
	if l != nil {
		_ = os.Remove(l.file.Name()) // a lock file without a holder stops nobody
		_ = l.file.Close()
	}
}
