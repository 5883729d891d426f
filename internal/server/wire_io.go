package server

import (
	"miniredis/internal/config"
	"miniredis/internal/core/info"
)

// wireIO batches the work of a turn's clients: their cache misses and, as the io-uring setting says, their socket calls.
func (s *Server) wireIO() {
	s.loop.Preview(s.warmTogether)
	applied, inUse := config.IOUringOff, false
	s.onConfig = append(s.onConfig, func() error {
		wanted := s.config.IOUring
		if wanted == applied {
			return nil
		}
		err := s.loop.SetIOUring(wanted != config.IOUringOff)
		if err != nil && wanted == config.IOUringRequired {
			return &config.SetError{Name: "io-uring", Reason: "the system refuses it: " + err.Error()}
		} else if err != nil {
			s.log.Info("using plain socket calls, as the system refuses io_uring", "reason", err)
		}
		applied, inUse = wanted, err == nil && wanted != config.IOUringOff
		return nil
	})
	s.info.Add(info.Server, func(f *info.Fields) { f.Flag("io_uring", inUse) })
}
