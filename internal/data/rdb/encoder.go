package rdb

import (
	"cmp"
	"encoding/binary"
	"slices"

	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	// partBytes is the size from which a part of a collection takes no more elements.
	partBytes = 32 << 10
	// A longer string than maxCopiedBytes has a page of its own, which defragmentation never moves.
	maxCopiedBytes = 512 << 10
	// maxScanCount is the most elements that a part takes from a table at once.
	maxScanCount = 64
)

// Encoder writes values. It looks nothing up, so a [kv.Saver] may use it.
type Encoder struct {
	// Format must hold the values; see FormatFor.
	Format   Format
	Compress bool

	// plainNodes leaves the nodes of streams uncompressed. Building and compressing them would make DUMP slower than Redis's.
	plainNodes bool

	lzf   *compressor
	large *[]largeString // nil unless this encodes a Partial
}

// AppendEntry adds an entry whole: deadline, type, key and value.
func (enc *Encoder) AppendEntry(dst []byte, db *store.DB, e kv.Entry) []byte {
	w := enc.writer(db, e)
	return w.whole(appendHead(dst, w.code, e), enc, db, e)
}

// BeginEntry starts on an entry whose collection or string must stay alive and unchanged until the last step.
func (enc *Encoder) BeginEntry(db *store.DB, e kv.Entry) *Partial {
	w := enc.writer(db, e)
	p := &Partial{encoded: appendHead(nil, w.code, e)}
	p.part = w.open(&Encoder{Format: enc.Format, Compress: enc.Compress, lzf: enc.compressor(), large: &p.large}, db, e)
	return p
}

func (enc *Encoder) writer(db *store.DB, e kv.Entry) *writer {
	w := &writers[e.Type()]
	if w.newer != nil && enc.Format.Version > oldestVersion {
		return cmp.Or(w.newer(enc.Format, db, e), w)
	}
	return w
}

// Partial is an entry that is written in steps. Nothing else may come between them in the file.
type Partial struct {
	part   partFunc // nil after the last
	cursor uint64

	encoded []byte
	large   []largeString // that belong into encoded
	queue   [][]byte      // both, in order, as far as they are yet to be written
}

// Step adds some tens of KiB, or one element of up to 512 KiB more, and reports whether they were the last.
func (p *Partial) Step(dst []byte) (out []byte, done bool) {
	if len(p.queue) == 0 {
		p.encodePart()
	}
	piece := p.queue[0][:min(len(p.queue[0]), 2*partBytes)]
	p.queue[0] = p.queue[0][len(piece):]
	if len(p.queue[0]) == 0 {
		p.queue = slices.Delete(p.queue, 0, 1)
	}
	return append(dst, piece...), len(p.queue) == 0 && p.part == nil
}

func (p *Partial) encodePart() {
	p.encoded, p.cursor = p.part(p.encoded, p.cursor)
	if p.cursor == 0 {
		p.part = nil
	}
	from := 0
	for _, s := range p.large {
		p.queue, from = append(p.queue, p.encoded[from:s.offset], s.text), s.offset
	}
	p.queue = append(p.queue, p.encoded[from:])
	p.encoded, p.large = p.encoded[:0], p.large[:0]
}

// A largeString is left out of a part, to be copied in steps from where it lies.
type largeString struct {
	offset int // in the part
	text   []byte
}

// appendString adds a string of a value. To a part it adds only the length of a large one.
func (enc *Encoder) appendString(dst, s []byte) []byte {
	if len(s) < minCompressedBytes {
		return appendString(dst, s)
	}
	if compressed, ok := enc.appendCompressed(dst, s); ok {
		return compressed
	}
	dst = appendLength(dst, uint64(len(s)))
	if enc.large == nil || len(s) <= maxCopiedBytes {
		return append(dst, s...)
	}
	*enc.large = append(*enc.large, largeString{len(dst), s})
	return dst
}

func appendHead(dst []byte, code byte, e kv.Entry) []byte {
	if deadlineMs := e.DeadlineMs(); deadlineMs != kv.NoDeadline {
		dst = binary.LittleEndian.AppendUint64(append(dst, opDeadlineMs), uint64(deadlineMs))
	}
	return appendString(append(dst, code), e.Key())
}

// A writer encodes the values of one type under one code.
type writer struct {
	code  byte
	whole func(dst []byte, enc *Encoder, db *store.DB, e kv.Entry) []byte
	open  func(enc *Encoder, db *store.DB, e kv.Entry) partFunc
	// newer, if set, is asked in formats after the oldest. It returns the writer that takes this one's place, or nil.
	newer func(f Format, db *store.DB, e kv.Entry) *writer
}

// A partFunc adds about partBytes of a value. Its cursor starts and ends at zero.
type partFunc func(dst []byte, cursor uint64) (out []byte, next uint64)

// inParts makes a collection's writer from its view and a function that is a partFunc over that view.
func inParts[View any](code byte, of func(*store.DB, kv.Entry) View, part func([]byte, *Encoder, View, uint64) ([]byte, uint64)) writer {
	return writer{
		code: code,
		whole: func(dst []byte, enc *Encoder, db *store.DB, e kv.Entry) []byte {
			view := of(db, e)
			dst, cursor := part(dst, enc, view, 0)
			for cursor != 0 {
				dst, cursor = part(dst, enc, view, cursor)
			}
			return dst
		},
		open: func(enc *Encoder, db *store.DB, e kv.Entry) partFunc {
			view := of(db, e)
			return func(dst []byte, cursor uint64) ([]byte, uint64) { return part(dst, enc, view, cursor) }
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
