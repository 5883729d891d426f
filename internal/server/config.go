package server

import (
	"fmt"
	"strings"

	"miniredis/proto"
)

// checkConfig reads what the settings name, and is all that --check-config adds to parsing them.
func (s *Server) checkConfig() error {
	for _, line := range s.core.Config.Process.Renames.Lines {
		if err := s.core.Table.Rename(line.Args[0], line.Args[1]); err != nil {
			return fmt.Errorf("%s: cannot rename: %w", line.Origin, err)
		}
	}
	if name := s.core.Config.UnixSocketGroup; name != "" && s.core.Config.UnixSocket != "" {
		if _, err := groupID(name); err != nil {
			return fmt.Errorf("unixsocketgroup: %w", err)
		}
	}
	if err := s.users.Load(); err != nil {
		return err
	}
	return s.tls.load()
}

// applyConfig makes the settings take effect, at the start and after CONFIG SET. What can refuse them comes first.
func (s *Server) applyConfig() error {
	for _, apply := range []func() error{s.checkMaxClients, s.applyIOUring, s.tls.applyConfig, s.persistence.ApplyConfig} {
		if err := apply(); err != nil {
			return err
		}
	}
	s.notifier.ApplyConfig()
	s.tracker.ApplyConfig()
	s.users.ApplyConfig()
	s.importing.ApplyConfig()
	s.memoryLimit.ApplyConfig()
	s.memoryGuard.ApplyConfig()
	s.replication.ApplyConfig()
	s.diagnostics.ApplyConfig()
	s.core.Clients.ApplyConfig()

	cfg := s.core.Config
	if inert := cfg.Process.Inert; len(inert) > s.inertLogged {
		s.core.Log.Info("these settings have no effect here", "names", strings.Join(inert[s.inertLogged:], " "))
		s.inertLogged = len(inert)
	}
	s.log.applyConfig(cfg)
	s.limits = proto.RequestLimits{MaxArgs: maxArgs, MaxBulk: int(cfg.ProtoMaxBulkLen), MaxInline: maxInlineBytes}
	return nil
}
