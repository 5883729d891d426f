package server

import (
	"time"

	"miniredis/internal/base/clock"
	"miniredis/kv"
	"miniredis/reactor"
)

const pausedUpkeepRetry = 10 * time.Millisecond

// upkeep schedules the keyspace's background work: active expiry, lazy freeing and defragmentation.
type upkeep struct {
	timer   *reactor.Timer
	armedMs int64 // when the timer is due, or 0
}

func (s *Server) scheduleUpkeep() {
	workMs := s.core.Store.Keyspace().NextWorkMs()
	if workMs == kv.Never || s.upkeep.armedMs != 0 && s.upkeep.armedMs <= workMs {
		return
	}
	nowMs := s.core.Store.NowMs()
	sleep := clock.SleepFor(workMs - nowMs)
	s.upkeep.armedMs = nowMs + sleep.Milliseconds()
	s.upkeep.timer.Reset(sleep)
}

func (s *Server) runUpkeep() {
	if s.core.WritesPaused() {
		s.upkeep.timer.Reset(pausedUpkeepRetry)
		return
	}
	s.upkeep.armedMs = 0
	slice := clock.NewSlice()
	for more := true; more; {
		more = s.core.Store.Keyspace().Maintain() && !slice.Over()
	}
}
