package proto

import (
	"errors"
	"strconv"
)

const (
	// verbatimPrefixBytes is the size of a format and its colon, as in "txt:".
	verbatimPrefixBytes = 4

	// shortBulkRoom fits any bulk string of fewer than 100 bytes.
	shortBulkRoom = 128
)

var (
	errStreamedRESP2  = errors.New("proto: streamed types need RESP3")
	errVerbatimFormat = errors.New("proto: the format of a verbatim string must be three bytes")
)

// OK writes the simple string OK.
func (w *Writer) OK() {
	w.need(5)
	*(*[5]byte)(w.buf[w.used:]) = [5]byte{'+', 'O', 'K', '\r', '\n'}
	w.used += 5
}

// Simple writes a simple string. CR and LF become spaces.
func (w *Writer) Simple(s string) { w.line('+', s) }

// Error writes an error whose text starts with its code, as in "ERR syntax
// error". CR and LF become spaces.
func (w *Writer) Error(text string) { w.line('-', text) }

// Int writes an integer.
func (w *Writer) Int(n int64) { w.header(':', n) }

// Bulk writes a bulk string. A nil slice is the empty string, not a null.
func (w *Writer) Bulk(data []byte) {
	if len(data) >= 100 || w.free() < shortBulkRoom {
		w.blob('$', data)
		return
	}
	out := (*[shortBulkRoom]byte)(w.buf[w.used:])
	start := putShortHeader((*[maxHeaderBytes]byte)(out[:]), '$', uint8(len(data)))
	end := start + len(data)
	out[end], out[end+1] = '\r', '\n'
	w.used += end + 2
	copy(out[start:end], data)
}

// BulkString writes a bulk string.
func (w *Writer) BulkString(s string) { w.blobString('$', s) }

// BulkInt writes the digits of n as a bulk string.
func (w *Writer) BulkInt(n int64) {
	var scratch [maxHeaderBytes]byte
	w.bulkNumber(strconv.AppendInt(scratch[:0], n, 10))
}

// bulkNumber is Bulk for digits on the stack, which Bulk would move to the
// heap because it may hand its argument to the destination.
func (w *Writer) bulkNumber(digits []byte) {
	w.header('$', int64(len(digits)))
	w.need(len(digits))
	w.used += copy(w.buf[w.used:], digits)
	w.token("\r\n")
}

// Null writes a null: in RESP2, the null bulk string.
func (w *Writer) Null() { w.either("$-1\r\n", "_\r\n") }

// NullArray writes a null: in RESP2, the null array.
func (w *Writer) NullArray() { w.either("*-1\r\n", "_\r\n") }

// Bool writes a boolean: in RESP2, the integer 1 or 0.
func (w *Writer) Bool(b bool) {
	if b {
		w.either(":1\r\n", "#t\r\n")
	} else {
		w.either(":0\r\n", "#f\r\n")
	}
}

func (w *Writer) either(resp2, resp3 string) {
	token := resp2
	if w.resp3 {
		token = resp3
	}
	w.need(len(token))
	w.used += copy(w.buf[w.used:], token)
}

// Double writes f as [AppendDouble] spells it: in RESP2, as a bulk string.
func (w *Writer) Double(f float64) {
	if !w.resp3 {
		var scratch [maxDoubleBytes]byte
		w.bulkNumber(AppendDouble(scratch[:0], f))
		return
	}
	w.need(1 + maxDoubleBytes + 2)
	out := append(w.buf[:w.used], ',')
	w.used = len(append(AppendDouble(out, f), '\r', '\n'))
}

// BigNumber writes a decimal integer of any size: in RESP2, as a bulk string.
func (w *Writer) BigNumber(digits string) {
	if w.resp3 {
		w.line('(', digits)
	} else {
		w.BulkString(digits)
	}
}

// Verbatim writes text with a format of three bytes, such as "txt" or "mkd":
// in RESP2, the text alone as a bulk string.
func (w *Writer) Verbatim(format string, text []byte) {
	switch {
	case len(format) != verbatimPrefixBytes-1:
		w.fail(errVerbatimFormat)
	case w.resp3:
		w.header('=', int64(verbatimPrefixBytes+len(text)))
		w.token(format)
		w.token(":")
		w.Raw(text)
		w.token("\r\n")
	default:
		w.Bulk(text)
	}
}

// BlobError writes an error that may hold any bytes: in RESP2, as Error does.
func (w *Writer) BlobError(text string) {
	if w.resp3 {
		w.blobString('!', text)
	} else {
		w.Error(text)
	}
}

// Array starts an array. The next n values are its elements.
func (w *Writer) Array(n int) { w.header('*', int64(n)) }

// Map starts a map, whose keys and values follow in turn: in RESP2, an array
// of twice the length.
func (w *Writer) Map(pairs int) {
	if w.resp3 {
		w.header('%', int64(pairs))
	} else {
		w.Array(2 * pairs)
	}
}

// Set starts a set of n elements: in RESP2, an array.
func (w *Writer) Set(n int) { w.list('~', n) }

// Push starts an out-of-band message of n elements: in RESP2, an array.
func (w *Writer) Push(n int) { w.list('>', n) }

func (w *Writer) list(marker byte, n int) {
	if !w.resp3 {
		marker = '*'
	}
	w.header(marker, int64(n))
}

// Attribute starts the attributes of the value that comes after their pairs.
// RESP2 has no attributes: there it writes nothing and returns false, and the
// caller must leave the pairs out too.
func (w *Writer) Attribute(pairs int) bool {
	if w.resp3 {
		w.header('|', int64(pairs))
	}
	return w.resp3
}

// Command writes a request: an array of bulk strings.
func (w *Writer) Command(args ...string) {
	w.Array(len(args))
	for _, arg := range args {
		w.BulkString(arg)
	}
}

// CommandBytes is Command for byte slices.
func (w *Writer) CommandBytes(args ...[]byte) {
	w.Array(len(args))
	for _, arg := range args {
		w.Bulk(arg)
	}
}

// StreamString starts a bulk string of unknown length: write it with Chunk and
// finish with EndString. RESP2 cannot stream, so there every streamed form
// writes nothing and sets the Writer's error.
func (w *Writer) StreamString() { w.streamed("$?\r\n") }

// Chunk writes the next part of a streamed string.
func (w *Writer) Chunk(data []byte) {
	if !w.resp3 {
		w.fail(errStreamedRESP2)
	} else if len(data) > 0 { // an empty chunk would end the string
		w.blob(';', data)
	}
}

// EndString ends a streamed string.
func (w *Writer) EndString() { w.streamed(";0\r\n") }

// StreamArray starts an array that lasts until EndAggregate.
func (w *Writer) StreamArray() { w.streamed("*?\r\n") }

// StreamMap starts a map that lasts until EndAggregate.
func (w *Writer) StreamMap() { w.streamed("%?\r\n") }

// StreamSet starts a set that lasts until EndAggregate.
func (w *Writer) StreamSet() { w.streamed("~?\r\n") }

// EndAggregate ends the innermost streamed array, map or set.
func (w *Writer) EndAggregate() { w.streamed(".\r\n") }

func (w *Writer) streamed(token string) {
	if w.resp3 {
		w.token(token)
	} else {
		w.fail(errStreamedRESP2)
	}
}

// Value writes v, with its attributes, in the Writer's version.
func (w *Writer) Value(v Value) {
	if attrs := v.Attributes(); attrs.kind == KindMap && w.Attribute(attrs.Len()) {
		w.values(attrs.elems())
	}
	v = v.bare()
	switch v.kind {
	case KindSimple:
		w.Simple(viewString(v.bytes()))
	case KindError:
		w.Error(viewString(v.bytes()))
	case KindBlobError:
		w.BlobError(viewString(v.bytes()))
	case KindBigNumber:
		w.BigNumber(viewString(v.bytes()))
	case KindBulk:
		w.Bulk(v.bytes())
	case KindVerbatim:
		data := v.bytes()
		w.Verbatim(viewString(data[:verbatimPrefixBytes-1]), data[verbatimPrefixBytes:])
	case KindInt:
		w.Int(v.num)
	case KindBool:
		w.Bool(v.num != 0)
	case KindDouble:
		f, _ := v.Float()
		w.Double(f)
	case KindArray, KindSet, KindPush:
		w.list(kinds[v.kind].marker, v.Len())
		w.values(v.elems())
	case KindMap:
		w.Map(v.Len())
		w.values(v.elems())
	default:
		if v.num == nullArray {
			w.NullArray()
		} else {
			w.Null()
		}
	}
}

func (w *Writer) values(values []Value) {
	for _, v := range values {
		w.Value(v)
	}
}
