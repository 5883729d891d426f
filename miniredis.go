//go:build linux

package miniredis

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/persist"
	"miniredis/internal/server"
)

// ErrStopped matches, under errors.Is, the error of a call that needs a running server
// and comes after Stop, Close or a client's SHUTDOWN.
var ErrStopped = server.ErrStopped

// Options configure a server. The zero value serves a free port on 127.0.0.1, silently.
type Options struct {
	// Args are settings, written as the miniredis command's flags: "--requirepass", "secret".
	// No data file is read or written unless they set dir, dbfilename, save or appendonly, or a client asks for a save.
	// A node of a cluster keeps a nodes.conf only if they set dir or cluster-config-file.
	Args []string
	// Logger receives the server's log. Nil discards it.
	Logger *slog.Logger
	// ManualClock, unless it is zero, is where the server's clock stands until Advance or SetTime moves it.
	// It must lie between the years 1971 and 2200.
	ManualClock time.Time
}

// Server is a running server. Its methods are safe for concurrent use.
type Server struct {
	args    []string
	log     slog.Handler
	clock   settableClock
	addr    *net.TCPAddr
	current atomic.Pointer[run] // the latest, which may have ended

	mu          sync.Mutex       // orders Stop, Restart and Close, and guards the rest
	image       []byte           // the data, while stopped
	identity    *server.Identity // of a cluster's node, once it has stopped
	releasePort func()           // nil unless stopped
	closed      bool
}

// run is a server from one start to its exit.
type run struct {
	*server.Server
	done chan struct{}
	err  error
}

// Start returns a server that is ready for connections.
// If the settings are faulty, the error has a line for each fault, up to 50, and unwraps into them.
func Start(opts Options) (*Server, error) {
	s := &Server{args: slices.Clone(opts.Args), log: slog.DiscardHandler}
	if opts.Logger != nil {
		s.log = opts.Logger.Handler()
	}
	if !opts.ManualClock.IsZero() {
		if err := checkYear("ManualClock", opts.ManualClock); err != nil {
			return nil, err
		}
		s.clock.set(opts.ManualClock)
	}
	if err := s.start(); err != nil {
		return nil, err
	}
	s.addr = s.current.Load().Addrs()[0].(*net.TCPAddr)
	return s, nil
}

// TB is the part of testing.TB that StartTest needs.
type TB interface {
	Helper()
	Cleanup(func())
	Fatal(args ...any) //nolint:forbidigo // it is testing.TB's signature
}

// StartTest is Start for a test or benchmark. It closes the server when that ends, and fails it on an error from either.
func StartTest(t TB, opts Options) *Server {
	t.Helper()
	s, err := Start(opts)
	if err != nil {
		t.Fatal("miniredis: cannot start:", err)
		return nil
	}
	t.Cleanup(func() {
		t.Helper()
		if err := s.Close(); err != nil {
			t.Fatal("miniredis: closing failed:", err)
		}
	})
	return s
}

func (s *Server) start() error {
	cfg, startup, faults := configure(s.args)
	if s.addr != nil {
		cfg.Port = s.addr.Port
	}
	if s.identity != nil {
		cfg.Cluster.Port = s.identity.Bus.Port
	}
	started, err := server.New(server.Options{
		Config: cfg, Faults: faults, Clock: &s.clock, Log: s.log, AnyPort: true, Startup: startup, Image: s.image, Identity: s.identity,
	})
	if err != nil {
		return err
	}
	r := &run{Server: started, done: make(chan struct{})}
	s.image = nil
	s.current.Store(r)
	go func() {
		defer close(r.done)
		r.err = r.Run()
	}()
	return nil
}

func configure(args []string) (*config.Config, persist.Startup, config.Faults) {
	cfg := config.Default()
	dir, name, nodesName := cfg.Dir, cfg.Persistence.DBFilename, cfg.Cluster.ConfigFile
	cfg.Port, cfg.Bind, cfg.Save = 0, []string{"127.0.0.1"}, ""
	cfg.Dir, cfg.Persistence.DBFilename, cfg.Cluster.ConfigFile = "", "", "" // to see whether args set them
	faults := cfg.ApplyValid(config.Read(args, nil))
	startup := persist.LoadAtOnce
	if cfg.Dir == "" && cfg.Persistence.DBFilename == "" && cfg.Save == "" && !cfg.AppendOnly {
		startup = persist.LoadNothing
	}
	if cfg.Dir != "" || !cfg.Cluster.Enabled {
		cfg.Cluster.ConfigFile = cmp.Or(cfg.Cluster.ConfigFile, nodesName)
	}
	cfg.Dir, cfg.Persistence.DBFilename = cmp.Or(cfg.Dir, dir), cmp.Or(cfg.Persistence.DBFilename, name)
	return cfg, startup, faults
}

// Addr returns the host and port that the server listens on. A restart does not change them.
func (s *Server) Addr() string { return s.addr.String() }

// Stop takes the server down until Restart: it disconnects all clients, and new ones are refused.
// The data is kept in memory, and the port stays reserved. Files are saved as by Close, which must still be called.
func (s *Server) Stop() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stop()
}

func (s *Server) stop() error {
	if s.closed || s.releasePort != nil {
		return nil
	}
	r := s.current.Load()
	r.CloseKeeping(&s.image)
	<-r.done
	s.releasePort, s.identity = reservePort(s.addr), r.Identity()
	if s.identity != nil {
		releasePort, releaseBusPort := s.releasePort, reservePort(s.identity.Bus)
		s.releasePort = func() {
			releasePort()
			releaseBusPort()
		}
	}
	return r.err
}

// Restart stops the server, unless it is stopped, and starts it on the same address.
//
// It keeps the clock and what a snapshot holds: keys, their deadlines, streams' groups, and functions; and a node's
// place in its cluster. Like a real restart, it forgets cached scripts, statistics, and changes to settings and users. It also ends all faults.
// After a client's SHUTDOWN, only the data in files is left. After an error the server is stopped, and Restart can be tried again.
func (s *Server) Restart() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errors.New("miniredis: cannot restart after Close; use Stop to keep the data")
	}
	if err := s.stop(); err != nil {
		return err
	}
	if err := s.start(); err != nil {
		return fmt.Errorf("miniredis: cannot restart: %w", err)
	}
	s.releasePort()
	s.releasePort = nil
	return nil
}

// Close sends pending replies, disconnects all clients and frees the data.
// With save rules or the log on, it saves first, and returns the error if that fails.
func (s *Server) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := s.current.Load()
	r.Close()
	<-r.done
	if s.releasePort != nil {
		s.releasePort()
	}
	s.closed, s.image, s.releasePort = true, nil, nil
	return r.err
}
