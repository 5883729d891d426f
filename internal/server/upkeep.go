package server

import (
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/data/types/hash"
	"miniredis/kv"
	"miniredis/reactor"
)

const pausedUpkeepRetry = 10 * time.Millisecond

// upkeep schedules the keyspace's background work: active expiry, lazy freeing and defragmentation.
type upkeep struct {
	timer   *reactor.Timer
	armedMs int64 // when the timer is due, or 0

	stats      upkeepStats
	compaction info.Stopwatch
}

// upkeepStats are the counters that CONFIG RESETSTAT clears.
type upkeepStats struct {
	expired       int64
	expiredFields int64
	expiring      time.Duration
	slicesFilled  int64 // that ran out while keys or fields were expiring
	atReset       kv.Upkeep
}

func (s *Server) scheduleUpkeep() {
	workMs := s.core.Store.Keyspace().NextWorkMs()
	if !s.loading() {
		workMs = min(workMs, s.core.Store.Keyspace().NextAlarmMs())
	}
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
	u, store := &s.upkeep, s.core.Store
	var expiring, compacting time.Duration
	start := clock.Monotonic()
	for more, now := true, start; more && now-start < clock.SliceLength; {
		before, stepStart := store.Stats, now
		more = s.upkeepStep()
		now = clock.Monotonic()
		if keys, fields := store.Stats.Expired-before.Expired, store.Stats.ExpiredFields-before.ExpiredFields; keys+fields > 0 {
			expiring += now - stepStart
			u.stats.expired += keys
			u.stats.expiredFields += fields
			if now-start >= clock.SliceLength {
				u.stats.slicesFilled++
			}
		} else if store.Keyspace().Upkeep().Compacting {
			compacting += now - stepStart
		}
	}
	u.stats.expiring += expiring
	u.compaction.Set(store.Keyspace().Upkeep().Compacting, store.NowMs())
	s.core.Latency.Note("expire-cycle", expiring)
	s.core.Latency.Note("active-defrag-cycle", compacting)
}

func (s *Server) addUpkeepInfo() {
	u, store := &s.upkeep, s.core.Store
	s.core.Info.Add(info.Memory, func(f *info.Fields) {
		state := store.Keyspace().Upkeep()
		f.Flag("active_defrag_running", state.Compacting)
		f.Int("lazyfree_pending_objects", state.Unreleased)
		f.Int("lazyfreed_objects", state.Released-u.stats.atReset.Released)
	})
	s.core.Info.Add(info.Stats, func(f *info.Fields) {
		f.Int("expired_keys_active", u.stats.expired)
		f.Int("expired_subkeys_active", u.stats.expiredFields)
		f.Int("expired_time_cap_reached_count", u.stats.slicesFilled)
		f.Int("expire_cycle_cpu_milliseconds", u.stats.expiring.Milliseconds())
		f.Int("active_defrag_hits", store.Keyspace().Upkeep().Relocated-u.stats.atReset.Relocated)
		u.compaction.Write(f, "active_defrag_time", store.NowMs())
	})
	s.core.Info.OnReset(func() {
		u.stats = upkeepStats{atReset: store.Keyspace().Upkeep()}
		u.compaction.Reset(store.NowMs())
	})
}

// upkeepStep reports whether there is more to do now. Fields wait for the end of a load, which may be within their hash.
func (s *Server) upkeepStep() bool {
	expired := !s.loading() && hash.ExpireStep(s.core.Store)
	return s.core.Store.Keyspace().Maintain() || expired
}

func (s *Server) loading() bool { return s.core.Dispatcher.Enabled(dispatch.CheckLoading) }
