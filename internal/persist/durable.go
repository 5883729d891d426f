package persist

import "miniredis/internal/persist/aof"

// A Mark stands for all changes up to a moment.
type Mark struct {
	log   *aof.Log // nil if logging was off
	bytes int64
}

// Mark returns the mark of this moment.
func (p *Persistence) Mark() Mark {
	m := Mark{log: p.appendOnly.aof}
	if m.log != nil {
		m.bytes, _, _ = m.log.Progress()
	}
	return m
}

// Durable reports whether the log would bring a mark's changes back after a power cut.
func (p *Persistence) Durable(m Mark) bool {
	log := p.appendOnly.aof
	if log == nil || !log.Whole() {
		return false
	}
	_, _, synced := log.Progress()
	return log != m.log || synced >= m.bytes // a later log has them in its base
}

// SyncBegun reports whether a sync in the background has begun for a mark's changes.
func (m Mark) SyncBegun() bool {
	if m.log == nil {
		return false
	}
	_, begun, _ := m.log.Progress()
	return begun >= m.bytes
}
