package server

import (
	"fmt"
	"slices"
	"strings"

	"miniredis/internal/base/conffile"
	"miniredis/internal/config"
	"miniredis/proto"
)

// checkConfig reads what the settings name, and is all that --check-config adds to parsing them.
func (s *Server) checkConfig(opts Options) error {
	cfg, faults := s.core.Config, slices.Clone(opts.Faults)
	faults.Add(cfg.CheckListeners(opts.AnyPort))
	faults.Add(cfg.CheckClusterStart(opts.AnyPort))
	faults.Add(s.checkCluster())
	for _, line := range cfg.Process.Renames.Lines {
		if err := s.core.Table.Rename(line.Args[0], line.Args[1]); err != nil && !faults.Full() {
			faults.Add(fmt.Errorf("%s: cannot rename: %w%s", line.Origin, err, s.suggestCommand(line.Args[0])))
		}
	}
	if name := cfg.UnixSocketGroup; name != "" && cfg.UnixSocket != "" {
		if _, err := groupID(name); err != nil {
			faults.Add(&config.SetError{Name: "unixsocketgroup", Reason: err.Error()})
		}
	}
	faults.Add(s.users.Load())
	faults.Add(s.tls.load())
	return cfg.Locate(faults).Err()
}

func (s *Server) suggestCommand(typed string) string {
	var names []string
	for _, spec := range s.core.Table.All() {
		names = append(names, spec.Name)
	}
	if name := conffile.Nearest(typed, names); name != "" && !strings.EqualFold(name, typed) {
		return "; did you mean " + name + "?"
	}
	return ""
}

// applyConfig makes the settings take effect, at the start and after CONFIG SET. What can refuse them comes first.
func (s *Server) applyConfig() error {
	for _, apply := range []func() error{s.checkMaxClients, s.core.Config.Cluster.Check, s.applyIOUring, s.tls.applyConfig, s.persistence.ApplyConfig} {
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
	if s.cluster != nil {
		s.cluster.ApplyConfig()
	}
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
