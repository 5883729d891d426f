package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// ErrLocked means that another server holds a lock.
var ErrLocked = errors.New("in use by another server")

// Lock is the sole right to write a file. The kernel ends it with the process, so none is ever stale.
type Lock struct{ file *os.File }

// Acquire locks path through a file beside it, since path itself is replaced by every save.
func Acquire(path string) (*Lock, error) {
	for {
		file, err := os.OpenFile(path+".lock", os.O_RDWR|os.O_CREATE|unix.O_NOFOLLOW, filePerm)
		if err != nil {
			return nil, err
		}
		current, err := lockFile(file)
		if current {
			return &Lock{file}, nil
		}
		_ = file.Close() // nothing was written
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
}

// lockFile reports whether file is locked and still has its name, which its last holder takes away.
func lockFile(file *os.File) (current bool, err error) {
	if err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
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

// Release ends a lock, which may be nil.
func (l *Lock) Release() {
	if l != nil {
		_ = os.Remove(l.file.Name()) // a lock file without a holder stops nobody
		_ = l.file.Close()
	}
}
