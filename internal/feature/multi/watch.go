package multi

import (
	"bytes"
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/info"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
)

// watches observes the store for as long as any key is watched.
type watches struct {
	store *store.Store
	keys  []map[string]*watchedKey // by database
	count int
}

// watchedKey counts changes for EXEC to compare, so that a write costs the same however many watch.
type watchedKey struct {
	db       *store.DB
	key      []byte
	watchers map[*transaction]struct{}
	counts
}

type counts struct{ changes, expiries int64 }

// watch is a key as one WATCH found it.
type watch struct {
	*watchedKey
	existed bool
	seen    counts
	sinceMs int64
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
		k = &watchedKey{db: db, key: bytes.Clone(key), watchers: map[*transaction]struct{}{}}
		ws.keys[db.Index()][string(key)] = k
		ws.count++
		ws.store.Attach(ws)
	}
	if _, watching := k.watchers[t]; !watching {
		k.watchers[t] = struct{}{}
		t.watched = append(t.watched, watch{k, exists, k.counts, ws.store.NowMs()})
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
	t.watched = nil
}

// KeyEvent implements store.Observer.
func (ws *watches) KeyEvent(db *store.DB, key []byte, event store.Event) {
	switch k := ws.keys[db.Index()][string(key)]; {
	case k == nil || !event.Modifies():
	case event.Class&store.ClassExpired != 0:
		k.expiries++
	default:
		k.changes++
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
			k.changes++
		}
	}
}

func (t *transaction) watchedKeyChanged() bool { return slices.ContainsFunc(t.watched, watch.changed) }

func (w watch) changed() bool {
	// Nothing announces the expiry of a key or field that is only hidden, as on a replica or in a pause.
	// And one that was hidden already does not change by going.
	e, exists := w.db.Peek(w.key)
	if exists && e.Type() == store.Hash && hash.Of(w.db, e).ExpiredSince(w.sinceMs) {
		return true
	}
	return w.announced() || w.existed && !exists
}

func (w watch) announced() bool {
	return w.changes != w.seen.changes || w.existed && w.expiries != w.seen.expiries
}

// watchBroken looks up no key, so that describing a client makes none expire.
func (ts *Transactions) watchBroken(c *client.Client) bool {
	return c.Watched > 0 && slices.ContainsFunc(ts.byClient[c].watched, watch.announced)
}

func (ts *Transactions) writeInfo(f *info.Fields) {
	watching := 0
	for c := range ts.byClient {
		watching += min(c.Watched, 1)
	}
	f.Int("watching_clients", int64(watching))
	f.Int("total_watched_keys", int64(ts.watches.count))
}
