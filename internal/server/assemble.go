package server

import (
	"slices"

	"miniredis/internal/cluster"
	"miniredis/internal/cluster/routing"
	"miniredis/internal/commands/admincmd"
	"miniredis/internal/commands/bitcmd"
	"miniredis/internal/commands/clientcmd"
	"miniredis/internal/commands/clustercmd"
	"miniredis/internal/commands/conncmd"
	"miniredis/internal/commands/dumpcmd"
	"miniredis/internal/commands/geocmd"
	"miniredis/internal/commands/hashcmd"
	"miniredis/internal/commands/hllcmd"
	"miniredis/internal/commands/keycmd"
	"miniredis/internal/commands/listcmd"
	"miniredis/internal/commands/metacmd"
	"miniredis/internal/commands/objectcmd"
	"miniredis/internal/commands/setcmd"
	"miniredis/internal/commands/sortcmd"
	"miniredis/internal/commands/streamcmd"
	"miniredis/internal/commands/stringcmd"
	"miniredis/internal/commands/zsetcmd"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/acl"
	"miniredis/internal/feature/blocking"
	"miniredis/internal/feature/diagnostics"
	"miniredis/internal/feature/fault"
	"miniredis/internal/feature/hotkeys"
	"miniredis/internal/feature/importing"
	"miniredis/internal/feature/maxmemory"
	"miniredis/internal/feature/migrate"
	"miniredis/internal/feature/multi"
	"miniredis/internal/feature/pause"
	"miniredis/internal/feature/pubsub"
	"miniredis/internal/feature/script"
	"miniredis/internal/feature/tracking"
	"miniredis/internal/persist"
	"miniredis/internal/persist/disk"
	"miniredis/internal/replication"
)

// features are those that the server calls after it has assembled them.
type features struct {
	diagnostics *diagnostics.Diagnostics
	hotKeys     *hotkeys.Tracker
	pause       *pause.Pause
	faults      *fault.Injector
	importing   *importing.Mode
	notifier    *pubsub.Notifier
	waiters     *blocking.Waiters
	migrations  *migrate.Migrations
	tracker     *tracking.Tracker
	users       *acl.Users
	memoryLimit *maxmemory.Limit
	memoryGuard *maxmemory.Guard
	persistence *persist.Persistence
	replication *replication.Node
	cluster     *cluster.Node // nil on a lone server
}

// assemble makes the features and declares the commands. The order is that of the fields in INFO, and of subcommands.
func (s *Server) assemble(fs disk.FS, identity *Identity) {
	c, cfg, table := s.core, s.core.Config, s.core.Table
	s.diagnostics = diagnostics.New(c, s)
	c.Info.Add(info.Server, s.ioUring.writeInfo)
	c.Info.Add(info.Server, s.writeListeners)
	c.Info.Add(info.Memory, s.writeReplicationMemory)
	s.addUpkeepInfo()
	s.hotKeys = hotkeys.New(c)
	s.pause = pause.New(c)
	s.faults = fault.New(c)
	s.importing = importing.New(c)
	transactions := multi.New(c)
	hub := pubsub.New(c)
	s.notifier = pubsub.NewNotifier(hub, c)
	s.waiters = blocking.New(c)
	s.migrations = migrate.New(c, s.waiters, s.tlsToNodes)
	scheduleSweeps(c)
	s.tracker = tracking.New(c)
	s.users = acl.New(c)
	scripts := script.New(c, s.users, s)
	s.tls = newEncryption(c, s.admit)
	s.memoryLimit = maxmemory.New(c, s)
	s.memoryGuard = maxmemory.NewGuard(c, "/")
	s.persistence = persist.New(c, fs, scripts.Libraries())
	s.replication = replication.New(c, s.persistence, s.waiters, s.pause, s.tls)
	if cfg.Cluster.Enabled {
		s.assembleCluster(cluster.Parts{
			FS: fs, Encryption: s.tls, Persistence: s.persistence, Replication: s.replication, Pause: s.pause, Hub: hub, Migrations: s.migrations,
			Waiters: s.waiters,
		}, identity)
	}

	table.Add(slices.Concat(
		conncmd.Commands(table, c.Clients),
		conncmd.LoginCommands(s.users, cfg),
		clientcmd.Commands(c.Clients, c.Dispatcher),
		admincmd.Commands(c, s.applyConfig, s.persistence.FlushedAll),
		metacmd.Commands(table),

		keycmd.Commands(),
		objectcmd.Commands(table),
		dumpcmd.Commands(cfg),
		sortcmd.Commands(cfg),
		stringcmd.Commands(cfg),
		bitcmd.Commands(cfg),
		hllcmd.Commands(cfg),
		hashcmd.Commands(cfg),
		setcmd.Commands(cfg),
		listcmd.Commands(cfg, s.waiters),
		zsetcmd.Commands(cfg, s.waiters),
		geocmd.Commands(cfg),
		streamcmd.Commands(cfg, table, s.waiters),

		clustercmd.Commands(c, s.cluster),
		routing.Commands(&cfg.Cluster),
		s.pause.Commands(),
		s.importing.Commands(),
		transactions.Commands(),
		hub.Commands(table),
		s.waiters.Commands(),
		s.migrations.Commands(),
		s.tracker.Commands(),
		scripts.Commands(),
		s.users.Commands(),
		s.persistence.Commands(),
		s.replication.Commands(),
		s.diagnostics.Commands(),
		s.hotKeys.Commands(),
	)...)
	sortcmd.Confine(table, s.users.ReadsAnyKey)
	s.memoryGuard.SizeCommands()
	if cfg.Cluster.Enabled {
		s.hotKeys.Slots = routing.New(c, s.cluster.State, routing.Features{Transactions: transactions, Waiters: s.waiters, Migrations: s.migrations})
		s.cluster.OnLayoutChange(s.waiters.Redirect)
	}

	s.upkeep.timer = c.NewTimer(s.runUpkeep)
	c.Dispatcher.SetCheck(dispatch.CheckLargeValues, s.checkLargeValues)
	c.Loop.Preview(s.prefetchAcrossClients)
	c.Loop.BeforeWrite(s.endTurn)
}

// BufferBytes implements diagnostics.Buffers and maxmemory.Server.
func (s *Server) BufferBytes() (clientBytes, replicaBytes int64) {
	stats := s.core.Loop.Stats()
	queuedBytes, historyBytes := s.replication.Buffers()
	clientBytes = max(0, stats.BufferBytes-stats.SpareBytes-queuedBytes)
	return clientBytes + s.core.Clients.RetainedBytes() + s.tls.acceptor.CopiedBytes(), queuedBytes + historyBytes
}

func (s *Server) writeReplicationMemory(f *info.Fields) {
	queuedBytes, historyBytes := s.replication.Buffers()
	f.Int("mem_replication_backlog", historyBytes)
	f.Int("mem_total_replication_buffers", queuedBytes+historyBytes)
}

// ForbidSaves implements script.Server.
func (s *Server) ForbidSaves(cause error) { s.persistence.ForbidSaves(cause) }
