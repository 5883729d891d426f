package server

import (
	"errors"
	"runtime/debug"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/reactor"
)

// Run serves until a shutdown, and then frees everything.
func (s *Server) Run() error {
	defer s.logPanic()
	err := s.loop.Run()
	s.free()
	return errors.Join(err, s.failure)
}

// logPanic lets a panic go on. The data may be half changed, so nothing is saved, flushed or served any more.
func (s *Server) logPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	running := "none"
	if spec := s.dispatcher.Running(); spec != nil {
		running = spec.Name
	}
	s.log.Error("crashed; nothing more is written to the data files", "command", running, "panic", cause, "stack", string(debug.Stack()))
	panic(cause)
}

// endTurn runs after a turn's commands and timers, before its replies leave.
func (s *Server) endTurn() {
	if s.ticked {
		s.ticked = false
		longest := time.Duration(s.config.PipelineWaitMicroseconds) * time.Microsecond
		s.loop.Doze(s.crowd.judge(s.dispatcher.LastTick(), s.dispatcher.Stats.Commands, longest))
	}
	s.dispatcher.Settle()
	s.persistence.EndTurn()
	for _, end := range s.onTurnEnd {
		end()
	}
	s.scheduleUpkeep()
}

// post has the loop run f, and reports false if it has stopped.
func (s *Server) post(f func()) bool {
	for {
		if err := s.loop.Post(f); !errors.Is(err, reactor.ErrQueueFull) {
			return err == nil
		}
		time.Sleep(time.Millisecond)
	}
}

// Advance moves a manual clock, and returns once the keys and waits that this ends have ended.
func (s *Server) Advance(manual *clock.Manual, d time.Duration) {
	done := make(chan struct{})
	posted := s.post(func() {
		defer close(done)
		manual.Advance(d)
		s.store.ReadClock()
		for _, follow := range s.onAdvance {
			follow()
		}
		for more := !s.writesHeld(); more; {
			more = s.store.Keyspace().Maintain()
		}
	})
	if posted {
		<-done
	}
}
