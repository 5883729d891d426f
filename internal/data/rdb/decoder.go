package rdb

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/set"
	"miniredis/internal/data/types/zset"
)

const (
	// maxEntryBytes bounds a string, or a key or field with its value. The keyspace holds 4 GiB with its own header.
	maxEntryBytes = 4<<30 - 1<<20
	// maxKeptBytes bounds each buffer that is kept from one value to the next.
	maxKeptBytes = 256 << 10
)

var errTooLong = fmt.Errorf("a string is %w of 4 GiB", ErrLimit)

// decoder reads from a file or a payload. Its first fault sticks: reads then give
// zeros and empty strings, so only loops and changes to the store need check ok.
type decoder struct {
	source   *bufio.Reader // nil if window is all there is
	window   []byte        // what source has buffered
	position int           // in window
	released int64         // bytes before window
	crc      uint64        // of those
	err      error

	format  Format
	skipped func(what string) // nil unless content that the store lacks is to be skipped

	budget
	sizeBytes  int64 // of the whole input, or 0 if that is unknown
	large      stringHead
	dropsLarge bool    // see Loader.Check
	survey     *Survey // nil unless memory is bounded; see Loader.Survey

	// inflatable is how many more bytes decompression may add.
	inflatable int64

	// Where the present value goes; see reader.
	db       *store.DB
	key      []byte
	limits   *config.Encoding
	elements int
	expired  bool // so duplicates in it do not matter

	text       []byte
	compressed []byte
	pieces     pieces
	node       nodeReader
	scored     []zset.Item
	seen       seen
	builder    set.Builder
}

func (d *decoder) ok() bool { return d.err == nil }

func (d *decoder) offset() int64 { return d.released + int64(d.position) }

// release takes from the source what has been read, and no more.
func (d *decoder) release() {
	d.crc = Checksum(d.crc, d.window[:d.position])
	d.released += int64(d.position)
	_, _ = d.source.Discard(d.position) // cannot fail for buffered bytes
	d.window, d.position = nil, 0
}

// fill gets n bytes into the window; n is at most 16, the smallest size of a source.
func (d *decoder) fill(n int) bool {
	if d.source == nil || !d.ok() {
		d.fail(errTruncated)
		return false
	}
	d.release()
	if _, err := d.source.Peek(n); errors.Is(err, io.EOF) {
		d.fail(errTruncated)
	} else if err != nil {
		d.fail(err)
	}
	d.window, _ = d.source.Peek(d.source.Buffered()) // cannot fail either
	return d.ok()
}

var zeros [16]byte

// fixed returns the next n bytes, at most 16. They are valid until the next read.
func (d *decoder) fixed(n int) []byte {
	if !d.ok() || len(d.window)-d.position < n && !d.fill(n) {
		return zeros[:n]
	}
	d.position += n
	return d.window[d.position-n : d.position]
}

func (d *decoder) byte() byte {
	if d.position < len(d.window) && d.ok() {
		d.position++
		return d.window[d.position-1]
	}
	return d.fixed(1)[0]
}

// uint64 reads eight bytes, low byte first.
func (d *decoder) uint64() uint64 { return binary.LittleEndian.Uint64(d.fixed(8)) }

// length reads a number in the format's variable size.
func (d *decoder) length() uint64 { return d.lengthFrom(d.byte()) }

func (d *decoder) lengthFrom(first byte) uint64 {
	switch {
	case first < length14:
		return uint64(first)
	case first < length32:
		return uint64(first-length14)<<8 | uint64(d.byte())
	case first == length32:
		return uint64(binary.BigEndian.Uint32(d.fixed(4)))
	case first == length64:
		return binary.BigEndian.Uint64(d.fixed(8))
	}
	d.failAt(d.offset()-1, fmt.Errorf("0x%02x starts no length", first))
	return 0
}

// appendBytes reads n bytes. They get room as they arrive, so n may lie.
func (d *decoder) appendBytes(dst []byte, n uint64) []byte {
	for d.ok() {
		present := d.window[d.position:]
		if n <= uint64(len(present)) {
			d.position += int(n)
			return append(dst, present[:n]...)
		}
		if !d.fits(dst, n) {
			break
		}
		if cap(dst)-len(dst) < len(present) {
			// Doubling copies a long string less often than append would.
			dst = slices.Grow(dst, min(int(n), max(len(dst), len(present))))
		}
		dst, n = append(dst, present...), n-uint64(len(present))
		d.position = len(d.window)
		d.fill(1)
		d.spend(0)
	}
	return dst
}

func (d *decoder) fits(dst []byte, n uint64) bool {
	if n > maxEntryBytes || uint64(len(dst))+n > maxEntryBytes {
		d.fail(errTooLong)
	}
	return d.ok()
}

// appendString reads a string in any of its encodings.
func (d *decoder) appendString(dst []byte) []byte { return d.appendAs(dst, largeAppended) }

// appendValue is appendString, except that it may stop atLarge, for readLarge to go on.
func (d *decoder) appendValue(dst []byte, stored bool) []byte {
	use := largeSkipped
	if stored {
		use = largeInPlace
	}
	return d.appendAs(dst, use)
}

func (d *decoder) appendAs(dst []byte, use largeUse) []byte {
	switch first := d.byte(); first {
	case stringInt8:
		return strconv.AppendInt(dst, int64(int8(d.byte())), 10)
	case stringInt16:
		return strconv.AppendInt(dst, int64(int16(binary.LittleEndian.Uint16(d.fixed(2)))), 10)
	case stringInt32:
		return strconv.AppendInt(dst, int64(int32(binary.LittleEndian.Uint32(d.fixed(4)))), 10)
	case stringLZF:
		head := d.compressedHead()
		if head.plainBytes < largeBytes {
			return d.inflate(slices.Grow(dst, int(head.plainBytes)), head, true)
		}
		d.large = head
	default:
		n := d.lengthFrom(first)
		if n < largeBytes {
			return d.appendBytes(dst, n)
		}
		d.large = stringHead{storedBytes: n, plainBytes: n}
	}
	return d.beginLarge(dst, use)
}

// string reads a string, which is valid until the next call of string or pair.
func (d *decoder) string() []byte {
	if text, ok := d.view(); ok {
		return text
	}
	d.text = d.appendString(d.text[:0])
	return d.text
}

// wholeString is string for one whose content is parsed. A survey passes over one that is too large to hold.
func (d *decoder) wholeString() (text []byte, held bool) {
	if d.survey == nil {
		return d.string(), true
	}
	passed := d.survey.PassedOver
	d.text = d.appendAs(d.text[:0], largeParsed)
	return d.text, d.survey.PassedOver == passed
}

// pair reads two strings.
func (d *decoder) pair() (first, second []byte) {
	d.text = d.appendString(d.text[:0])
	split := len(d.text)
	d.text = d.appendString(d.text)
	return d.text[:split], d.text[split:]
}

// value reads a value of an encoding, and stores it at d.key unless db is nil.
func (d *decoder) value(code byte, db *store.DB) {
	d.db, d.elements, d.pieces.decoder = db, 0, d
	if read := d.reader(code); read == nil {
		d.fail(d.unknownCode(code))
	} else {
		read(d)
	}
	d.text, d.large = kept(d.text, 1), stringHead{}
	d.pieces.reset()
	d.seen.reset()
}

// kept empties a buffer for reuse, or drops it if one value has made it large.
func kept[T any](buffer []T, itemBytes int) []T {
	if cap(buffer)*itemBytes > maxKeptBytes {
		return nil
	}
	return buffer[:0]
}
