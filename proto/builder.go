package proto

const (
	// largeBulkBytes is the size above which a bulk string takes over its buffer.
	largeBulkBytes = 64 << 10

	// minValueBytes is the size of the shortest value, "_\r\n".
	minValueBytes = 3

	maxKeptPendingSlots = 32 << 10
)

// builder is the Reader's fast pass: it decodes one reply that is all in buf.
// Its methods take an offset and return the offset after what they decoded, or
// 0 if the input is incomplete, malformed or over a limit; the Parser says which.
type builder struct {
	buf       []byte
	limits    Limits
	lease     *lease
	slotsLeft int     // how many more values could fit in the bytes received
	pending   []Value // a stack of values whose number is not known beforehand
	sawLarge  bool
}

// fill decodes len(out) values, inside depth aggregates.
func (b *builder) fill(out []Value, at, depth int) int {
	buf, maxBulk := b.buf, b.limits.MaxBulk
	for i := range out {
		if at+minBulkBytes <= len(buf) {
			word := load8(buf, at-2) // every element follows a CRLF
			size, ok := oneDigitHeader(word)
			start := at + 4
			if !ok {
				size, ok = twoDigitHeader(word)
				start++
			}
			if ok {
				end := start + size
				if size > maxBulk || end+2 > len(buf) || !hasCRLF(buf, end) {
					return 0
				}
				out[i], at = stringValue(KindBulk, buf[start:end]), end+2
				continue
			}
		}
		out[i], at = b.value(at, depth)
		if at == 0 {
			return 0
		}
	}
	return at
}

// value decodes any one value.
func (b *builder) value(at, depth int) (Value, int) {
	buf := b.buf
	if at+minValueBytes > len(buf) {
		return Value{}, 0
	}
	kind := markerKinds[buf[at]] - 1
	switch kind {
	case KindInt:
		if n, next := scanLength(buf, at+1); next > 0 {
			return Value{kind: KindInt, num: int64(n)}, next
		}
	case KindBulk, KindBlobError, KindVerbatim:
		return b.blob(kind, at+1)
	case KindArray, KindSet, KindPush, KindMap:
		return b.aggregate(kind, at+1, depth)
	case KindAttribute:
		return b.annotated(at, depth)
	}
	if kind > KindAttribute {
		return Value{}, 0
	}
	end := scanText(buf, at+1)
	if end == 0 || end-at > b.limits.MaxLine {
		return Value{}, 0
	}
	if kind == KindSimple {
		return stringValue(kind, buf[at+1:end]), end + 2
	}
	v, err := lineValue(kind, buf[at+1:end])
	if err != nil {
		return Value{}, 0
	}
	return v, end + 2
}

func (b *builder) has(at int, token string) bool {
	return len(b.buf)-at >= len(token) && string(b.buf[at:at+len(token)]) == token
}

// payload decodes a length line, that many bytes and a CRLF.
func (b *builder) payload(at, maxBytes int) (data []byte, next int) {
	size, start := scanLength(b.buf, at)
	end := start + size
	if start == 0 || size > maxBytes || end+2 > len(b.buf) || !hasCRLF(b.buf, end) {
		return nil, 0
	}
	return b.buf[start:end], end + 2
}

func (b *builder) blob(kind Kind, at int) (Value, int) {
	data, next := b.payload(at, b.limits.MaxBulk)
	switch {
	case next == 0 && kind == KindBulk && b.has(at, "-1\r\n"):
		return Value{}, at + 4
	case next == 0 && kind == KindBulk && b.has(at, "?\r\n"):
		return b.streamedString(at + 3)
	case kind == KindVerbatim && (len(data) < verbatimPrefixBytes || data[verbatimPrefixBytes-1] != ':'):
		return Value{}, 0
	case len(data) > largeBulkBytes:
		b.sawLarge = true
	}
	return stringValue(kind, data), next
}

func (b *builder) streamedString(at int) (Value, int) {
	start := len(b.lease.text)
	for b.has(at, ";") && !b.has(at, ";0\r\n") {
		var chunk []byte
		chunk, at = b.payload(at+1, b.limits.MaxBulk-(len(b.lease.text)-start))
		if at == 0 {
			return Value{}, 0
		}
		b.lease.text = append(b.lease.text, chunk...)
	}
	for _, end := range [...]string{";0\r\n", ".\r\n"} {
		if b.has(at, end) {
			return stringValue(KindBulk, b.lease.text[start:]), at + len(end)
		}
	}
	return Value{}, 0
}

func (b *builder) aggregate(kind Kind, at, depth int) (Value, int) {
	count, next := scanLength(b.buf, at)
	switch {
	case next == 0 && kind == KindArray && b.has(at, "-1\r\n"):
		return Value{num: nullArray}, at + 4
	case depth >= b.limits.MaxDepth || count > b.limits.MaxElements:
		return Value{}, 0
	case next == 0 && kind.canStream() && b.has(at, "?\r\n"):
		return b.streamedAggregate(kind, at+3, depth)
	case kind.isPaired():
		count *= 2
	}
	b.slotsLeft -= count
	if next == 0 || b.slotsLeft < 0 {
		return Value{}, 0
	}
	elems := b.lease.take(count)
	return aggregateValue(kind, elems), b.fill(elems, next, depth+1)
}

func (b *builder) streamedAggregate(kind Kind, at, depth int) (Value, int) {
	base, width := len(b.pending), 1
	if kind.isPaired() {
		width = 2
	}
	for count := 0; !b.has(at, ".\r\n"); count++ {
		at = b.stack(width, at, depth+1)
		if at == 0 || count == b.limits.MaxElements {
			return Value{}, 0
		}
	}
	return aggregateValue(kind, b.unstack(base)), at + 3
}

// annotated decodes a run of attributes, and the value that they describe.
func (b *builder) annotated(at, depth int) (Value, int) {
	base := len(b.pending)
	for b.has(at, "|") {
		pairs, next := scanLength(b.buf, at+1)
		if next == 0 || pairs > b.limits.MaxElements || depth >= b.limits.MaxDepth {
			return Value{}, 0
		}
		at = b.stack(2*pairs, next, depth+1)
		if at == 0 {
			return Value{}, 0
		}
	}
	attrs := aggregateValue(KindMap, b.unstack(base))
	v, next := b.value(at, depth)
	boxed := (*box)(b.lease.take(len(box{})))
	*boxed = box{v, attrs}
	return boxedValue(boxed), next
}

// stack decodes n values onto pending.
func (b *builder) stack(n, at, depth int) int {
	for ; n > 0 && at > 0; n-- {
		var v Value
		v, at = b.value(at, depth)
		b.pending = append(b.pending, v)
	}
	return at
}

// unstack moves the pending values from base onwards into the lease.
func (b *builder) unstack(base int) []Value {
	values := b.lease.take(len(b.pending) - base)
	copy(values, b.pending[base:])
	b.dropPending(base)
	return values
}

func (b *builder) dropPending(base int) {
	clear(b.pending[base:])
	b.pending = b.pending[:base]
	if base == 0 && cap(b.pending) > maxKeptPendingSlots {
		b.pending = nil
	}
}
