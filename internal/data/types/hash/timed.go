package hash

import (
	"encoding/binary"

	"miniredis/internal/data/packed"
	"miniredis/kv"
)

// A packed hash becomes timed with its first deadline, and stays so. It gains a head, whose
// zero no plain hash has for its count, and each value ends with a zero byte or a marked deadline:
//
//	0:2 expiring:2 dueMs:6 count:2 (field value+0:1 | field value+deadline:6)...
//
// expiring counts the deadlines, and none of them is before dueMs.
const (
	expiringOffset = 2
	dueOffset      = 4
	timedHeadBytes = dueOffset + deadlineBytes

	deadlineBytes = 6
	deadlineMark  = 1 << (8*deadlineBytes - 1)

	// MaxDeadlineMs is the latest deadline of a field, in the year 4199. It is Redis's limit.
	MaxDeadlineMs = 1<<46 - 1
)

func readDeadline(b []byte) int64 {
	return (int64(binary.LittleEndian.Uint32(b)) | int64(binary.LittleEndian.Uint16(b[4:]))<<32) &^ deadlineMark
}

func appendDeadline(dst []byte, deadlineMs int64) []byte {
	if deadlineMs == kv.NoDeadline {
		return append(dst, 0)
	}
	dst = binary.LittleEndian.AppendUint32(dst, uint32(deadlineMs))
	return binary.LittleEndian.AppendUint16(dst, uint16((deadlineMs|deadlineMark)>>32))
}

// split parts the item that follows a field in a packed hash.
func (v *View) split(item []byte) (value []byte, deadlineMs int64) {
	switch {
	case v.head == 0:
		return item, kv.NoDeadline
	case item[len(item)-1] == 0:
		return item[:len(item)-1], kv.NoDeadline
	}
	end := len(item) - deadlineBytes
	return item[:end], readDeadline(item[end:])
}

// Expiring returns the number of fields with a deadline, and a time before which none comes: kv.Never if there is none.
func (v *View) Expiring() (fields int, dueMs int64) {
	if v.table != nil {
		return v.table.Expiring()
	}
	if v.head == 0 {
		return 0, kv.Never
	}
	if fields = packed.Count(v.packed[expiringOffset:]); fields == 0 {
		return 0, kv.Never
	}
	return fields, readDeadline(v.packed[dueOffset:])
}

func (h *Editor) setExpiring(fields int, dueMs int64) {
	packed.SetCount(h.packed[expiringOffset:], fields)
	appendDeadline(h.packed[:dueOffset], min(dueMs, MaxDeadlineMs))
}

// recount keeps the head of a timed hash as one deadline replaces another.
func (h *Editor) recount(oldMs, newMs int64) {
	fields, dueMs := h.Expiring()
	if oldMs != kv.NoDeadline {
		fields--
	}
	if newMs != kv.NoDeadline {
		fields, dueMs = fields+1, min(dueMs, newMs)
	}
	h.setExpiring(fields, dueMs)
}

// makeTimed rewrites a plain packed hash, or begins an empty one, unless that would not fit the packed form.
func (h *Editor) makeTimed() (fits bool) {
	count, oldBytes := h.Len(), len(h.packed)
	size := timedHeadBytes + packed.HeaderBytes
	h.Each(func(field, value []byte) { size += packed.ItemBytes(field) + packed.ItemBytesFor(len(value)+1) })
	if size > packed.MaxBytes {
		return false
	}
	// With the old bytes at the end, writing never overtakes reading.
	b := h.resize(size)
	copy(b[size-oldBytes:], b[:oldBytes])
	from, to := size-oldBytes+packed.HeaderBytes, timedHeadBytes+packed.HeaderBytes
	for range count {
		var field, value []byte
		field, value, from = pairAt(b, from)
		to = packed.Put(b, to, field)
		to += binary.PutUvarint(b[to:], uint64(len(value)+1))
		to += copy(b[to:], value)
		b[to] = 0
		to++
	}
	clear(b[:timedHeadBytes])
	packed.SetCount(b[timedHeadBytes:], count)
	h.head = timedHeadBytes
	return true
}

// setTimed is SetUntil for a packed hash whose limit on lengths has been checked. The value may be the field's own.
func (h *Editor) setTimed(field, value []byte, deadlineMs int64) (added bool) {
	item := append(make([]byte, 0, 128), value...)
	if h.head != 0 || h.makeTimed() {
		offset, found := h.find(field)
		oldMs := kv.NoDeadline
		if found {
			old, _ := packed.At(h.packed, offset)
			_, oldMs = h.split(old)
		}
		if deadlineMs == kv.KeepDeadline {
			deadlineMs = oldMs
		}
		item = appendDeadline(item, deadlineMs)
		if found && h.replace(offset, item) || !found && h.add(field, item) {
			h.recount(oldMs, deadlineMs)
			return !found
		}
	}
	h.unpack()
	return h.table.SetUntil(field, item[:len(value)], deadlineMs)
}

// expirePacked removes the hidden fields of a timed hash, but never the key.
func (h *Editor) expirePacked() {
	count, expiring, dueMs := 0, 0, kv.Never
	end := h.first()
	for offset := end; offset < len(h.packed); {
		field, item, next := pairAt(h.packed, offset)
		if _, deadlineMs := h.split(item); h.hides(deadlineMs) {
			h.db.NoteExpiredField(field)
		} else {
			count++
			end += copy(h.packed[end:], h.packed[offset:next])
			if deadlineMs != kv.NoDeadline {
				expiring, dueMs = expiring+1, min(dueMs, deadlineMs)
			}
		}
		offset = next
	}
	packed.SetCount(h.packed[h.head:], count)
	h.setExpiring(expiring, dueMs)
	if count > 0 {
		h.resize(end)
	}
}
