package server

import (
	"miniredis/internal/commands/bitcmd"
	"miniredis/internal/commands/dumpcmd"
	"miniredis/internal/commands/geocmd"
	"miniredis/internal/commands/hashcmd"
	"miniredis/internal/commands/hllcmd"
	"miniredis/internal/commands/keycmd"
	"miniredis/internal/commands/listcmd"
	"miniredis/internal/commands/objectcmd"
	"miniredis/internal/commands/setcmd"
	"miniredis/internal/commands/sortcmd"
	"miniredis/internal/commands/streamcmd"
	"miniredis/internal/commands/stringcmd"
	"miniredis/internal/commands/zsetcmd"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/blocking"
)

// wire declares the commands, and connects the features to each other.
func (s *Server) wire() {
	s.wireAdmin()
	s.wireMessaging()
	s.wireIO()
	s.wireConfig()

	waiters := blocking.New(s.loop, s.store, s.dispatcher, s.clients)
	s.table.Add(waiters.Commands(s.clients)...)
	s.onAdvance = append(s.onAdvance, waiters.TimeOutDue)
	s.info.Add(info.Clients, func(f *info.Fields) { f.Int("blocked_clients", int64(waiters.Len())) })

	s.table.Add(keycmd.Commands()...)
	s.table.Add(stringcmd.Commands(s.config)...)
	s.table.Add(bitcmd.Commands(s.config)...)
	s.table.Add(hashcmd.Commands(s.config)...)
	s.table.Add(setcmd.Commands(s.config)...)
	s.table.Add(listcmd.Commands(s.config, waiters)...)
	s.table.Add(zsetcmd.Commands(s.config, waiters)...)
	s.table.Add(sortcmd.Commands(s.config)...)
	s.table.Add(objectcmd.Commands(&s.table)...)
	s.table.Add(dumpcmd.Commands(s.config)...)
	s.table.Add(streamcmd.Commands(s.config, &s.table, waiters)...)
	s.table.Add(hllcmd.Commands(s.config)...)
	s.table.Add(geocmd.Commands(s.config)...)

	s.wireTracking()
	s.wireScripts()
	s.wireACL()
	s.wireTLS()
	s.wireMemory()
	s.wirePersistence()
	s.wireReplication(waiters)
	s.wireWatch()
}
