package store

// maxKeptFieldBytes bounds the memory that the names of expired fields leave behind.
const maxKeptFieldBytes = 256 << 10

// expiredFields are those that one event is about.
type expiredFields struct {
	names [][]byte
	text  []byte
}

// SetAlarm says when a field of the hash at a key may next expire, or that none has a deadline; see [kv.DB.SetAlarm].
func (db *DB) SetAlarm(key []byte, atMs int64) { db.keys.SetAlarm(key, atMs) }

// HashesWithDeadlines returns the number of hashes in which a field has a deadline.
func (db *DB) HashesWithDeadlines() int { return db.keys.Alarms() }

// NoteExpiredField copies the name of a field that has expired and is being removed. FieldsExpired must follow.
func (db *DB) NoteExpiredField(field []byte) {
	x := &db.store.expired
	x.text = append(x.text, field...)
	x.names = append(x.names, x.text[len(x.text)-len(field):])
}

// FieldsExpired announces the noted fields, if any, and with none left the key's end.
// Like the expiry of a key, it is no change by the running command.
func (db *DB) FieldsExpired(key []byte, left int) {
	x := &db.store.expired
	if len(x.names) == 0 {
		return
	}
	db.store.Stats.ExpiredFields += int64(len(x.names))
	db.track(key, announced)
	db.announce(key, Event{ClassHash | ClassFieldExpired, "hexpired"})
	if left == 0 {
		db.announce(key, Event{ClassGeneric, "del"})
	}
	x.names, x.text = x.names[:0], x.text[:0]
	if cap(x.text)+24*cap(x.names) > maxKeptFieldBytes {
		*x = expiredFields{}
	}
}

// ExpiredFields returns to an observer the fields that an event of ClassFieldExpired is about.
func (db *DB) ExpiredFields() [][]byte { return db.store.expired.names }
