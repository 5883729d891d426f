// Package fileperm deals with the owners and modes of files.
package fileperm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// Inherit gives f the mode, group and owner of the file that it will replace, as far as the system allows:
// only root can give a file away, and some file systems have no owners or modes.
func Inherit(f *os.File, old fs.FileInfo) (keptGroup bool) {
	uid, gid := owner(old)
	keptGroup = f.Chown(-1, gid) == nil
	_ = f.Chmod(old.Mode().Perm())
	giveAway(f, uid)
	return keptGroup
}

// GiveToFolderOwner is for what root creates in a user's folder, so that a later run as that user can use it.
func GiveToFolderOwner(f *os.File) {
	if folder, err := os.Stat(filepath.Dir(f.Name())); err == nil {
		uid, _ := owner(folder)
		giveAway(f, uid)
	}
}

func giveAway(f *os.File, uid int) {
	if os.Geteuid() != 0 || uid == 0 {
		return
	}
	_ = f.Chown(uid, -1)
	if unix.Access(f.Name(), unix.R_OK|unix.W_OK) != nil { // a container's root may lack the right to use others' files
		_ = f.Chown(0, -1)
	}
}

func owner(info fs.FileInfo) (uid, gid int) {
	stat := info.Sys().(*syscall.Stat_t)
	return int(stat.Uid), int(stat.Gid)
}

// Writable says why this process cannot write a file, or create files in a folder. It changes nothing.
func Writable(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return fmt.Errorf("cannot write to %s: %w", path, errors.Unwrap(err))
	}
	need := uint32(unix.W_OK)
	if info.IsDir() {
		need |= unix.X_OK
	}
	switch err := unix.Faccessat(unix.AT_FDCWD, path, need, unix.AT_EACCESS); {
	case errors.Is(err, unix.EACCES):
		uid, gid := owner(info)
		return fmt.Errorf("cannot write to %s: %w (it has owner %d:%d and mode %04o, and the server runs as user %d)",
			path, err, uid, gid, info.Mode().Perm(), os.Geteuid())
	case errors.Is(err, unix.EROFS):
		return fmt.Errorf("cannot write to %s: %w", path, err)
	}
	return nil // any other error may come from a filter on the call itself
}

// Creatable is Writable for a path that will be created if it is missing.
func Creatable(path string) error {
	if _, err := os.Stat(path); err != nil {
		return Writable(filepath.Dir(path))
	}
	return Writable(path)
}
