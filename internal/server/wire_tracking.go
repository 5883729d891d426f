package server

import (
	"miniredis/internal/core/info"
	"miniredis/internal/feature/tracking"
)

// wireTracking connects client tracking.
func (s *Server) wireTracking() {
	tracker := tracking.New(&s.config.Tracking, s.loop, s.store, s.dispatcher, s.clients)
	s.table.Add(tracker.Commands()...)
	s.info.Add(info.Clients, func(f *info.Fields) { f.Int("tracking_clients", int64(tracker.Counts().Clients)) })
	s.info.Add(info.Memory, func(f *info.Fields) { f.Int("mem_tracking_table", tracker.Counts().Bytes) })
	s.info.Add(info.Stats, func(f *info.Fields) {
		counts := tracker.Counts()
		f.Int("tracking_total_keys", int64(counts.Keys))
		f.Int("tracking_total_items", int64(counts.Items))
		f.Int("tracking_total_prefixes", int64(counts.Prefixes))
	})
	s.onStop = append(s.onStop, tracker.Close)
	s.onConfig = append(s.onConfig, func() error {
		tracker.ApplyConfig()
		return nil
	})
}
