package rdb

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

var (
	errNotRDB       = errors.New("this is not an RDB file")
	errDuplicateKey = errors.New("the key occurs twice")
)

// Hooks receive what a file holds besides keys. Their arguments are valid during the call only.
type Hooks struct {
	// Aux, if set, gets each named fact about the file.
	Aux func(name, value []byte)
	// Function gets the source of each library. If it is nil, libraries are refused.
	Function func(code []byte) error
	// Skipped, if set, gets the content that the store cannot hold, which is otherwise refused. The key is nil if it belongs to none.
	Skipped func(db int, key []byte, what string)
}

// Loader reads a file into a store, in steps. Keys go in without [store.DB.Changed].
// Those that [store.Store.Expired] are skipped, and so are empty collections.
type Loader struct {
	d     decoder
	store *store.Store
	hooks Hooks

	// The decoder runs as a coroutine, so that it can pause anywhere in a key.
	resume func() (struct{}, bool)
	stop   func()

	db          *store.DB
	deadlineMs  int64 // of the next key
	key         []byte
	strings     stringBatch
	done        bool
	checksummed bool

	loaded, expired int64
}

// NewLoader returns a loader that takes from r the file's bytes and no more. The store should be
// empty: a key that exists is an error. After an error the store holds a part of the file.
func NewLoader(r *bufio.Reader, s *store.Store, enc *config.Encoding, hooks Hooks) *Loader {
	l := &Loader{
		d:     decoder{source: r, limits: enc, inflatable: math.MaxInt64},
		store: s, hooks: hooks, db: s.DBs()[0],
		// Not nil, since to an Error a nil key is none at all.
		key: []byte{}, strings: stringBatch{text: []byte{}},
	}
	if hooks.Skipped != nil {
		l.d.skipped = func(what string) { hooks.Skipped(l.db.Index(), l.d.key, what) }
	}
	return l
}

// SetSize says how long the input is. Only then is a declared length believed, so that a large value is read in place.
func (l *Loader) SetSize(sizeBytes int64) { l.d.sizeBytes = sizeBytes }

// Offset returns how many bytes have been read.
func (l *Loader) Offset() int64 { return l.d.offset() }

// Keys returns how many keys have been stored, and how many were skipped as expired.
func (l *Loader) Keys() (loaded, expired int64) { return l.loaded, l.expired }

// Step loads for about a millisecond at most, and reports whether the file has ended. The error is an
// [*Error], and is final. A step may end within a key, so until the last one the store may
// have its upkeep, but no key may be read, changed or evicted.
//
// As with [iter.Pull], a goroutine that is locked to its thread must take all the steps or none.
func (l *Loader) Step() (done bool, err error) {
	d := &l.d
	if l.resume == nil {
		l.resume, l.stop = iter.Pull(func(yield func(struct{}) bool) {
			d.yield = yield
			for l.readRecords(); d.ok() && !l.done; l.readRecords() {
				d.pause()
			}
		})
	}
	_, paused := l.resume()
	return !paused && d.ok(), d.err
}

// Check takes the place of Step for a store that is thrown away. It ends between two
// keys, so the store may be emptied after each call, and it stores large values as empty.
func (l *Loader) Check() (done bool, err error) {
	l.d.dropsLarge = true
	l.readRecords()
	return l.done && l.d.ok(), l.d.err
}

// Close ends a load that Step has not finished. It must precede the closing of the store.
func (l *Loader) Close() {
	if l.stop != nil {
		l.stop()
	}
}

func (l *Loader) readRecords() {
	d := &l.d
	d.startStep()
	if d.offset() == 0 {
		l.readHeader()
	}
	for ; !d.stepOver() && d.ok() && !l.done; d.endOffset -= elementBytes {
		l.readRecord()
	}
	l.storeStrings()
	d.release()
}

func (l *Loader) readHeader() {
	d := &l.d
	format, ok := parseHeader(string(d.fixed(headerBytes)))
	if !ok {
		d.failAt(0, errNotRDB)
	}
	d.format = format
}

func (l *Loader) readRecord() {
	d := &l.d
	switch code := d.byte(); code {
	case opDeadlineMs:
		l.setDeadline(int64(d.uint64()))
	case opDeadlineSeconds:
		l.setDeadline(int64(int32(binary.LittleEndian.Uint32(d.fixed(4)))) * 1000)
	case opIdle:
		d.length()
	case opFrequency:
		d.byte()
	case opResize: // tables grow without rehashing, so they need no hint
		_, _ = d.length(), d.length()
	case opSlotInfo:
		_, _, _ = d.length(), d.length(), d.length()
	case opSelect:
		l.readSelect()
	case opAux:
		if name, value := d.pair(); d.ok() && l.hooks.Aux != nil {
			l.hooks.Aux(name, value)
		}
	case opFunction:
		l.readFunction()
	case opFunctionPreview:
		d.lack(previewFunction)
	case opModuleAux:
		d.skipModuleAux()
	case opKeyMetadata:
		l.readKeyMetadata()
	case opEnd:
		l.readChecksum()
	case codeString:
		if d.survey != nil {
			l.readKey(code, false)
		} else {
			l.readStringKey()
		}
	default:
		l.readKey(code, false)
	}
}

// setDeadline takes a file's deadline, in which -1 is none and any other time before 1970 is simply past.
func (l *Loader) setDeadline(deadlineMs int64) {
	l.deadlineMs = max(deadlineMs, 1)
	if deadlineMs == -1 {
		l.deadlineMs = kv.NoDeadline
	}
}

// takeDeadline returns the deadline of the key being read, and whether that key is to be stored.
func (l *Loader) takeDeadline() (deadlineMs int64, live bool) {
	deadlineMs, l.deadlineMs = l.deadlineMs, kv.NoDeadline
	if deadlineMs != kv.NoDeadline && l.store.Expired(deadlineMs) {
		l.expired++
		return deadlineMs, false
	}
	return deadlineMs, true
}

func (l *Loader) readSelect() {
	l.storeStrings()
	index, dbs := l.d.length(), l.store.DBs()
	switch {
	case index < uint64(len(dbs)):
		l.db = dbs[index]
	case l.store.Keyspace().KeepsBySlot():
		l.d.lack(fmt.Sprintf("with cluster-enabled, which leaves only database 0, database %d", index))
	default:
		l.d.lack(fmt.Sprintf("with the setting databases at %d, database %d", len(dbs), index))
	}
}

func (l *Loader) readFunction() {
	d := &l.d
	start := d.offset()
	switch code, held := d.wholeString(); {
	case !d.ok() || !held:
	case l.hooks.Function == nil:
		d.lack(fmt.Sprintf("the library of functions that starts %.40q", code))
	default:
		if err := l.hooks.Function(code); err != nil {
			d.failAt(start, fmt.Errorf("a library of functions: %w", err))
		}
	}
}

func (l *Loader) readChecksum() {
	d := &l.d
	l.done = true
	if d.format.Version < checksumVersion {
		return
	}
	d.release()
	computed, start := d.crc, d.offset()
	stored := d.uint64()
	l.checksummed = stored != 0 // zero comes from a writer with checksums turned off
	if l.checksummed && stored != computed {
		d.failAt(start, fmt.Errorf("the checksum is %016x, but the contents give %016x", stored, computed))
	}
}

// readKeyMetadata also reads the key, which loads without it if it is skipped.
func (l *Loader) readKeyMetadata() {
	d := &l.d
	if d.format.Dialect == Valkey {
		d.lack(slotImport)
		return
	}
	d.skipKeyMetadata()
	l.readKey(d.byte(), true)
}

// refuseUnknown names the key too, if a code that may be a type's is followed by a short string.
func (l *Loader) refuseUnknown(code byte) {
	d := &l.d
	offset := d.offset() - 1
	ahead := decoder{window: d.window[d.position:]}
	if key, ok := ahead.view(); ok && code < firstOpcode {
		d.key = key
	}
	d.failAt(offset, d.unknownCode(code))
}

func (l *Loader) readKey(code byte, hasMetadata bool) {
	d := &l.d
	if d.reader(code) == nil {
		l.refuseUnknown(code)
		return
	}
	start := d.offset() - 1
	l.key = d.appendString(l.key[:0])
	if !d.ok() {
		return
	}
	d.key = l.key
	if hasMetadata {
		d.leaveOut(keyMetadata)
	}
	deadlineMs, live := l.takeDeadline()
	d.expired = !live
	if d.survey != nil {
		l.surveyValue(code, start)
	} else if d.expired {
		d.value(code, nil)
	} else if _, exists := l.db.Peek(l.key); exists {
		d.fail(errDuplicateKey)
	} else {
		d.value(code, l.db)
		if d.ok() && d.elements > 0 {
			l.loaded++
			if deadlineMs != kv.NoDeadline {
				l.db.SetDeadline(l.key, deadlineMs)
			}
		}
	}
	d.key = nil
}
