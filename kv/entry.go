package kv

import "encoding/binary"

// An entry's bytes, with the optional parts in brackets:
//
//	flags:1 keyLen:1 valueLen:2 [type and usage:4] [deadline:8] [keyLen:8 valueLen:8] key value
//
// The flag of an optional part is also its size, so the header's size is one mask away.
const (
	flagObject   = 1 << 0 // the value is the handle of an Object
	flagEpoch    = 1 << 1 // differs from the keyspace's while a snapshot has yet to save the entry
	flagMeta     = 4      // in a database; a member of a Table has none
	flagDeadline = 8      // has room for a deadline, which may be NoDeadline
	flagLong     = 16     // the lengths do not fit the fixed part
	flagAlarm    = 1 << 5 // the key is in its database's table of alarms

	fixedBytes = 4
	typeOffset = 4

	maxMovedBytes = 4<<10 - 1 // the longest value that a first deadline moves

	typeBits  = 4
	usageMask = 1<<(32-typeBits) - 1
)

// Type tells what a value is, as a number below 16. The keyspace stores it and gives it no meaning.
type Type uint8

// Entry is a view of one key and its value, in place.
type Entry struct {
	b   []byte // from the entry's start to the end of its page
	ref Ref
}

// Entry returns the entry that a [Table] keeps at ref.
func (h *Heap) Entry(ref Ref) Entry {
	return Entry{h.mems[ref.page()][ref.offset():], ref}
}

func headerBytes(flags byte) int {
	return fixedBytes + int(flags&(flagMeta|flagDeadline|flagLong))
}

// layout completes flags for the given lengths, and returns the entry's size.
func layout(flags byte, keyLen, valueLen int) (byte, int) {
	flags &^= flagLong
	if keyLen > 0xff || valueLen > maxMovedBytes {
		if keyLen > 0xff || valueLen > 0xffff {
			flags |= flagLong
		}
		if flags&flagMeta != 0 || valueLen > pageBytes/2 {
			flags |= flagDeadline // so that a deadline never moves a large value
		}
	}
	return flags, headerBytes(flags) + keyLen + valueLen
}

func (e Entry) setLayout(flags byte, keyLen, valueLen int) {
	binary.LittleEndian.PutUint32(e.b, uint32(flags)|uint32(uint8(keyLen))<<8|uint32(valueLen)<<16)
	if flags&flagLong != 0 {
		lengths := e.b[headerBytes(flags)-flagLong:]
		binary.LittleEndian.PutUint64(lengths, uint64(keyLen))
		binary.LittleEndian.PutUint64(lengths[8:], uint64(valueLen))
	}
}

// bounds returns the offsets of the key, the value and the end.
func (e Entry) bounds() (key, value, end int) {
	fixed := binary.LittleEndian.Uint32(e.b)
	key = headerBytes(byte(fixed))
	if fixed&flagLong != 0 {
		value = key + int(binary.LittleEndian.Uint64(e.b[key-16:]))
		return key, value, value + int(binary.LittleEndian.Uint64(e.b[key-8:]))
	}
	value = key + int(uint8(fixed>>8))
	return key, value, value + int(fixed>>16)
}

// Key returns the key, which must not be modified.
func (e Entry) Key() []byte {
	key, value, _ := e.bounds()
	return e.b[key:value:value]
}

// Value returns the value. Writing to it changes the entry.
func (e Entry) Value() []byte {
	_, value, end := e.bounds()
	return e.b[value:end:end]
}

// plainValue returns the value of a database's entry that is short and has no deadline, and otherwise nil.
func (e Entry) plainValue() []byte {
	if e.ref == 0 || e.has(flagDeadline|flagLong) {
		return nil
	}
	fixed := binary.LittleEndian.Uint32(e.b)
	return e.b[fixedBytes+flagMeta+int(uint8(fixed>>8)):][:fixed>>16]
}

// Ref returns the entry's address.
func (e Entry) Ref() Ref { return e.ref }

// Type returns the type that an entry of a database was stored with.
func (e Entry) Type() Type { return Type(e.b[typeOffset] & (1<<typeBits - 1)) }

// DeadlineMs returns when the entry expires, or NoDeadline.
func (e Entry) DeadlineMs() int64 {
	if !e.has(flagDeadline) {
		return NoDeadline
	}
	return int64(binary.LittleEndian.Uint64(e.deadline()))
}

func (e Entry) deadline() []byte { return e.b[fixedBytes+e.b[0]&flagMeta:] }

func (e Entry) has(flag byte) bool { return e.b[0]&flag != 0 }

func (e Entry) expiredAt(nowMs int64) bool {
	deadlineMs := e.DeadlineMs()
	return deadlineMs != NoDeadline && deadlineMs <= nowMs
}

func (e Entry) setDeadline(deadlineMs int64) {
	if e.has(flagDeadline) {
		binary.LittleEndian.PutUint64(e.deadline(), uint64(deadlineMs))
	}
}

func (e Entry) usage() uint32 { return binary.LittleEndian.Uint32(e.b[typeOffset:]) >> typeBits }

func (e Entry) setMeta(typ Type, usage uint32) {
	binary.LittleEndian.PutUint32(e.b[typeOffset:], uint32(typ)|usage<<typeBits)
}

// newEntry allocates an entry, leaving its value, meta and deadline for the caller to write.
func (h *Heap) newEntry(flags byte, key []byte, valueLen int) Entry {
	flags, size := layout(flags, len(key), valueLen)
	e := h.Entry(h.Alloc(size))
	e.setLayout(flags, len(key), valueLen)
	copy(e.b[headerBytes(flags):], key)
	return e
}

// reshape gives e new flags and a new value length where it lies, if its key
// need not move and its block is still the right size.
func (h *Heap) reshape(e Entry, flags byte, keyLen, valueLen int) bool {
	flags, size := layout(flags, keyLen, valueLen)
	_, blockBytes := sizeClass(size)
	if p := h.pages[e.ref.page()]; headerBytes(flags) != headerBytes(e.b[0]) || blockBytes != p.blockBytes || p.pins > 0 {
		return false
	}
	e.setLayout(flags, keyLen, valueLen)
	return true
}
