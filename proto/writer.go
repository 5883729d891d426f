package proto

import (
	"io"
	"strconv"
)

const (
	writerBufferBytes  = 32 << 10
	minWriterBytes     = 256
	maxKeptWriterBytes = 1 << 20

	// maxHeaderBytes fits a type byte, any int64 and CRLF.
	maxHeaderBytes = 1 + 1 + maxIntDigits + 2
)

// Writer encodes commands and replies.
//
// With a destination it buffers 32 KiB, writes when that is full, and passes
// large byte slices straight through; call Flush at the end. The first error
// sticks until Reset, and what follows it is discarded. Without a destination
// it grows in memory, and Bytes returns the result.
//
// The zero value is a RESP2 Writer without a destination.
type Writer struct {
	buf   []byte
	used  int
	resp3 bool
	dst   io.Writer
	err   error
}

// NewWriter returns a RESP2 Writer for dst, which may be nil.
func NewWriter(dst io.Writer) *Writer { return &Writer{dst: dst} }

// Reset discards unflushed bytes and any error, and makes dst the destination.
// It keeps the version, and the buffer unless that has grown beyond 1 MiB.
func (w *Writer) Reset(dst io.Writer) {
	w.dst, w.err, w.used = dst, nil, 0
	switch {
	case cap(w.buf) > maxKeptWriterBytes:
		w.buf = nil
	case dst == nil:
		w.buf = w.buf[:cap(w.buf)]
	case len(w.buf) > writerBufferBytes:
		w.buf = w.buf[:writerBufferBytes]
	}
}

// SetVersion chooses RESP3 if v is 3, and otherwise RESP2, under which each
// RESP3 type is written as Redis writes it to a RESP2 client.
func (w *Writer) SetVersion(v int) { w.resp3 = v == 3 }

// Version returns 2 or 3.
func (w *Writer) Version() int {
	if w.resp3 {
		return 3
	}
	return 2
}

// Flush writes the buffered bytes to the destination, if there is one, and
// returns Err.
func (w *Writer) Flush() error {
	if w.dst != nil && w.used > 0 {
		w.send(w.buf[:w.used])
		w.used = 0
	}
	return w.err
}

// Err returns the first error since Reset.
func (w *Writer) Err() error { return w.err }

// Bytes returns what is not yet flushed. It is valid until the next write.
func (w *Writer) Bytes() []byte { return w.buf[:w.used:w.used] }

// grow makes room for n more bytes in a Writer without a destination.
func (w *Writer) grow(n int) {
	if w.dst == nil && n > w.free() {
		w.makeRoom(n)
	}
}

// Raw writes bytes that are already encoded.
func (w *Writer) Raw(encoded []byte) {
	if w.dst != nil && len(encoded) >= writerBufferBytes {
		if w.Flush() == nil {
			w.send(encoded)
		}
		return
	}
	w.need(len(encoded))
	w.used += copy(w.buf[w.used:], encoded)
}

func (w *Writer) send(data []byte) {
	if w.err != nil {
		return
	}
	n, err := w.dst.Write(data)
	if err == nil && n < len(data) {
		err = io.ErrShortWrite
	}
	w.err = err
}

func (w *Writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *Writer) free() int { return len(w.buf) - w.used }

// need ensures room for n bytes: at most writerBufferBytes, with a destination.
func (w *Writer) need(n int) {
	if n > len(w.buf)-w.used {
		w.makeRoom(n)
	}
}

func (w *Writer) makeRoom(n int) {
	size := max(w.used+n, 2*len(w.buf), minWriterBytes)
	if w.dst != nil {
		if w.used+n > writerBufferBytes {
			_ = w.Flush() // the error sticks
		}
		size = writerBufferBytes
		if len(w.buf) == size {
			return
		}
	}
	grown := make([]byte, size)
	copy(grown, w.buf[:w.used])
	w.buf = grown
}

// text writes a string of any size through the buffer.
func (w *Writer) text(s string) {
	w.grow(len(s))
	for len(s) > 0 {
		w.need(1)
		n := copy(w.buf[w.used:], s)
		w.used += n
		s = s[n:]
	}
}

// token writes a short constant.
func (w *Writer) token(s string) {
	w.need(len(s))
	w.used += copy(w.buf[w.used:], s)
}

// header writes a line of a type byte and a number.
func (w *Writer) header(marker byte, n int64) {
	w.need(maxHeaderBytes)
	out := (*[maxHeaderBytes]byte)(w.buf[w.used:])
	if uint64(n) < 100 {
		w.used += putShortHeader(out, marker, uint8(n))
		return
	}
	out[0] = marker
	w.used += len(append(strconv.AppendInt(out[:1], n, 10), '\r', '\n'))
}

// putShortHeader encodes the header for a number below 100 and returns its size.
func putShortHeader(out *[maxHeaderBytes]byte, marker byte, n uint8) int {
	out[0] = marker
	if n < 10 {
		out[1], out[2], out[3] = '0'+n, '\r', '\n'
		return 4
	}
	out[1], out[2], out[3], out[4] = '0'+n/10, '0'+n%10, '\r', '\n'
	return 5
}

// line writes a line of a type byte and text, which cannot break out of it.
func (w *Writer) line(marker byte, s string) {
	if size := 1 + len(s) + 2; size <= w.free() {
		out := w.buf[w.used:][:size]
		out[0], out[size-2], out[size-1] = marker, '\r', '\n'
		copyWithinLine(out[1:], s)
		w.used += size
		return
	}
	w.need(1)
	w.buf[w.used] = marker
	w.used++
	for len(s) > 0 {
		w.need(1)
		n := min(len(s), w.free())
		copyWithinLine(w.buf[w.used:], s[:n])
		w.used += n
		s = s[n:]
	}
	w.token("\r\n")
}

func copyWithinLine(out []byte, s string) {
	for i := range out[:len(s)] {
		out[i] = withinLine(s[i])
	}
}

// withinLine replaces CR and LF with a space.
func withinLine(c byte) byte {
	if c == '\r' || c == '\n' {
		return ' '
	}
	return c
}

func (w *Writer) blob(marker byte, data []byte) {
	w.header(marker, int64(len(data)))
	w.Raw(data)
	w.token("\r\n")
}

func (w *Writer) blobString(marker byte, s string) {
	w.header(marker, int64(len(s)))
	w.text(s)
	w.token("\r\n")
}
