package server

import (
	"miniredis/internal/core/info"
	"miniredis/internal/feature/multi"
	"miniredis/internal/feature/pubsub"
)

// wireMessaging connects transactions, pub/sub and keyspace notifications.
func (s *Server) wireMessaging() {
	s.table.Add(multi.New(s.config, s.store, s.dispatcher, s.clients).Commands()...)

	hub := pubsub.New(s.dispatcher, s.clients)
	s.table.Add(hub.Commands(&s.table)...)
	s.info.Add(info.Stats, func(f *info.Fields) {
		channels, patterns, shards := hub.Counts()
		f.Int("pubsub_channels", int64(channels))
		f.Int("pubsub_patterns", int64(patterns))
		f.Int("pubsubshard_channels", int64(shards))
	})

	notifier := pubsub.NewNotifier(hub, s.store)
	s.onConfig = append(s.onConfig, func() error {
		notifier.Configure(s.config.NotifyEvents)
		return nil
	})
}
