package maxmemory

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const (
	v2Mount = "30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
	v1Mount = "36 32 0:33 /docker/a /cg\\040v1 rw - cgroup cgroup rw,cpu,memory\n"
)

type tree map[string]string

func (files tree) write(t *testing.T, root string) {
	t.Helper()
	for name, text := range files {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestTheLowestLimitIsFound(t *testing.T) {
	for _, row := range []struct {
		name, groups string
		files        tree
		want         int64
	}{
		{"v2", "0::/a/b\n", tree{"sys/fs/cgroup/a/b/memory.max": "100\n", "sys/fs/cgroup/a/memory.max": "200\n"}, 100},
		{"ancestor", "0::/a/b\n", tree{"sys/fs/cgroup/a/b/memory.max": "max\n", "sys/fs/cgroup/a/memory.max": "200\n"}, 200},
		{"namespace", "0::/\n", tree{"sys/fs/cgroup/memory.max": "300\n"}, 300},
		{"outside the namespace", "0::/../b\n", tree{"sys/fs/memory.max": "300\n"}, 0},
		{"v2 without", "0::/\n", tree{"sys/fs/cgroup/memory.max": "max\n"}, 0},
		{"v1", "5:pids:/x\n4:cpu,memory:/docker/a\n0::/\n", tree{"cg v1/memory.limit_in_bytes": "400\n"}, 400},
		{"v1 without", "4:memory:/docker/a\n", tree{"cg v1/memory.limit_in_bytes": "9223372036854771712\n"}, 0},
		{"another group's mount", "4:memory:/docker/b\n", tree{"cg v1/memory.limit_in_bytes": "400\n"}, 0},
		{"nonsense", "?\n", tree{"sys/fs/cgroup/memory.max": "300\n"}, 0},
	} {
		root := t.TempDir()
		row.files["proc/self/cgroup"], row.files["proc/self/mountinfo"] = row.groups, "bad\n"+v2Mount+v1Mount
		row.files.write(t, root)
		if got := findCgroup(root).limitBytes; got != row.want {
			t.Errorf("%s: the limit is %d, want %d", row.name, got, row.want)
		}
	}
}

// container is a guard in a made-up cgroup of 1,000 MiB.
type container struct {
	*Guard
	t    *testing.T
	root string
	log  strings.Builder
}

func newContainer(t *testing.T) *container {
	c := &container{t: t, root: t.TempDir()}
	tree{"proc/self/cgroup": "0::/\n", "proc/self/mountinfo": v2Mount}.write(t, c.root)
	c.setLimit(1000)
	c.hold(0, 0)
	parts, err := core.New(config.Default(), clock.System{}, slog.New(slog.NewTextHandler(&c.log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	c.Guard = NewGuard(parts, c.root)
	t.Cleanup(func() {
		c.Close()
		_ = parts.Loop.Close() // it never ran
		parts.Store.Close()
	})
	return c
}

func (c *container) setLimit(mebibytes int) {
	tree{"sys/fs/cgroup/memory.max": fmt.Sprintln(mebibytes * mebibyte)}.write(c.t, c.root)
}

func (c *container) hold(ownMiB, filesMiB int) {
	pages := mebibyte / os.Getpagesize()
	tree{"proc/self/statm": fmt.Sprintln(1<<20, (ownMiB+filesMiB)*pages, filesMiB*pages, 0)}.write(c.t, c.root)
}

// expect has the heap grow, and then tries a write and a deletion.
func (c *container) expect(want error) {
	c.t.Helper()
	c.heap.Alloc(mebibyte)
	for flags, want := range map[command.Flags]error{command.Write | command.DenyOOM: want, command.Write: nil} {
		call := &command.Call{Spec: &command.Spec{Flags: flags}, Client: &client.Client{}}
		if err := c.Dispatcher.Check(call, dispatch.CheckSystemMemory); !errors.Is(err, want) {
			c.t.Errorf("flags %b: %v, want %v", flags, err, want)
		}
	}
}

func (c *container) expectFastPath() {
	c.t.Helper()
	c.reviewLimits()
	c.expect(nil)
	if c.Dispatcher.Enabled(dispatch.CheckSystemMemory) {
		c.t.Error("the check is enabled")
	}
}

func TestWritesAreRefusedNearTheCgroupsLimit(t *testing.T) {
	c := newContainer(t)
	c.hold(850, 140)
	c.expectFastPath()
	if err := c.Store.CheckRoom(150 * mebibyte); !errors.Is(err, errCgroup) || c.allowBuffers(150*mebibyte) {
		t.Errorf("150 MiB more: %v", err)
	}
	c.hold(910, 0)
	c.expect(errCgroup)
	if err := c.Store.CheckRoom(100); err != nil || !c.allowBuffers(mebibyte) {
		t.Errorf("no room to finish a command: %v", err)
	}
	c.hold(880, 0)
	c.expect(nil)
	c.expectFastPath()

	c.hold(990, 0)
	c.expect(errCgroup)
	c.Config.Memory.CgroupGuard = false
	c.expectFastPath()
	c.Config.Memory.CgroupGuard = true
	c.expect(errCgroup)
	c.setLimit(2000)
	c.expectFastPath()
	if allocs := testing.AllocsPerRun(10, func() { c.lookAhead(0) }); allocs > 0 {
		t.Errorf("looking ahead allocates %v times", allocs)
	}
}

func TestTheCgroupsLimitIsWarnedOf(t *testing.T) {
	c := newContainer(t)
	for _, row := range []struct {
		maxMiB int64
		want   string
	}{{0, "maxmemory is not set"}, {0, ""}, {500, ""}, {2000, "maxmemory is not below"}} {
		c.log.Reset()
		c.Config.Memory.MaxBytes = row.maxMiB * mebibyte
		c.ApplyConfig()
		if log := c.log.String(); !strings.Contains(log, row.want) || row.want == "" && log != "" {
			t.Errorf("maxmemory %d MiB: the log is %q", row.maxMiB, log)
		}
	}
}

func TestWritesAreRefusedNearThePageLimit(t *testing.T) {
	c := newContainer(t)
	defer func(m margin) { writeMargin = m }(writeMargin)
	writeMargin.pages = c.heap.PagesLeft() - 20
	block := c.heap.Alloc(mebibyte)
	for range 19 {
		c.expect(nil)
	}
	c.expect(errPages)
	c.heap.Free(block)
	call := &command.Call{Spec: &command.Spec{Flags: command.DenyOOM}, Client: &client.Client{}}
	for c.space.Reclaim() {
		continue
	}
	if err := c.checkSystemMemory(call); err != nil {
		t.Errorf("after a page was freed: %v", err)
	}
}
