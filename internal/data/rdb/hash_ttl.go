package rdb

import (
	"encoding/binary"
	"errors"
	"slices"

	"miniredis/internal/base/num"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
	"miniredis/kv"
)

// A hash whose fields have deadlines takes one of these forms:
//
//	Redis 24   base:8 count (ttl field value)...   ttl is 0 for none, or 1 + deadline - base
//	Redis 25   base:8 listpack                     of field, value, and deadline or 0
//	Redis 22   count (deadline field value)...     and 23, which is 25 without the base
//	Valkey 22  count (field value deadline:8)...   -1 for none

const valkeyNoDeadline = -1

var (
	errTriples       = errors.New("a container of fields with TTLs has elements that are not in threes")
	errFieldDeadline = errors.New("the deadline of a field is not a time")

	fieldTTLs = feature{
		name: "a hash with field TTLs", redis: 12, valkey: valkeyVersion,
		inStore: func(s *store.Store) bool {
			return slices.ContainsFunc(s.DBs(), func(db *store.DB) bool { return db.HashesWithDeadlines() > 0 })
		},
		inValue: hasFieldTTLs,
	}

	timedHashWriters = [...]writer{
		Redis:  inParts(codeHashTTL, hash.Stored, appendRedisTimedPart),
		Valkey: inParts(codeValkeyHashTTL, hash.Stored, appendValkeyTimedPart),
	}
)

func hasFieldTTLs(db *store.DB, e kv.Entry) bool {
	if e.Type() != store.Hash {
		return false
	}
	v := hash.Stored(db, e)
	fields, _ := v.Expiring()
	return fields > 0
}

func withFieldTTLs(plain writer) writer {
	plain.newer = func(f Format, db *store.DB, e kv.Entry) *writer {
		if !hasFieldTTLs(db, e) {
			return nil
		}
		return &timedHashWriters[f.Dialect]
	}
	return plain
}

func appendRedisTimedPart(dst []byte, enc *Encoder, v hash.View, cursor uint64) ([]byte, uint64) {
	_, baseMs := v.Expiring()
	if cursor == 0 {
		dst = appendLength(binary.LittleEndian.AppendUint64(dst, uint64(baseMs)), uint64(v.Len()))
	}
	cursor = scanPart(&dst, cursor, func(cursor uint64, count int) uint64 {
		return v.ScanStored(cursor, count, func(field, value []byte, deadlineMs int64) {
			var ttl uint64
			if deadlineMs != kv.NoDeadline {
				ttl = uint64(1 + deadlineMs - baseMs)
			}
			dst = enc.appendString(enc.appendString(appendLength(dst, ttl), field), value)
		})
	})
	return dst, cursor
}

func appendValkeyTimedPart(dst []byte, enc *Encoder, v hash.View, cursor uint64) ([]byte, uint64) {
	if cursor == 0 {
		dst = appendLength(dst, uint64(v.Len()))
	}
	cursor = scanPart(&dst, cursor, func(cursor uint64, count int) uint64 {
		return v.ScanStored(cursor, count, func(field, value []byte, deadlineMs int64) {
			if deadlineMs == kv.NoDeadline {
				deadlineMs = valkeyNoDeadline
			}
			dst = binary.LittleEndian.AppendUint64(enc.appendString(enc.appendString(dst, field), value), uint64(deadlineMs))
		})
	})
	return dst, cursor
}

// fieldDeadline brings a time into the range that a hash holds. Fields whose time has come are
// stored like the others, so that they expire afterwards in the sight of the log and the replicas.
func fieldDeadline(timeMs uint64) int64 { return int64(min(max(timeMs, 1), hash.MaxDeadlineMs)) }

func readRedisTimedHash(d *decoder) { d.readAfterBase(min(d.uint64(), hash.MaxDeadlineMs)) }

func readPreviewTimedHash(d *decoder) { d.readAfterBase(1) }

func (d *decoder) readAfterBase(baseMs uint64) {
	d.readTimedFields(true, func() int64 {
		if ttl := d.length(); ttl != 0 {
			return fieldDeadline(baseMs + min(ttl-1, hash.MaxDeadlineMs))
		}
		return kv.NoDeadline
	})
}

func readValkeyTimedHash(d *decoder) {
	d.readTimedFields(false, func() int64 {
		timeMs := int64(d.uint64())
		if timeMs == valkeyNoDeadline {
			return kv.NoDeadline
		}
		if timeMs < 0 {
			d.fail(errFieldDeadline)
		}
		return fieldDeadline(uint64(timeMs))
	})
}

// readTimedFields reads a count, and that many fields and values, each with a deadline before or after it.
func (d *decoder) readTimedFields(deadlineFirst bool, readDeadline func() int64) {
	var deadlines [groupElements]int64
	for left := d.length(); left > 0 && d.ok(); {
		n := 0
		left -= d.group(left, func() {
			if deadlineFirst {
				deadlines[n] = readDeadline()
			}
			d.piece()
			d.valuePiece()
			if !deadlineFirst && !d.atLarge() {
				deadlines[n] = readDeadline()
			}
			n++
		})
		h, pairs := d.openHash(), d.pieces.all
		for i := 0; len(pairs) >= 2 && d.ok(); i, pairs = i+1, pairs[2:] {
			d.addTimedField(&h, pairs[0], pairs[1], deadlines[i])
		}
		if d.atLarge() && d.ok() {
			d.readLargeField(pairs[0])
			if !deadlineFirst {
				deadlines[n-1] = readDeadline()
			}
			d.setFieldDeadline(pairs[0], deadlines[n-1])
		}
	}
}

func (d *decoder) addTimedField(h *hash.Editor, field, value []byte, deadlineMs int64) {
	if d.db == nil {
		d.count(d.isNew(&d.seen, field))
	} else {
		d.count(h.SetUntil(field, value, deadlineMs))
	}
}

func (d *decoder) setFieldDeadline(field []byte, deadlineMs int64) {
	if d.ok() {
		h := d.openHash()
		value, _ := h.Get(field)
		h.SetDeadline(field, value, deadlineMs)
	}
}

func readTimedListpack(d *decoder) {
	d.uint64() // the earliest deadline
	readPreviewTimedListpack(d)
}

func readPreviewTimedListpack(d *decoder) {
	elements := d.container(unpackListpack)
	if len(elements)%3 != 0 {
		d.fail(errTriples)
	}
	d.inGroups(elements, 3, func(triples [][]byte) {
		for h := d.openHash(); len(triples) > 0 && d.ok(); triples = triples[3:] {
			switch timeMs, ok := num.ParseInt(triples[2]); {
			case !ok || timeMs < 0:
				d.fail(errFieldDeadline)
			case timeMs == 0:
				d.addTimedField(&h, triples[0], triples[1], kv.NoDeadline)
			default:
				d.addTimedField(&h, triples[0], triples[1], fieldDeadline(uint64(timeMs)))
			}
		}
	})
}
