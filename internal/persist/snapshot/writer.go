package snapshot

import (
	"slices"
	"strconv"

	"miniredis/internal/base/version"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	// walkAheadBytes is the backlog at which the walk waits for the destination.
	walkAheadBytes = 2 << 20
	// maxWholeBytes is the memory of the largest collection that is encoded in one go.
	maxWholeBytes = 32 << 10
)

// Writer sends the data, as it was when the writer started, to a destination. It belongs to the loop's goroutine.
//
// The destination sets the pace of the walk, and of nothing else: what writes save
// ahead of the walk joins the backlog, which can grow to the size of the snapshot.
//
// A large collection or string is held, and encoded in parts. Nothing may come between those in
// the file, so entries that arrive meanwhile are deferred until it ends.
type Writer struct {
	db   *store.DB // any: the encoder only finds collections through it
	walk *kv.Snapshot
	pipe *pipe
	enc  rdb.Encoder

	main, deferred lane
	deferredBlocks [][]byte
	deferredBytes  int64
	held           []heldEntry
	partway        bool // through held[0]
	walked         bool
	ended          bool // nothing more will be encoded

	savedKeys, totalKeys int64
}

// lane is a run of entries being encoded.
type lane struct {
	block    []byte
	selected int // the database that it is in, or -1
}

func (l *lane) enter(db int) {
	if l.selected != db {
		l.block, l.selected = rdb.AppendSelect(l.block, db), db
	}
}

type heldEntry struct {
	db      int
	object  kv.Object // nil for a string
	pin     kv.Pin
	ref     kv.Ref
	awaited bool // by a write
	partial *rdb.Partial
}

// Start begins a snapshot, between two commands. The previous Writer must be Done; libraries may be nil.
// wake is called from another goroutine when a Step that had nothing to do is worth repeating.
func Start(s *store.Store, enc rdb.Encoder, libraries Libraries, aux []Aux, dst Destination, wake func()) *Writer {
	w := &Writer{db: s.DBs()[0], enc: enc, pipe: newPipe(dst, wake), deferred: lane{selected: -1}}
	head := rdb.AppendHeader(w.pipe.newBlock(), enc.Format)
	for _, a := range slices.Concat(standardAux(s), aux) {
		head = rdb.AppendAux(head, a.Name, a.Value)
	}
	if libraries != nil {
		for _, code := range libraries.Sources() {
			head = rdb.AppendFunction(head, code)
		}
	}
	w.main = lane{block: head, selected: -1}
	// Size hints come first. Backward, so that the database left selected is the walk's first.
	for _, db := range slices.Backward(s.DBs()) {
		if expiring, _ := db.Expiring(); db.Len() > 0 {
			w.totalKeys += int64(db.Len())
			w.main.enter(db.Index())
			w.main.block = rdb.AppendResize(w.main.block, db.Len(), expiring)
		}
	}
	w.walk = s.Keyspace().StartSnapshot((*saver)(w))
	return w
}

func standardAux(s *store.Store) []Aux {
	return []Aux{
		{"redis-ver", version.Redis}, {"miniredis-ver", version.Miniredis}, {"redis-bits", "64"},
		{"ctime", strconv.FormatInt(s.NowMs()/1000, 10)},
		{"used-mem", strconv.FormatInt(s.Keyspace().Memory().UsedBytes, 10)},
	}
}

// Step encodes for some tens of microseconds, and reports whether to call it again without waiting for wake.
func (w *Writer) Step() (more bool) {
	switch {
	case w.ended || w.pipe.over.Load():
		return w.finishWalk()
	case w.pipe.backlogBytes.Load() >= walkAheadBytes && !w.awaited():
		return false
	case len(w.held) > 0:
		w.stepHeld()
	case !w.walked:
		w.walked = w.walk.Step()
	default:
		w.pipe.send(rdb.AppendEnd(w.main.block))
		w.pipe.update(func() { w.pipe.sealed = true })
		w.end()
	}
	return true
}

// finishWalk takes a walk that was cut short to its end, which the next snapshot would otherwise do in one go.
func (w *Writer) finishWalk() (more bool) {
	w.walked = w.walked || w.walk.Step()
	w.end()
	return !w.walked
}

func (w *Writer) end() {
	for _, h := range w.held {
		w.letGo(h)
	}
	w.walk.Close()
	w.ended, w.held, w.deferredBlocks = true, nil, nil
}

// Progress returns how many keys have been taken up, of those that there were at the start.
func (w *Writer) Progress() (savedKeys, totalKeys int64) { return w.savedKeys, w.totalKeys }

// Done reports whether the snapshot is over, and if so how it went.
func (w *Writer) Done() (done bool, err error) {
	if !w.ended || !w.walked || !w.pipe.over.Load() {
		return false, nil
	}
	return true, w.pipe.err
}

// Wait does all the remaining steps, and blocks until the destination has finished.
func (w *Writer) Wait() error {
	for p := w.pipe; ; {
		if done, err := w.Done(); done {
			return err
		}
		if !w.Step() {
			p.await(func() bool { return p.over.Load() || !w.ended && p.backlogBytes.Load() < walkAheadBytes/2 })
		}
	}
}

// Cancel makes the snapshot fail, unless it is being committed already. Steps must go on until it is Done.
func (w *Writer) Cancel() {
	w.pipe.update(func() { w.pipe.canceled = true })
	w.end()
}

// BacklogBytes returns how much has been encoded and not yet taken by the destination.
func (w *Writer) BacklogBytes() int64 { return w.pipe.backlogBytes.Load() + w.deferredBytes }

// SaveAhead saves a key ahead of the walk, and reports whether that is done. If not, the value is
// large, and the next steps encode it at full speed. Modifying it now is safe, but pauses the loop.
func (w *Writer) SaveAhead(db *store.DB, key []byte) (saved bool) {
	if w.ended {
		return true
	}
	object := w.walk.Claim(db.Store().Keyspace().DB(db.Index()), key)
	if len(w.held) == 0 {
		return true
	}
	e, found := db.Peek(key)
	i := slices.IndexFunc(w.held, func(h heldEntry) bool { return found && h.object == object && (object != nil || h.ref == e.Ref()) })
	if i >= 0 && !w.held[i].awaited {
		w.prioritize(i)
	}
	return i < 0
}

// prioritize marks a held entry as awaited, and moves it before those that are neither awaited nor begun.
func (w *Writer) prioritize(i int) {
	w.held[i].awaited = true
	for ; i > 0 && !w.held[i-1].awaited && (i > 1 || !w.partway); i-- {
		w.held[i-1], w.held[i] = w.held[i], w.held[i-1]
	}
}

func (w *Writer) awaited() bool {
	return slices.ContainsFunc(w.held[:min(len(w.held), 2)], func(h heldEntry) bool { return h.awaited })
}

func (w *Writer) letGo(h heldEntry) {
	if h.object != nil {
		w.walk.LetGo(h.object)
	} else {
		h.pin.Release()
	}
}

// stepHeld encodes a part of the first held entry.
func (w *Writer) stepHeld() {
	h := w.held[0]
	done := w.encodePart(&w.main, h)
	w.partway = !done
	if !done {
		return
	}
	w.held = slices.Delete(w.held, 0, 1)
	if w.deferred.selected < 0 {
		return
	}
	w.pipe.send(w.main.block)
	for _, block := range w.deferredBlocks {
		w.pipe.send(block)
	}
	w.main, w.deferred, w.deferredBlocks, w.deferredBytes = w.deferred, lane{selected: -1}, nil, 0
}

func (w *Writer) encodePart(l *lane, h heldEntry) (done bool) {
	l.enter(h.db)
	l.block, done = h.partial.Step(l.block)
	w.sendIfFull(l)
	if done {
		w.letGo(h)
	}
	return done
}

// openLane returns where a new entry may go.
func (w *Writer) openLane() *lane {
	if !w.partway {
		return &w.main
	}
	if w.deferred.block == nil {
		w.deferred.block = w.pipe.newBlock()
	}
	return &w.deferred
}

func (w *Writer) sendIfFull(l *lane) {
	switch {
	case len(l.block) < blockBytes:
		return
	case l == &w.main:
		w.pipe.send(l.block)
	default:
		w.deferredBlocks = append(w.deferredBlocks, l.block)
		w.deferredBytes += weight(l.block)
	}
	l.block = w.pipe.newBlock()
}

// saver implements kv.Saver without exporting those methods on Writer.
type saver Writer

func (s *saver) Save(db int, e kv.Entry) (hold bool) {
	w := (*Writer)(s)
	w.savedKeys++
	if c := w.db.Collection(e); c != nil && c.MemoryBytes() > maxWholeBytes {
		w.held = append(w.held, heldEntry{db: db, object: c, partial: w.enc.BeginEntry(w.db, e)})
		return true
	}
	if pin, large := w.db.Store().Keyspace().Pin(e); large {
		w.held = append(w.held, heldEntry{db: db, pin: pin, ref: e.Ref(), partial: w.enc.BeginEntry(w.db, e)})
		return false
	}
	l := w.openLane()
	l.enter(db)
	l.block = w.enc.AppendEntry(l.block, w.db, e)
	w.sendIfFull(l)
	return false
}

func (s *saver) Finish(obj kv.Object) {
	w := (*Writer)(s)
	i := slices.IndexFunc(w.held, func(h heldEntry) bool { return h.object == obj })
	if i == 0 && w.partway {
		for w.partway {
			w.stepHeld()
		}
		return
	}
	for l, done := w.openLane(), false; !done; {
		done = w.encodePart(l, w.held[i])
	}
	w.held = slices.Delete(w.held, i, i+1)
}
