package server

import (
	"cmp"
	"log/slog"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/journal"
	"miniredis/internal/data/store"
	"miniredis/internal/persist/disk"
	"miniredis/proto"
	"miniredis/reactor"
)

// New returns a server that listens, and will answer once it runs.
func New(opts Options) (*Server, error) {
	s, err := assemble(opts)
	if err != nil {
		return nil, err
	}
	if err := s.start(opts); err != nil {
		s.abandon()
		return nil, err
	}
	return s, nil
}

// Check returns the first fault in the settings, or in the files that they name, that shows without listening or loading data.
func Check(cfg *config.Config) error {
	s, err := assemble(Options{Config: cfg, Clock: clock.System{}, Log: slog.DiscardHandler})
	if err == nil {
		s.abandon()
	}
	return err
}

// assemble returns a wired server whose settings have passed their checks.
func assemble(opts Options) (*Server, error) {
	loop, err := reactor.New()
	if err != nil {
		return nil, err
	}
	s := &Server{config: opts.Config, loop: loop, fs: cmp.Or[disk.FS](opts.FS, disk.System{})}
	s.logLevel.Set(s.config.LogLevel)
	s.log = slog.New(leveled{opts.Log, &s.logLevel})
	s.store = store.New(s.config.Databases, opts.Clock)
	s.clients = client.NewRegistry(loop, s.config, s.store, s.log)
	s.journal = journal.New(s.store)
	s.dispatcher = dispatch.New(&s.table, s.store, s.journal)
	s.upkeep.timer = loop.NewTimer(s.runUpkeep)
	loop.BeforeWrite(s.endTurn)
	s.wire()
	for _, check := range s.onCheck {
		if err := check(); err != nil {
			s.abandon()
			return nil, err
		}
	}
	return s, nil
}

func (s *Server) start(opts Options) error {
	if err := s.listen(opts.AnyPort); err != nil {
		return err
	}
	if err := s.fitMaxClients(); err != nil {
		return err
	}
	if err := s.applyConfig(); err != nil {
		return err
	}
	for _, start := range s.onStart {
		if err := start(); err != nil {
			return err
		}
	}
	s.persistence.OnLoaded(s.logReady)
	if opts.Ready != nil {
		s.persistence.OnLoaded(opts.Ready)
	}
	return s.persistence.Start(opts.Startup)
}

func (s *Server) logReady() {
	for _, addr := range s.addrs {
		s.log.Info("ready to accept connections", "network", addr.Network(), "addr", addr.String())
	}
}

// applyConfig makes the settings take effect, at the start and after CONFIG SET.
func (s *Server) applyConfig() error {
	if err := s.checkMaxClients(); err != nil {
		return err
	}
	for _, apply := range s.onConfig {
		if err := apply(); err != nil {
			return err
		}
	}
	s.logLevel.Set(s.config.LogLevel)
	s.limits = proto.RequestLimits{MaxArgs: maxArgs, MaxBulk: int(s.config.ProtoMaxBulkLen), MaxInline: maxInlineBytes}
	s.clients.ApplyConfig()
	return nil
}
