package kv

import "slices"

// SetAlarm gives a key a positive time at which its value needs attention, or takes that away with NoDeadline.
// An alarm follows Move and Swap, and goes when the key is removed or Set. A snapshot does not see it.
func (db *DB) SetAlarm(key []byte, atMs int64) {
	at, e := db.table.find(key)
	if !at.found() {
		return
	}
	if atMs == NoDeadline {
		db.dropAlarm(e)
		return
	}
	if db.alarms == nil {
		db.alarms = db.space.newTable(nil)
	}
	e.b[0] |= flagAlarm
	db.alarms.SetUntil(key, nil, atMs)
	db.space.nextAlarmMs = min(db.space.nextAlarmMs, atMs)
}

// Alarms returns the number of keys that have an alarm.
func (db *DB) Alarms() int {
	if db.alarms == nil {
		return 0
	}
	return db.alarms.count
}

// NextAlarmMs returns when RingAlarm next has something to do. It is Never except under RemoveExpired.
func (k *Keyspace) NextAlarmMs() int64 {
	if k.expiry != RemoveExpired {
		return Never
	}
	return k.nextAlarmMs
}

// RingAlarm passes at most one key whose alarm is due to ring, and reports whether to call again now.
// ring may use the keyspace, and what it does is no use of the key. The alarm stays due until it is set anew.
func (k *Keyspace) RingAlarm(ring func(db int, key []byte)) bool {
	if k.NextAlarmMs() > k.nowMs {
		return false
	}
	var due *DB
	k.nextAlarmMs = Never
	for _, db := range k.dbs {
		if db.alarms != nil && db.alarms.nextDueMs() < k.nextAlarmMs {
			due, k.nextAlarmMs = db, db.alarms.nextDueMs()
		}
	}
	if k.nextAlarmMs > k.nowMs {
		return false
	}
	if alarm, atMs := due.alarms.recheckEarliest(); atMs <= k.nowMs {
		due.ring(alarm, ring)
	}
	return true
}

func (db *DB) ring(alarm Entry, ring func(db int, key []byte)) {
	key := append(db.space.ringing[:0], alarm.Key()...)
	e, found := db.Peek(key)
	if !found {
		return
	}
	usage := e.usage()
	ring(db.index, key)
	if at, e := db.table.find(key); at.found() {
		e.setMeta(e.Type(), usage)
	}
}

// recheckEarliest corrects the time of the group that is due first, and returns its earliest entry and that time.
func (t *Table) recheckEarliest() (earliest Entry, earliestMs int64) {
	var buf [2 * scanStride]uint64
	s := t.due[0]
	group := slices.Index(s.due.groupMs[:], s.due.earliestMs)
	earliestMs = Never
	for _, slot := range t.groupSlots(buf[:0], s, uint64(group)) {
		if e := t.heap.Entry(slotRef(slot)); e.DeadlineMs() < earliestMs {
			earliest, earliestMs = e, e.DeadlineMs()
		}
	}
	s.due.groupMs[group] = earliestMs
	t.requeue(s)
	return earliest, earliestMs
}

func (db *DB) dropAlarm(e Entry) {
	if e.has(flagAlarm) {
		e.b[0] &^= flagAlarm
		db.alarms.Delete(e.Key())
	}
}

// moveWithAlarm is Move for the entry of a key that has an alarm.
func (db *DB) moveWithAlarm(e Entry, dst *DB, newKey []byte) (existed, added bool) {
	newKey = append(db.space.moving[:0], newKey...) // it may lie in the entry that is replaced
	alarm, _ := db.alarms.Get(e.Key())
	atMs := alarm.DeadlineMs()
	db.dropAlarm(e)
	existed, added = db.Move(e.Key(), dst, newKey)
	dst.SetAlarm(newKey, atMs)
	return existed, added
}
