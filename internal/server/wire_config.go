package server

import (
	"errors"
	"fmt"
	"strings"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
)

// wireConfig connects the configuration file.
func (s *Server) wireConfig() {
	s.table.Add(command.InGroup("server", []*command.Spec{{Name: "config", Subcommands: []*command.Spec{
		{Name: "rewrite", Arity: 2, Flags: command.Admin | command.NoScript | command.Loading | command.Stale, Since: "2.8.0",
			Run: s.rewriteConfig, Summary: "Brings the configuration file in line with the settings in force."},
	}}})...)

	s.onCheck = append(s.onCheck, s.renameCommands)
	named := 0
	s.onConfig = append(s.onConfig, func() error {
		if inert := s.config.Process.Inert; len(inert) > named {
			s.log.Info("these settings have no effect here", "names", strings.Join(inert[named:], " "))
			named = len(inert)
		}
		return nil
	})
}

func (s *Server) rewriteConfig(c *command.Call) error {
	if err := s.config.Rewrite(); errors.Is(err, config.ErrNoFile) {
		return err
	} else if err != nil {
		s.log.Warn("cannot rewrite the configuration file", "error", err)
		return command.Error("ERR Rewriting config file: " + err.Error())
	}
	s.log.Info("rewrote the configuration file", "path", s.config.Process.File)
	c.Reply.OK()
	return nil
}

func (s *Server) renameCommands() error {
	for _, line := range s.config.Process.Renames.Lines {
		if err := s.table.Rename(line.Args[0], line.Args[1]); err != nil {
			return fmt.Errorf("%s: cannot rename: %w", line.Origin, err)
		}
	}
	return nil
}
