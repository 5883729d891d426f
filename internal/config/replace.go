package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"miniredis/internal/base/conffile"
	"miniredis/internal/base/fileperm"
)

// ReplaceFile gives a configuration or ACL file new contents, durably, and at once wherever its folder allows.
// A symbolic link and the mode survive, and so do owner and group if the system permits.
func ReplaceFile(path, contents string) error {
	if _, err := conffile.ReadLines(strings.NewReader(contents)); err != nil {
		return fmt.Errorf("the new file would not load: %w", err)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	err := swapIn(path, contents)
	if err == nil {
		return syncFolder(filepath.Dir(path))
	}
	// The folder is closed to us, or the file is a mount of its own.
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) || errors.Is(err, syscall.EBUSY) {
		if f, openErr := os.OpenFile(path, os.O_WRONLY, 0); openErr == nil {
			return cmp.Or(overwrite(f, contents), f.Close())
		}
	}
	return err
}

func swapIn(path, contents string) error {
	temp, err := os.CreateTemp(filepath.Dir(path), ".rewrite-*")
	if err != nil {
		return err
	}
	err = cmp.Or(fill(temp, contents, path), temp.Close())
	if err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temp.Name()) // the first error is the one to tell
	}
	return err
}

// fill leaves f private if the original is gone.
func fill(f *os.File, contents, original string) error {
	if old, err := os.Stat(original); err == nil {
		keptGroup := fileperm.Inherit(f, old)
		if !keptGroup && old.Mode()&0o044 == 0o040 {
			return fmt.Errorf("another group could read the new file: %w", fs.ErrPermission)
		}
	}
	if _, err := f.WriteString(contents); err != nil {
		return err
	}
	return f.Sync()
}

func syncFolder(path string) error {
	dir, err := os.Open(path)
	if err == nil {
		err = cmp.Or(dir.Sync(), dir.Close())
	}
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}

// overwrite pads with empty lines, so that a full disk shows before anything is lost, and the file loads between the steps.
func overwrite(f *os.File, contents string) error {
	old, err := f.Stat()
	if err != nil {
		return err
	}
	growth := len(contents) - int(old.Size())
	if _, err := f.WriteAt([]byte(strings.Repeat("\n", max(growth, 0))), old.Size()); err != nil {
		return errors.Join(err, f.Truncate(old.Size()))
	}
	if _, err := f.WriteAt([]byte(contents+strings.Repeat("\n", max(-growth, 0))), 0); err != nil {
		return err
	}
	return cmp.Or(f.Truncate(int64(len(contents))), f.Sync())
}
