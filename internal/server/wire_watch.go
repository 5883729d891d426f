package server

import (
	"context"

	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/diagnostics"
	"miniredis/internal/server/metrics"
)

// wireWatch connects the slow log, the latency records, MONITOR and the metrics.
func (s *Server) wireWatch() {
	settings := &s.config.Diagnostics
	slowlog, latency := diagnostics.NewSlowlog(settings), diagnostics.NewLatency(settings, &s.table)
	s.table.Add(slowlog.Commands(&s.table)...)
	s.table.Add(latency.Commands()...)
	s.table.Add(diagnostics.NewMonitors(s.dispatcher, s.clients).Commands()...)
	s.table.Add(s.memory.Commands()...)
	s.info.Add(info.LatencyStats, latency.WriteInfo)
	s.onConfig = append(s.onConfig, func() error {
		s.dispatcher.SetTiming(dispatch.Timing{
			Histograms: settings.LatencyTracking, Threshold: min(slowlog.Threshold(), latency.Threshold()),
			OnSlow: func(call dispatch.Timed) {
				slowlog.Note(call)
				latency.Note(call)
			},
		})
		return nil
	})
	if settings.MetricsAddress != "" {
		s.onStart = append(s.onStart, s.serveMetrics)
	}
}

func (s *Server) serveMetrics() error {
	endpoint, err := metrics.Serve(metrics.Options{
		Address: s.config.Diagnostics.MetricsAddress, Pprof: s.config.Diagnostics.MetricsPprof, Info: s.fetchInfo, Log: s.log,
	})
	if err != nil {
		return err
	}
	s.loop.TimeTurns(endpoint.NoteTurn)
	s.onStop = append(s.onStop, endpoint.Close)
	return nil
}

// fetchInfo gets a section of INFO for another goroutine.
func (s *Server) fetchInfo(ctx context.Context, section string) (string, error) {
	text := make(chan []byte, 1)
	if err := s.loop.Post(func() { text <- s.info.Text([][]byte{[]byte(section)}) }); err != nil {
		return "", err
	}
	select {
	case t := <-text:
		return string(t), nil
	case <-ctx.Done():
		return "", ctx.Err()
	}
}
