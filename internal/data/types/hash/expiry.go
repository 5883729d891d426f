package hash

import (
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	// heldRetryMs is how soon expiry comes back to a hash that a snapshot is still encoding.
	heldRetryMs = 1
	// maxWalkedFields is the length of the largest hash that ExpiredSince looks through.
	maxWalkedFields = 1024
)

// ExpireStep removes the expired fields of one packed hash, or of one segment of a table, if any
// are due. It reports whether to call it again now. No command or load may be running.
func ExpireStep(s *store.Store) bool {
	return s.Keyspace().RingAlarm(func(db int, key []byte) { expire(s.DBs()[db], key) })
}

func expire(db *store.DB, key []byte) {
	s := db.Store()
	// Editing now would finish the encoding in one go. It goes on at full speed, and the fields are hidden meanwhile.
	if s.SaveAhead != nil && !s.SaveAhead(db, key) {
		db.SetAlarm(key, s.NowMs()+heldRetryMs)
		return
	}
	h, _ := Edit(db, key, nil) // only hashes have alarms
	if h.table != nil {
		h.table.Expire(s.NowMs(), func(e kv.Entry) { db.NoteExpiredField(e.Key()) })
	} else {
		h.expirePacked()
	}
	h.deleteIfEmpty()
	if fields, dueMs := h.Expiring(); fields > 0 {
		db.SetAlarm(key, max(dueMs, s.NowMs())) // behind the hashes that have waited longer
	} else {
		db.SetAlarm(key, kv.NoDeadline)
	}
	db.FieldsExpired(key, h.Len())
}

// RemoveExpired removes those of every stride-th name that are hidden, and announces it. A command must
// do so for its fields before it changes any: the log and replicas hide nothing when they repeat it.
func (h *Editor) RemoveExpired(names [][]byte, stride int) {
	if h.nowMs != 0 {
		h.removeExpired(names, stride)
	}
}

func (h *Editor) removeExpired(names [][]byte, stride int) {
	for i := 0; i < len(names); i += stride {
		stored := h.View
		stored.nowMs = 0
		if _, deadlineMs, _ := stored.Lookup(names[i]); h.hides(deadlineMs) {
			h.db.NoteExpiredField(names[i])
			h.Delete(names[i])
		}
	}
	h.db.FieldsExpired(h.key, h.Len())
}

// updateAlarm follows a change of deadlines.
func (h *Editor) updateAlarm() {
	if alarmMs := h.wantedAlarmMs(); alarmMs != h.alarmMs {
		h.alarmMs = alarmMs
		h.db.SetAlarm(h.key, alarmMs)
	}
}

func (v *View) wantedAlarmMs() int64 {
	if fields, dueMs := v.Expiring(); fields > 0 {
		return dueMs
	}
	return kv.NoDeadline
}

// ScheduleCopy has fields expire in a value, of any type, that was copied to a key whole.
func ScheduleCopy(db *store.DB, key []byte) {
	if e, found := db.Peek(key); found && e.Type() == store.Hash {
		v := Stored(db, e)
		db.SetAlarm(key, v.wantedAlarmMs())
	}
}

// ExpiredSince reports whether a field has become hidden after a time. For a hash of
// more than maxWalkedFields it is false: only their removal, which is announced, tells.
func (v View) ExpiredSince(sinceMs int64) (expired bool) {
	if v.nowMs != 0 && v.Len() <= maxWalkedFields {
		v.eachStored(func(_, _ []byte, deadlineMs int64) { expired = expired || v.hides(deadlineMs) && deadlineMs > sinceMs })
	}
	return expired
}
