package server

import (
	"miniredis/internal/core/info"
	"miniredis/internal/persist"
)

// wirePersistence connects snapshots and the log. It follows wireScripts, which brings the libraries.
func (s *Server) wirePersistence() {
	p := persist.New(s.dataHost())
	s.persistence = p
	s.table.Add(p.Commands()...)
	s.info.Add(info.Persistence, p.WriteInfo)
	s.info.OnReset(p.ResetStats)
	s.onConfig = append(s.onConfig, p.ApplyConfig)
	s.onStop = append(s.onStop, p.Close)
}

func (s *Server) dataHost() persist.Host {
	return persist.Host{
		Config: s.config, Log: s.log, FS: s.fs, Loop: s.loop, Store: s.store, Libraries: s.libraries,
		Journal: s.journal, Table: &s.table, Dispatcher: s.dispatcher, Clients: s.clients, Exit: s.fail,
	}
}
