// Package miniredis starts a Redis-compatible server inside a Go program or test.
// It is the server that the miniredis command runs, on real sockets.
package miniredis

import (
	"cmp"
	"fmt"
	"log/slog"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/persist"
	"miniredis/internal/server"
)

// Options configure a server. The zero value serves a free port on 127.0.0.1, silently.
type Options struct {
	// Args are settings, written as the miniredis command's flags: "--requirepass", "secret".
	// No data file is read or written unless they set dir, dbfilename, save or appendonly, or a client asks for a save.
	Args []string
	// Logger receives the server's log. Nil discards it.
	Logger *slog.Logger
	// ManualClock, unless it is zero, is where the server's clock stands until Advance moves it.
	// It must lie between the years 1971 and 2200.
	ManualClock time.Time
}

// Server is a running server. Its methods are safe for concurrent use.
type Server struct {
	server *server.Server
	manual *clock.Manual // nil for the real clock
	done   chan struct{}
	err    error
}

// Start returns a server that is ready for connections.
// If the settings are faulty, the error has a line for each fault, up to 50, and unwraps into them.
func Start(opts Options) (*Server, error) {
	cfg, startup, faults := configure(opts.Args)
	log := slog.DiscardHandler
	if opts.Logger != nil {
		log = opts.Logger.Handler()
	}
	s := &Server{done: make(chan struct{})}
	var clk clock.Clock = clock.System{}
	if start := opts.ManualClock; !start.IsZero() {
		if start.Year() < 1971 || start.Year() > 2200 {
			return nil, fmt.Errorf("miniredis: ManualClock is in the year %d, not between 1971 and 2200", start.Year())
		}
		s.manual = clock.NewManual(start)
		clk = s.manual
	}
	var err error
	if s.server, err = server.New(server.Options{Config: cfg, Faults: faults, Clock: clk, Log: log, AnyPort: true, Startup: startup}); err != nil {
		return nil, err
	}
	go func() {
		defer close(s.done)
		s.err = s.server.Run()
	}()
	return s, nil
}

func configure(args []string) (*config.Config, persist.Startup, config.Faults) {
	cfg := config.Default()
	dir, name := cfg.Dir, cfg.Persistence.DBFilename
	cfg.Port, cfg.Bind, cfg.Save = 0, []string{"127.0.0.1"}, ""
	cfg.Dir, cfg.Persistence.DBFilename = "", "" // to see whether args set them
	faults := cfg.ApplyValid(config.Read(args, nil))
	startup := persist.LoadAtOnce
	if cfg.Dir == "" && cfg.Persistence.DBFilename == "" && cfg.Save == "" && !cfg.AppendOnly {
		startup = persist.LoadNothing
	}
	cfg.Dir, cfg.Persistence.DBFilename = cmp.Or(cfg.Dir, dir), cmp.Or(cfg.Persistence.DBFilename, name)
	return cfg, startup, faults
}

// Addr returns the host and port that the server listens on.
func (s *Server) Addr() string { return s.server.Addrs()[0].String() }

// Advance moves a manual clock forward. When it returns, the keys and fields that were due have expired
// and the blocked clients have timed out. It panics without Options.ManualClock, or if d is negative.
func (s *Server) Advance(d time.Duration) {
	if s.manual == nil || d < 0 {
		panic("miniredis: Advance needs Options.ManualClock, and a duration that is not negative")
	}
	s.server.Advance(s.manual, d)
}

// Close sends pending replies, disconnects all clients and frees the data.
// With save rules or the log on, it saves first, and returns the error if that fails.
func (s *Server) Close() error {
	s.server.Close()
	<-s.done
	return s.err
}
