package persist

import "miniredis/internal/core/info"

func (p *Persistence) writeInfo(f *info.Fields) {
	nowMs := p.core.Store.NowMs()
	f.Flag("loading", p.Loading())
	f.Flag("async_loading", false)
	backlogBytes, _ := p.Backlog(p.jobs.current)
	f.Int("current_cow_size", backlogBytes+p.core.Store.Keyspace().RetainedBytes())
	p.jobs.writeInfo(f)
	p.dump.writeInfo(f, nowMs)
	f.Int("rdb_last_load_keys_expired", p.loading.keysExpired)
	f.Int("rdb_last_load_keys_loaded", p.loading.keysLoaded)
	p.appendOnly.writeInfo(f, nowMs)
	if p.Loading() {
		p.loading.writeInfo(f, nowMs)
	}
}

func (p *Persistence) resetStats() {
	p.dump.background.count, p.appendOnly.rewrites.count, p.appendOnly.delayedSyncs = 0, 0, 0
}

func (j *jobs) writeInfo(f *info.Fields) {
	var savedKeys, totalKeys int64
	if j.writer != nil {
		savedKeys, totalKeys = j.writer.Progress()
	}
	f.Decimal("current_fork_perc", 100*float64(savedKeys)/float64(max(totalKeys, 1)))
	f.Int("current_save_keys_processed", savedKeys)
	f.Int("current_save_keys_total", totalKeys)
}

func (l *appendOnly) writeMemoryInfo(f *info.Fields) {
	pendingBytes := 0
	if l.aof != nil {
		pendingBytes = l.aof.PendingBytes()
	}
	f.Int("mem_aof_buffer", int64(pendingBytes))
}

func (d *dump) writeInfo(f *info.Fields, nowMs int64) {
	f.Int("rdb_changes_since_last_save", d.unsavedChanges())
	f.Flag("rdb_bgsave_in_progress", d.job != nil)
	f.Int("rdb_last_save_time", d.savedMs/1000)
	f.Text("rdb_last_bgsave_status", status(d.background.failures == 0))
	f.Int("rdb_last_bgsave_time_sec", d.background.lastDurationMs/1000)
	f.Int("rdb_current_bgsave_time_sec", d.background.runningSec(nowMs))
	f.Int("rdb_saves", d.background.count)
	f.Int("rdb_saves_consecutive_failures", int64(d.background.failures))
}

func (l *appendOnly) writeInfo(f *info.Fields, nowMs int64) {
	f.Flag("aof_enabled", l.Config.AppendOnly)
	f.Flag("aof_rewrite_in_progress", l.rewrite != nil)
	f.Flag("aof_rewrite_scheduled", l.rewriteWanted)
	f.Int("aof_last_rewrite_time_sec", l.rewrites.lastDurationMs/1000)
	f.Int("aof_current_rewrite_time_sec", l.rewrites.runningSec(nowMs))
	f.Text("aof_last_bgrewrite_status", status(l.rewrites.failures == 0))
	f.Int("aof_rewrites", l.rewrites.count)
	f.Int("aof_rewrites_consecutive_failures", int64(l.rewrites.failures))
	f.Text("aof_last_write_status", status(l.writeErr == nil))
	if l.aof != nil {
		nowBytes, baseBytes := l.aof.Size()
		f.Int("aof_current_size", nowBytes)
		f.Int("aof_base_size", baseBytes)
		f.Flag("aof_pending_rewrite", l.rewriteWanted)
		f.Int("aof_buffer_length", int64(l.aof.PendingBytes()))
		f.Flag("aof_pending_bio_fsync", l.aof.Syncing())
		f.Int("aof_delayed_fsync", l.delayedSyncs)
	}
}

func (l *loading) writeInfo(f *info.Fields, nowMs int64) {
	loadedBytes, totalBytes := l.source.Progress()
	f.Int("loading_start_time", l.startMs/1000)
	f.Int("loading_total_bytes", totalBytes)
	f.Int("loading_loaded_bytes", loadedBytes)
	f.Decimal("loading_loaded_perc", 100*float64(loadedBytes)/float64(max(totalBytes, 1)))
	elapsedSec := float64(max(nowMs-l.startMs, 0)) / 1000
	f.Int("loading_eta_seconds", int64(elapsedSec*float64(totalBytes-loadedBytes)/float64(max(loadedBytes, 1))))
}

func (a *attempts) runningSec(nowMs int64) int64 {
	if a.startedMs == 0 {
		return -1
	}
	return max(nowMs-a.startedMs, 0) / 1000
}

func status(ok bool) string {
	if ok {
		return "ok"
	}
	return "err"
}
