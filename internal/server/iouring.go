package server

import (
	"miniredis/internal/config"
	"miniredis/internal/core/info"
)

// ioUring is the io-uring setting as it was last applied, and whether the system allowed it.
type ioUring struct {
	setting config.IOUring
	inUse   bool
}

func (s *Server) applyIOUring() error {
	wanted := s.core.Config.IOUring
	if wanted == s.ioUring.setting {
		return nil
	}
	err := s.core.Loop.SetIOUring(wanted != config.IOUringOff)
	if err != nil && wanted == config.IOUringRequired {
		return &config.SetError{Name: "io-uring", Reason: "the system refuses it: " + err.Error()}
	} else if err != nil {
		s.core.Log.Info("using plain socket calls, as the system refuses io_uring", "reason", err)
	}
	s.ioUring = ioUring{wanted, err == nil && wanted != config.IOUringOff}
	return nil
}

func (u *ioUring) writeInfo(f *info.Fields) { f.Flag("io_uring", u.inUse) }
