package cluster

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/coretest"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/disk/disktest"
)

type testFile struct {
	*file
	disk     disktest.FS
	contents string
}

func newTestFile(t *testing.T, dir string) *testFile {
	cfg, f := config.Default(), &testFile{}
	cfg.Dir = dir
	f.file = newFile(coretest.New(t, cfg), &f.disk, func() []byte { return []byte(f.contents) })
	return f
}

func (f *testFile) change(contents string) {
	f.contents = contents
	f.changed()
}

func (f *testFile) afterPowerCut(t *testing.T) string {
	t.Helper()
	left := t.TempDir()
	if err := f.disk.PowerCut(filepath.Dir(f.path), left); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(filepath.Join(left, "nodes.conf"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestFailedSaveLeavesAWholeFileAndIsRepeated(t *testing.T) {
	for _, step := range []string{"create", "write", "sync", "close", "rename", "syncdir"} {
		f, broken := newTestFile(t, t.TempDir()), errors.New("broken")
		f.change("old")
		if err := f.sync(); err != nil {
			t.Fatal(err)
		}
		f.disk.SetFault(func(op disktest.Op) error { return map[string]error{step: broken}[op.Kind] })
		f.change("new")
		if err, left := f.sync(), f.afterPowerCut(t); !errors.Is(err, broken) || left != "old" {
			t.Errorf("%s failed: got %v, and %q is left", step, err, left)
		}
		f.disk.SetFault(nil)
		if err, left := f.sync(), f.afterPowerCut(t); err != nil || left != "new" {
			t.Errorf("%s works again: got %v, and %q is left", step, err, left)
		}
	}
}

func TestBackgroundSaveWaitsForNoDiskAndNeverUndoesALaterOne(t *testing.T) {
	f, stalled := newTestFile(t, t.TempDir()), make(chan struct{})
	f.disk.SetFault(func(disktest.Op) error {
		<-stalled
		return nil
	})
	f.change("gossip")
	f.saveInBackground()
	f.change("vote")
	f.saveInBackground()
	close(stalled)
	if err, left := f.sync(), f.afterPowerCut(t); err != nil || left != "vote" {
		t.Errorf("got %v, and %q is left", err, left)
	}
}

func TestFileIsLockedUntilClosed(t *testing.T) {
	dir := t.TempDir()
	first, second := newTestFile(t, dir), newTestFile(t, dir)
	if err := first.acquire(); err != nil {
		t.Fatal(err)
	}
	if err := second.acquire(); !errors.Is(err, disk.ErrLocked) {
		t.Fatalf("got %v", err)
	}
	first.change("last")
	first.close()
	err := second.acquire()
	defer second.close()
	if text, _ := second.read(); err != nil || string(text) != "last" {
		t.Errorf("got %v and %q", err, text)
	}
}
