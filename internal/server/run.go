package server

import (
	"errors"
	"runtime/debug"
)

// Run serves until a shutdown, and then frees everything.
func (s *Server) Run() error {
	defer s.logPanic()
	err := s.core.Loop.Run()
	s.free()
	return s.log.fatal(errors.Join(err, s.core.Failure()))
}

// logPanic lets a panic go on. The data may be half changed, so nothing is saved, flushed or served any more.
func (s *Server) logPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	running := "none"
	if spec := s.core.Dispatcher.Running(); spec != nil {
		running = spec.Name
	}
	s.core.Log.Error("crashed; nothing more is written to the data files", "command", running, "panic", cause, "stack", string(debug.Stack()))
	panic(cause)
}

// Stop asks the server to save its data, send its pending replies and make Run return.
// It does not wait. The server waits for its replicas first, unless it is doing so already.
// If the data cannot be saved, it logs that and goes on serving.
func (s *Server) Stop() {
	s.core.PostExit(func() {
		if !s.replication.DelayExit(nil, s.saveAndExit) {
			_ = s.saveAndExit() // it has been reported
		}
	})
}

func (s *Server) saveAndExit() error {
	err := s.persistence.PrepareExit()
	if err == nil {
		s.core.Exit(nil)
	} else if s.stopFailed != nil {
		s.stopFailed(err)
	}
	return err
}

// Close is a Stop that waits for no replica, and that a failed save does not prevent: Run returns the error.
func (s *Server) Close() { s.core.PostExit(func() { s.core.Exit(s.persistence.PrepareExit()) }) }

// abandon frees a server that never ran.
func (s *Server) abandon() {
	_ = s.core.Loop.Close() // fails only while running
	s.free()
}

func (s *Server) free() {
	s.tracker.Close()
	s.migrations.Close()
	s.tls.acceptor.Wait()
	s.persistence.Close()
	s.replication.Close()
	if s.cluster != nil {
		s.cluster.Close()
	}
	if s.metrics != nil {
		s.metrics.Close()
	}
	s.memoryGuard.Close()
	s.core.Store.Close()
}
