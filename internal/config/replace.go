package config

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// ReplaceFile swaps in new contents at once and durably. Permissions, ownership and a symbolic link survive.
func ReplaceFile(path, contents string) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer func() { _ = dir.Close() }() // Sync reports what matters
	temp, err := os.CreateTemp(dir.Name(), ".rewrite-*")
	if err != nil {
		return err
	}
	err = cmp.Or(fill(temp, contents, path), temp.Close())
	if err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temp.Name()) // the first error is the one to tell
		return err
	}
	return dir.Sync()
}

func fill(f *os.File, contents, original string) error {
	if err := inherit(f, original); err != nil {
		return err
	}
	if _, err := f.WriteString(contents); err != nil {
		return err
	}
	return f.Sync()
}

// inherit gives f the access rights of a file. If that is gone, f stays private.
func inherit(f *os.File, original string) error {
	info, err := os.Stat(original)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	// Only root can give a file away. The group must stay, or others might read the passwords.
	if owner := info.Sys().(*syscall.Stat_t); f.Chown(int(owner.Uid), int(owner.Gid)) != nil {
		if err := f.Chown(-1, int(owner.Gid)); err != nil {
			return err
		}
	}
	return f.Chmod(info.Mode().Perm())
}
