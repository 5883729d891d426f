package server

import (
	"miniredis/internal/commands/conncmd"
	"miniredis/internal/commands/sortcmd"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/acl"
)

// wireACL connects users and their permissions.
func (s *Server) wireACL() {
	users := acl.New(s.config, &s.table, s.dispatcher, s.clients)
	s.table.Add(users.Commands()...)
	s.table.Add(conncmd.LoginCommands(users, &s.config.Replication)...)
	sortcmd.Confine(&s.table, users.ReadsAnyKey)

	s.config.ACL.Users.Current = users.Directives
	s.onCheck = append(s.onCheck, users.Load)
	s.onConfig = append(s.onConfig, users.ApplyConfig)

	s.info.Add(info.Stats, func(f *info.Fields) {
		f.Int("acl_access_denied_auth", users.Stats.Auth)
		f.Int("acl_access_denied_cmd", users.Stats.Command)
		f.Int("acl_access_denied_key", users.Stats.Key)
		f.Int("acl_access_denied_channel", users.Stats.Channel)
	})
	s.info.OnReset(func() { users.Stats = acl.Stats{} })
}
