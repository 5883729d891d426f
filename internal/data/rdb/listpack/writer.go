package listpack

import (
	"encoding/binary"

	"miniredis/internal/base/num"
)

// Writer builds a listpack at the end of a buffer. It must stay below 4 GiB.
type Writer struct {
	// ShortBackSizes is for Redis 8.8 and Valkey 9.1. Redis 7.0 takes another byte for a back size
	// one size earlier than it needs to, and each side reads only its own form.
	ShortBackSizes bool

	buffer       []byte
	start, count int
}

// NewWriter starts a listpack after what dst holds.
func NewWriter(dst []byte) Writer {
	var header [headerBytes]byte
	return Writer{buffer: append(dst, header[:]...), start: len(dst)}
}

// Size returns the bytes that the listpack would take if it were finished now.
func (w *Writer) Size() int { return len(w.buffer) - w.start + 1 }

// Text adds bytes, as an integer if they are the decimal form of one.
func (w *Writer) Text(text []byte) {
	if len(text) > 0 && len(text) < 1<<6 && text[0] > '9' { // short, and no number
		w.buffer = append(append(append(w.buffer, string6|byte(len(text))), text...), byte(1+len(text)))
		w.count++
		return
	}
	if n, ok := num.ParseInt(text); ok {
		w.Int(n)
		return
	}
	start := len(w.buffer)
	switch length := len(text); {
	case length < 1<<6:
		w.buffer = append(w.buffer, string6|byte(length))
	case length < 1<<12:
		w.buffer = append(w.buffer, string12|byte(length>>8), byte(length))
	default:
		w.buffer = binary.LittleEndian.AppendUint32(append(w.buffer, string32), uint32(length))
	}
	w.buffer = append(w.buffer, text...)
	w.endElement(start)
}

// Int adds an integer.
func (w *Writer) Int(n int64) {
	if n < 0 || n >= string6 {
		w.wideInt(n)
		return
	}
	w.buffer = append(w.buffer, byte(n), 1)
	w.count++
}

func (w *Writer) wideInt(n int64) {
	start := len(w.buffer)
	if fits(n, 13) {
		w.buffer = append(w.buffer, int13|byte(n>>8)&0x1f, byte(n))
	} else {
		i := 0
		for !fits(n, 8*intBytes[i]) {
			i++
		}
		w.buffer = binary.LittleEndian.AppendUint64(append(w.buffer, int16Tag+byte(i)), uint64(n))[:start+1+intBytes[i]]
	}
	w.endElement(start)
}

// Finish returns the buffer that NewWriter was given, with the whole listpack appended.
func (w *Writer) Finish() []byte {
	binary.LittleEndian.PutUint32(w.buffer[w.start:], uint32(w.Size()))
	binary.LittleEndian.PutUint16(w.buffer[w.start+4:], uint16(min(w.count, unknownCount)))
	return append(w.buffer, end)
}

func fits(n int64, bits int) bool { return n<<(64-bits)>>(64-bits) == n }

func (w *Writer) endElement(start int) {
	w.buffer = appendBackSize(w.buffer, len(w.buffer)-start, w.ShortBackSizes)
	w.count++
}

// appendBackSize writes groups of seven bits, highest first, with the top bit set in all but the first.
func appendBackSize(dst []byte, size int, short bool) []byte {
	if size < 1<<7 {
		return append(dst, byte(size))
	}
	shift, reach := 7, size+1
	if short {
		reach = size
	}
	for shift < 28 && reach >= 1<<(shift+7) {
		shift += 7
	}
	dst = append(dst, byte(size>>shift))
	for shift -= 7; shift >= 0; shift -= 7 {
		dst = append(dst, byte(size>>shift)|0x80)
	}
	return dst
}
