package server

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net"
	"os"
	"strings"

	"miniredis/internal/base/clock"
	"miniredis/internal/base/version"
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/feature/diagnostics"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/inspect"
	"miniredis/internal/server/metrics"
)

// New returns a server that listens, and will answer once it runs.
func New(opts Options) (*Server, error) {
	s, err := newChecked(opts)
	if err != nil {
		return nil, err
	}
	if err := s.start(opts); err != nil {
		s.abandon()
		return nil, err
	}
	return s, nil
}

// Check returns the known faults and every other in the settings, or in the files that they name, that shows without listening or loading data.
func Check(cfg *config.Config, known ...error) error {
	s, err := newChecked(Options{Config: cfg, Faults: known, Clock: clock.System{}, Log: slog.DiscardHandler})
	if err == nil {
		s.abandon()
	}
	var faults config.Faults
	faults.Add(err)
	faults.Add(cfg.CheckLogFolder())
	return faults.Err()
}

// CheckData reports to out on the snapshot or log at path, and on what a start with these settings would make of it.
func CheckData(cfg *config.Config, path string, out io.Writer) (inspect.Verdict, error) {
	s, err := newChecked(Options{Config: cfg, Clock: clock.System{}, Log: slog.DiscardHandler, AnyPort: true})
	if err != nil {
		return inspect.Refused, err
	}
	defer s.abandon()
	return inspect.Path(s.core, s.persistence.Libraries, path, out)
}

// newChecked returns an assembled server whose settings have passed their checks.
func newChecked(opts Options) (*Server, error) {
	allocatedBytes := diagnostics.AllocatedBytes()
	log := &logFilter{Handler: opts.Log}
	log.applyConfig(opts.Config)
	if opts.Config.Cluster.Enabled {
		opts.Config.Databases = 1
	}
	c, err := core.New(opts.Config, opts.Clock, slog.New(log))
	if err != nil {
		return nil, err
	}
	s := &Server{core: c, log: log, stopFailed: opts.StopFailed, ioUring: ioUring{setting: config.IOUringOff}}
	s.assemble(cmp.Or[disk.FS](opts.FS, disk.System{}), opts.Identity)
	c.StartupBytes = diagnostics.AllocatedBytes() - allocatedBytes
	if err := s.checkConfig(opts); err != nil {
		s.abandon()
		return nil, err
	}
	return s, nil
}

func (s *Server) start(opts Options) (err error) {
	s.memoryGuard.ApplyHugePages()
	busPort := s.core.Config.BusPort() // before port 0 becomes a free one
	if err := s.listen(opts.AnyPort); err != nil {
		return err
	}
	s.logStart()
	if s.cluster != nil {
		if err := s.openCluster(busPort); err != nil {
			return err
		}
	}
	for _, fault := range append(s.core.Config.CheckFolders(), s.core.Config.CheckLogFolder()) {
		if fault != nil {
			s.core.Log.Warn("a folder or file that the settings call for is not writable", "error", fault)
		}
	}
	if err := s.fitMaxClients(); err != nil {
		return err
	}
	if err := s.applyConfig(); err != nil {
		return err
	}
	s.replication.Start()
	if s.core.Config.Diagnostics.MetricsAddress != "" {
		if s.metrics, err = metrics.Serve(s.core); err != nil {
			return err
		}
	}
	s.persistence.OnEveryLoad(s.memoryLimit.WarnIfExceeded)
	s.persistence.StartFrom(opts.Image)
	if s.cluster != nil {
		s.persistence.OnLoaded(s.startCluster)
	}
	s.persistence.OnLoaded(s.logReady)
	if opts.Ready != nil {
		s.persistence.OnLoaded(opts.Ready)
	}
	return s.log.fatal(s.persistence.Start(opts.Startup))
}

func (s *Server) logStart() {
	cfg, addrs := s.core.Config, make([]string, len(s.addrs))
	for i, addr := range s.addrs {
		addrs[i] = addr.String()
	}
	s.core.Log.Info("starting miniredis", "version", version.Miniredis, "redis_version", version.Redis, "pid", os.Getpid(),
		"config", cmp.Or(cfg.Process.File, "none"), "dir", cfg.Dir, "addresses", strings.Join(addrs, " "))
	for _, doubt := range cfg.Process.Doubts {
		s.core.Log.Warn("a setting may not mean what was intended", "detail", doubt)
	}
}

// logReady also quotes Redis's line, which test harnesses wait for and count: once for each of tcp, tls and unix.
func (s *Server) logReady() {
	announced := map[string]bool{}
	for _, addr := range s.addrs {
		attrs, kind := []slog.Attr{slog.String("network", addr.Network()), slog.String("addr", addr.String())}, addr.Network()
		if tcp, ok := addr.(*net.TCPAddr); ok && tcp.Port == s.core.Config.TLS.Port {
			kind = "tls"
		}
		if !announced[kind] {
			attrs = append(attrs, slog.String("redis", "* Ready to accept connections "+kind))
		}
		announced[kind] = true
		s.core.Log.LogAttrs(context.Background(), slog.LevelInfo, "ready to accept connections", attrs...)
	}
}
