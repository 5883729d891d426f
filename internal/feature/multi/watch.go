package multi

import (
	"bytes"

	"miniredis/internal/data/store"
)

// watches observes the store for as long as any key is watched.
type watches struct {
	store *store.Store
	keys  []map[string]*watchedKey // by database
	count int
}

type watchedKey struct {
	db       *store.DB
	key      []byte
	watchers map[*transaction]bool // whether the key existed for that WATCH
}

func newWatches(s *store.Store) watches {
	return watches{store: s, keys: make([]map[string]*watchedKey, len(s.DBs()))}
}

func (ws *watches) add(t *transaction, db *store.DB, key []byte) {
	_, exists := db.Peek(key)
	if ws.keys[db.Index()] == nil {
		ws.keys[db.Index()] = map[string]*watchedKey{}
	}
	k := ws.keys[db.Index()][string(key)]
	if k == nil {
		k = &watchedKey{db: db, key: bytes.Clone(key), watchers: map[*transaction]bool{}}
		ws.keys[db.Index()][string(key)] = k
		ws.count++
		ws.store.Attach(ws)
	}
	if _, watching := k.watchers[t]; !watching {
		k.watchers[t] = exists
		t.watched = append(t.watched, k)
	}
}

func (ws *watches) removeAll(t *transaction) {
	for _, k := range t.watched {
		delete(k.watchers, t)
		if len(k.watchers) > 0 {
			continue
		}
		delete(ws.keys[k.db.Index()], string(k.key))
		ws.count--
		if ws.count == 0 {
			ws.store.Detach(ws)
		}
	}
	t.watched, t.dirty = nil, false
}

// KeyEvent implements store.Observer.
func (ws *watches) KeyEvent(db *store.DB, key []byte, event store.Event) {
	if k := ws.keys[db.Index()][string(key)]; k != nil && event.Modifies() {
		for t, existed := range k.watchers {
			// A key that had expired already, but was only hidden, does not change by going.
			t.dirty = t.dirty || existed || event.Class&store.ClassExpired == 0
		}
	}
}

// Replacing implements store.Observer. A key that is absent before and after has not changed.
func (ws *watches) Replacing(db, other *store.DB) {
	for _, k := range ws.keys[db.Index()] {
		_, exists := db.Peek(k.key)
		if !exists && other != nil {
			_, exists = other.Peek(k.key)
		}
		if exists {
			k.touch()
		}
	}
}

func (k *watchedKey) touch() {
	for t := range k.watchers {
		t.dirty = true
	}
}

func (t *transaction) watchedKeyChanged() bool {
	for _, k := range t.watched {
		// Nothing announces the expiry of a key that is only hidden, as on a replica or in a pause.
		if _, exists := k.db.Peek(k.key); k.watchers[t] && !exists {
			return true
		}
	}
	return t.dirty
}
