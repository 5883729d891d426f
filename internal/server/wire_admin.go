package server

import (
	"miniredis/internal/commands/admincmd"
	"miniredis/internal/commands/clientcmd"
	"miniredis/internal/commands/conncmd"
	"miniredis/internal/commands/metacmd"
	"miniredis/internal/feature/pause"
)

// wireAdmin declares the commands about connections and the server. It comes first, as others add to CLIENT and INFO.
func (s *Server) wireAdmin() {
	s.wireInfo()
	s.table.Add(conncmd.Commands(&s.table, s.clients)...)
	s.table.Add(admincmd.Commands(&s.table, admincmd.Host{
		Config: s.config, ApplyConfig: s.applyConfig, Info: &s.info,
	})...)
	s.table.Add(metacmd.Commands(&s.table)...)
	s.table.Add(clientcmd.Commands(s.clients, s.dispatcher)...)

	paused := pause.New(s.loop, s.store, s.dispatcher, s.clients)
	s.table.Add(paused.Commands()...)
	s.pause = paused
	s.onAdvance = append(s.onAdvance, paused.FollowClock)
}
