package server

import (
	"errors"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/acl"
	"miniredis/internal/feature/script"
)

var errHalfScript = errors.New("a script was stopped after it had written, so the data in memory was not saved")

// wireScripts connects scripts and functions.
func (s *Server) wireScripts() {
	engine := script.New(script.Host{
		Config: &s.config.Scripts, Log: s.log, Table: &s.table, Dispatcher: s.dispatcher, Journal: s.journal,
		Allows: func(c *client.Client, spec *command.Spec, args [][]byte) bool {
			return s.clients.Users.(*acl.Users).Allows(c, spec, args)
		},
		ServeOthers: s.serveOthers,
		Stopping:    func() bool { return s.stopping || s.stopsAsked.Load() > 0 },
		Abandon:     s.abandonCommand,
	})
	s.table.Add(engine.Commands()...)
	s.libraries = engine.Libraries()

	s.scripts = engine

	s.info.Add(info.Memory, func(f *info.Fields) {
		scripts, bytes := engine.CachedScripts()
		libraries, functions := engine.Libraries().Counts()
		f.Int("used_memory_scripts_eval", int64(bytes))
		f.Int("number_of_cached_scripts", int64(scripts))
		f.Int("number_of_functions", int64(functions))
		f.Int("number_of_libraries", int64(libraries))
	})
}

// serveOthers runs a turn for the other clients in the middle of a command.
func (s *Server) serveOthers() {
	outer := s.batch
	s.batch = batch{}
	// The turn also sends the replies to earlier writes, so those must be in the log.
	s.dispatcher.Aside(func() { s.loop.Interlude(s.persistence.EndTurn) })
	s.batch = outer
}

// abandonCommand exits in the middle of a command, of which no file, replica or client may learn.
func (s *Server) abandonCommand() {
	s.journal.Abandon()
	s.persistence.ForbidSaves(errHalfScript)
	for _, c := range s.clients.All() {
		c.Kill()
	}
	if !s.stopping && s.config.Save != "" {
		s.fail(errHalfScript)
	}
	s.shutdown()
}
