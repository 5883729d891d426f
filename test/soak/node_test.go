package soak

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/persist"
	"miniredis/internal/persist/disk/disktest"
	"miniredis/internal/server"
	"miniredis/test/harness"
)

var errDown = errors.New("the server is down")

// commonFlags bound a random offset's string, keep a slow machine from making a script busy, and let no failed replay pass.
var commonFlags = []string{"--bind", "127.0.0.1", "--port", "0", "--save", "", "--appendonly", "yes",
	"--auto-aof-rewrite-min-size", "16mb", "--proto-max-bulk-len", "8mb", "--busy-reply-threshold", "600000",
	"--propagation-error-behavior", "panic"}

// node is a server in this process, through its restarts. Other goroutines use only dial and mayHaveDropped.
type node struct {
	r     *round
	name  string
	flags []string
	dir   string
	disk  *disktest.FS
	admin *connection

	server  *server.Server // nil while it is down
	ended   chan error
	release chan struct{} // closing it ends a stall of the disk

	mu   sync.RWMutex
	addr string // empty before the port is given up, which another program may then take
	// dropsUntil is the end, in Unix nanoseconds, of the last period in which the server had cause to close connections.
	dropsUntil atomic.Int64
}

func (r *round) newNode(name string, flags ...string) *node {
	n := &node{r: r, name: name, flags: flags, dir: r.newDir(name), disk: &disktest.FS{}}
	n.admin = &connection{node: n}
	n.start()
	return n
}

func (n *node) start() {
	cfg := config.Default()
	n.r.check(cfg.ParseArgs(slices.Concat(commonFlags, []string{"--dir", n.dir}, n.flags)))
	cfg.Persistence.Compression = n.name != "primary" // whose snapshots must be large enough to stall
	untimed := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.String("on", n.name)
		}
		return a
	}
	log := slog.NewTextHandler(n.r.record, &slog.HandlerOptions{ReplaceAttr: untimed})
	s, err := server.New(server.Options{Config: cfg, Clock: clock.System{}, Log: log, AnyPort: true, Startup: persist.LoadAtOnce, FS: n.disk})
	n.r.check(err)
	n.server, n.ended = s, make(chan error, 1)
	go n.serve(s, n.ended)
	addr := s.Addrs()[0].String()
	n.r.check(addUsers(addr))
	n.setAddr(addr)
}

// serve turns a crash into a failure of the round, so that the seed and the events are printed.
func (n *node) serve(s *server.Server, ended chan<- error) {
	defer func() {
		if cause := recover(); cause != nil {
			n.r.record.fail(fmt.Errorf("the %s crashed: %v", n.name, cause))
		}
		close(ended)
	}()
	ended <- s.Run()
}

func (n *node) stop() error {
	if n.server == nil {
		return nil
	}
	n.allowDrops()
	n.setAddr("")
	n.admin.close()
	n.healDisk()
	n.server.Close()
	n.server = nil
	select {
	case err := <-n.ended:
		return err
	case <-time.After(harness.Patience):
		return fmt.Errorf("the %s does not stop", n.name)
	}
}

func (n *node) restart() {
	n.r.check(n.stop())
	n.start()
}

// durableFiles returns a new directory with what a power cut would leave now.
func (n *node) durableFiles() string {
	dir := n.r.newDir(n.name + "-cut")
	n.r.check(n.disk.PowerCut(n.dir, dir))
	return dir
}

// restartFrom writes the files through a new disk, which knows only of files that it has written.
func (n *node) restartFrom(source string) {
	n.r.check(n.stop())
	n.dir, n.disk = n.r.newDir(n.name), &disktest.FS{}
	n.r.check(filepath.WalkDir(source, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == source {
			return err
		}
		target := filepath.Join(n.dir, strings.TrimPrefix(path, source))
		if entry.IsDir() {
			err = n.disk.Mkdir(target)
		} else {
			err = n.copyFile(path, target)
		}
		return errors.Join(err, n.disk.SyncDir(filepath.Dir(target)))
	}))
	n.start()
}

func (n *node) copyFile(from, to string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	file, err := n.disk.Create(to, from)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}

func (n *node) healDisk() {
	n.disk.SetFault(nil)
	if n.release != nil {
		close(n.release)
		n.release = nil
	}
}

func (n *node) setAddr(addr string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.addr = addr
}

func (n *node) dial() (*harness.Client, error) {
	n.mu.RLock()
	defer n.mu.RUnlock()
	if n.addr == "" {
		return nil, errDown
	}
	return harness.Dial("tcp", n.addr)
}

func (n *node) allowDrops() { n.dropsUntil.Store(math.MaxInt64) }

func (n *node) forbidDrops() { n.dropsUntil.Store(min(n.dropsUntil.Load(), time.Now().UnixNano())) }

func (n *node) mayHaveDropped(since time.Time) bool { return since.UnixNano() <= n.dropsUntil.Load() }

// do sends a command as the default user, again if the connection is dropped.
func (n *node) do(args ...string) (reply harness.Reply) {
	n.r.t.Helper()
	n.r.await("the "+n.name+" answers "+args[0], func() bool {
		var err error
		reply, err = n.admin.do(args...)
		if !errors.Is(err, errDropped) {
			n.r.check(errors.Join(n.r.record.err(), err))
		}
		return err == nil
	})
	return reply
}

func (n *node) must(args ...string) harness.Reply {
	n.r.t.Helper()
	n.r.record.note(n.name + "> " + strings.Join(args, " "))
	reply := n.do(args...)
	if reply.IsError() {
		n.r.check(fmt.Errorf("the %s refused %q: %s", n.name, args, reply.Text))
	}
	return reply
}

func (n *node) info() map[string]string {
	fields := map[string]string{}
	for line := range strings.SplitSeq(n.do("INFO", "persistence", "replication", "stats").Text, "\r\n") {
		name, value, _ := strings.Cut(line, ":")
		fields[name] = value
	}
	return fields
}

// awaitFiles waits until the log takes writes, and no file is being replaced.
func (n *node) awaitFiles() {
	n.r.await("the files of the "+n.name+" are in order", func() bool {
		info := n.info()
		idle := info["aof_rewrite_in_progress"] == "0" && info["rdb_bgsave_in_progress"] == "0" && info["loading"] == "0"
		if idle && info["aof_last_write_status"] != "ok" && info["aof_last_bgrewrite_status"] != "ok" {
			n.do("BGREWRITEAOF") // the server's own next try may be minutes away
		}
		return idle && info["aof_last_write_status"] == "ok"
	})
}
