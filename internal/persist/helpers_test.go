package persist_test

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/persist"
	"miniredis/internal/persist/disk/disktest"
	"miniredis/internal/server"
	"miniredis/test/harness"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// node is a server in this process, on a file system that fails on demand.
type node struct {
	t      *testing.T
	dir    string
	fs     *disktest.FS
	server *server.Server
	client *harness.Client
	// wait returns what Run did.
	wait func() error
}

func open(t *testing.T, dir string, fs *disktest.FS, flags string) (*node, error) {
	cfg := config.Default()
	cfg.Port, cfg.Bind, cfg.Dir, cfg.Save = 0, []string{"127.0.0.1"}, dir, ""
	check(t, cfg.ParseArgs(strings.Fields(flags+" --maxclients 20")))
	s, err := server.New(server.Options{
		Config: cfg, Clock: clock.System{}, Log: slog.DiscardHandler, AnyPort: true, Startup: persist.LoadAtOnce, FS: fs,
	})
	if err != nil {
		return nil, err
	}
	done := make(chan error, 1)
	go func() { done <- s.Run() }()
	n := &node{t: t, dir: dir, fs: fs, server: s, wait: sync.OnceValue(func() error { return <-done })}
	t.Cleanup(func() {
		fs.SetFault(nil)
		_ = n.close() // a test that cares has closed it before
	})
	n.client = n.dial()
	return n, nil
}

func start(t *testing.T, flags string) *node {
	t.Helper()
	n, err := open(t, t.TempDir(), &disktest.FS{}, flags)
	check(t, err)
	return n
}

// restart starts a second server on what a power cut would leave of the first.
func (n *node) restart(flags string) *node {
	n.t.Helper()
	dir := n.t.TempDir()
	check(n.t, n.fs.PowerCut(n.dir, dir))
	next, err := open(n.t, dir, &disktest.FS{}, flags)
	check(n.t, err)
	return next
}

func (n *node) close() error {
	n.server.Close()
	return n.wait()
}

func (n *node) dial() *harness.Client {
	c, err := harness.Dial("tcp", n.server.Addrs()[0].String())
	check(n.t, err)
	n.t.Cleanup(func() { _ = c.Close() })
	return c
}

const hungUp = "(hung up)"

// do returns the reply to a line of words, in the notation of transcripts.
func (n *node) do(line string) string {
	n.t.Helper()
	reply, err := n.client.Do(strings.Fields(line)...)
	if harness.IsClosed(err) {
		n.client = n.dial()
		return hungUp
	}
	check(n.t, err)
	return reply.String()
}

func (n *node) expect(line, part string) {
	n.t.Helper()
	if got := n.do(line); !strings.Contains(got, part) {
		n.t.Fatalf("%s: got %s, want %s", line, harness.Clip(got), part)
	}
}

// until repeats a command until its reply has the part.
func (n *node) until(line, part string) {
	n.t.Helper()
	for deadline := time.Now().Add(harness.Patience); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if strings.Contains(n.do(line), part) {
			return
		}
	}
	n.expect(line, part)
}

func (n *node) awaitRewrite() {
	n.t.Helper()
	n.until("INFO persistence", `aof_rewrite_in_progress:0\r\naof_rewrite_scheduled:0`)
}

// failAll makes every step of a kind fail, on files whose path has the part.
func (n *node) failAll(kind, part string, err error) {
	n.fs.SetFault(func(op disktest.Op) error {
		if op.Kind == kind && strings.Contains(op.Path, part) {
			return err
		}
		return nil
	})
}

// stall holds up the steps that failAll would fail. reached is closed at the first.
func (n *node) stall(kind, part string) (reached chan struct{}, release func()) {
	reached, gate := make(chan struct{}), make(chan struct{})
	reach, release := sync.OnceFunc(func() { close(reached) }), sync.OnceFunc(func() { close(gate) })
	n.t.Cleanup(release)
	n.fs.SetFault(func(op disktest.Op) error {
		if op.Kind == kind && strings.Contains(op.Path, part) {
			reach()
			<-gate
		}
		return nil
	})
	return reached, release
}
