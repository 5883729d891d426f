package server

import (
	"time"
)

// endTurn runs after a turn's commands and timers, before its replies leave.
func (s *Server) endTurn() {
	if s.servedAt != 0 {
		longest := time.Duration(s.core.Config.PipelineWaitMicroseconds) * time.Microsecond
		s.core.Loop.Doze(s.pipelineWait.length(s.servedAt, s.core.Dispatcher.Stats.Commands, longest))
		if s.loneClient.endTurn(s.core.Dispatcher.Stats.Commands) {
			s.core.Loop.Spin(time.Duration(s.core.Config.BusyPollMicroseconds) * time.Microsecond)
		}
		s.diagnostics.NoteRequests()
		s.servedAt = 0
	}
	s.core.Dispatcher.RunTasks() // those that timers have left
	s.persistence.EndTurn()      // writes the log, before any replica or client hears of a change
	s.memoryLimit.EndTurn()
	s.memoryGuard.EndTurn()
	s.replication.EndTurn()
	s.tls.acceptor.EndTurn()
	s.scheduleUpkeep()
}

// ServeOthers implements script.Server. It runs a turn for the other clients in the middle of a script.
func (s *Server) ServeOthers() {
	outer := s.batch
	s.batch = batch{}
	// The turn also sends the replies to earlier writes, so those must be in the log.
	endTurn := func() {
		s.persistence.EndTurn()
		s.replication.WhileBusy()
		s.tls.acceptor.EndTurn()
	}
	s.core.Dispatcher.WhileBusy(func() { s.core.Loop.Interlude(endTurn) })
	s.batch = outer
}
