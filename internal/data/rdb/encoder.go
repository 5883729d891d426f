package rdb

import (
	"encoding/binary"

	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	// partBytes is the size from which a part of a collection takes no more elements.
	partBytes = 32 << 10
	// maxScanCount is the most elements that a part takes from a table at once.
	maxScanCount = 64
)

// AppendEntry adds an entry whole: deadline, type, key and value.
// Like BeginEntry, it looks nothing up, so a [kv.Saver] may use it.
func AppendEntry(dst []byte, db *store.DB, e kv.Entry) []byte {
	return writers[e.Type()].whole(appendHead(dst, e), db, e)
}

// BeginEntry starts on an entry with a [store.Collection], which must stay alive and
// unchanged until the last step. The entry itself may go.
func BeginEntry(db *store.DB, e kv.Entry) *Partial {
	return &Partial{head: appendHead(nil, e), part: writers[e.Type()].open(db, e)}
}

// Partial is an entry that is written in steps. Nothing else may come between them in the file.
type Partial struct {
	head   []byte
	part   partFunc
	cursor uint64
}

// Step adds some tens of KiB, or more if single elements are larger, and reports whether they were the last.
func (p *Partial) Step(dst []byte) (out []byte, done bool) {
	dst, p.head = append(dst, p.head...), nil
	dst, p.cursor = p.part(dst, p.cursor)
	return dst, p.cursor == 0
}

func appendHead(dst []byte, e kv.Entry) []byte {
	if deadlineMs := e.DeadlineMs(); deadlineMs != kv.NoDeadline {
		dst = binary.LittleEndian.AppendUint64(append(dst, opDeadlineMs), uint64(deadlineMs))
	}
	return appendString(append(dst, writers[e.Type()].code), e.Key())
}

// A writer encodes the values of one type.
type writer struct {
	code  byte
	whole func(dst []byte, db *store.DB, e kv.Entry) []byte
	open  func(db *store.DB, e kv.Entry) partFunc
}

// A partFunc adds about partBytes of a value. Its cursor starts and ends at zero.
type partFunc func(dst []byte, cursor uint64) (out []byte, next uint64)

// inParts makes a collection's writer from its view and a function that is a partFunc over that view.
func inParts[View any](code byte, of func(*store.DB, kv.Entry) View, part func([]byte, View, uint64) ([]byte, uint64)) writer {
	return writer{
		code: code,
		whole: func(dst []byte, db *store.DB, e kv.Entry) []byte {
			view := of(db, e)
			dst, cursor := part(dst, view, 0)
			for cursor != 0 {
				dst, cursor = part(dst, view, cursor)
			}
			return dst
		},
		open: func(db *store.DB, e kv.Entry) partFunc {
			view := of(db, e)
			return func(dst []byte, cursor uint64) ([]byte, uint64) { return part(dst, view, cursor) }
		},
	}
}

// scanPart repeats a scan, which appends to *dst, until that has grown by a part.
// It asks for few elements at first, since they may be large.
func scanPart(dst *[]byte, cursor uint64, scan func(cursor uint64, count int) uint64) (next uint64) {
	for end, count := len(*dst)+partBytes, 1; ; count = min(2*count, maxScanCount) {
		cursor = scan(cursor, count)
		if cursor == 0 || len(*dst) >= end {
			return cursor
		}
	}
}
