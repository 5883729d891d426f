package proto

import (
	"bytes"
	"strconv"
)

var (
	errLineEnd         = malformed("line holds a lone CR or LF")
	errInteger         = malformed("invalid integer")
	errDouble          = malformed("invalid double")
	errBigNumber       = malformed("invalid big number")
	errBool            = malformed("invalid boolean")
	errNull            = malformed("invalid null")
	errAggregateLength = malformed("invalid aggregate length")
	errStrayEnd        = malformed("end marker outside a streamed aggregate")
	errEarlyEnd        = malformed("end marker where a value is due")
)

// Parser reports replies to a [Handler] as their bytes arrive. It builds no
// values and keeps no input. The zero value is ready, with the default limits.
//
// It allocates only to nest deeper than 32, and to join a streamed string for a
// Handler that wants it whole; it reuses both kinds of storage.
type Parser struct {
	limits     Limits
	setsAsMaps bool
	progress
	shallow [defaultMaxDepth]frame // the frames around top
	deep    []frame                // and those that do not fit there
	joined  []byte
}

// progress is the part of a Parser that Reset clears.
type progress struct {
	err       error
	lines     lineScanner
	depth     int
	top       frame // the innermost open aggregate
	blob      blobState
	annotated bool // an attribute awaits its value
	done      bool
}

// frame is an open aggregate.
type frame struct {
	left     int // values to come; if streamed, values that may still come
	kind     Kind
	streamed bool
	asMap    bool // a set that is reported as a map
}

// SetLimits changes the limits, from the next frame on.
func (p *Parser) SetLimits(limits Limits) { p.limits = limits.withDefaults() }

// SetsAsMaps chooses whether a set is reported as a map from each member to
// itself. Members then arrive whole, never in pieces. A member that is an
// aggregate cannot be repeated without storing it, so its value is a null.
func (p *Parser) SetsAsMaps(on bool) { p.setsAsMaps = on }

// Reset forgets an error and an incomplete reply. It keeps the settings.
func (p *Parser) Reset() {
	p.progress = progress{}
	p.dropJoined()
}

// Parse reports what it can of one reply to h, and returns the number of bytes
// consumed. Start the next call with the rest of buf, plus new input unless done
// is true. A push counts as a reply here. With a nil h, Parse only checks the
// input and finds where replies end.
//
// An error either came from h or matches [ErrProtocol]. It sticks until Reset.
func (p *Parser) Parse(h Handler, buf []byte) (n int, done bool, err error) {
	if p.limits.MaxDepth == 0 {
		p.SetLimits(Limits{})
	}
	checkOnly := h == nil
	if checkOnly {
		h = discard{}
	}
	p.done = false
	for p.err == nil && !p.done && n < len(buf) {
		var used int
		if p.blob.phase != phaseNone {
			used, p.err = p.continueBlob(h, buf[n:])
		} else {
			if checkOnly && n >= 2 {
				n = p.skipShortBulks(buf, n)
			}
			used, p.err = p.parseFrame(h, buf[n:])
		}
		if used == 0 || p.err != nil {
			break
		}
		n += used
	}
	return n, p.done && p.err == nil, p.err
}

// skipShortBulks passes over a run of short bulk strings at buf[at:], after a
// CRLF. It leaves the last element of the aggregate, and one byte of input.
func (p *Parser) skipShortBulks(buf []byte, at int) int {
	left := p.top.left
	for ; left > 1 && at+minBulkBytes <= len(buf); left-- {
		word := load8(buf, at-2)
		size, ok := oneDigitHeader(word)
		end := at + 4 + size
		if !ok {
			size, ok = twoDigitHeader(word)
			end = at + 5 + size
		}
		if !ok || size > p.limits.MaxBulk || end+2 >= len(buf) || !hasCRLF(buf, end) {
			break
		}
		at, p.annotated = end+2, false
	}
	p.top.left = left
	return at
}

// markerKinds maps a type byte to its kind plus one.
var markerKinds = func() (table [256]Kind) {
	for kind, info := range kinds {
		table[info.marker] = Kind(kind) + 1
	}
	return table
}()

// parseFrame handles the line at the start of buf, and returns 0 to wait.
func (p *Parser) parseFrame(h Handler, buf []byte) (used int, err error) {
	if markerKinds[buf[0]] == 0 && buf[0] != '.' {
		return 0, malformed("unknown type byte " + strconv.QuoteToASCII(string(buf[:1])))
	}
	kind := markerKinds[buf[0]] - 1
	if buf[0] == '$' && p.lines.searched == 0 {
		if size, next := scanLength(buf, 1); next > 0 {
			return p.beginBlob(h, kind, size, buf, next)
		}
	}
	line, err := p.line(buf)
	if line == nil {
		return 0, err
	}
	text, used := line[1:], len(line)+2
	switch {
	case buf[0] == '.':
		return used, p.endStreamed(h, text)
	case (kind == KindBulk || kind == KindArray) && string(text) == "-1":
		return used, p.scalar(h, Value{})
	case kind.isAggregate():
		return used, p.beginAggregate(h, kind, text)
	case kind == KindBulk && string(text) == "?":
		return p.beginBlob(h, kind, Streamed, buf, used)
	case kind == KindBulk || kind == KindBlobError || kind == KindVerbatim:
		size, ok := parseLength(text)
		if !ok || size < 0 {
			return 0, errBulkLength
		}
		return p.beginBlob(h, kind, int(size), buf, used)
	}
	v, err := lineValue(kind, text)
	if err != nil {
		return 0, err
	}
	return used, p.scalar(h, v)
}

// line returns the line at the start of buf, or nil if it is partial or wrong.
func (p *Parser) line(buf []byte) ([]byte, error) {
	line, status := p.lines.line(buf, p.limits.MaxLine)
	switch {
	case status == lineTooLong:
		return nil, ErrLineTooLong
	case status == lineBadEnd || bytes.IndexByte(line, '\n') >= 0:
		return nil, errLineEnd
	}
	return line, nil
}

// lineValue decodes a value that is all on one line.
func lineValue(kind Kind, text []byte) (Value, error) {
	switch kind {
	case KindInt:
		if n, ok := parseInt(text); ok {
			return Value{kind: kind, num: n}, nil
		}
		return Value{}, errInteger
	case KindDouble:
		if f, ok := parseDouble(text); ok {
			return doubleValue(f), nil
		}
		return Value{}, errDouble
	case KindBool:
		switch string(text) {
		case "t":
			return Value{kind: kind, num: 1}, nil
		case "f":
			return Value{kind: kind}, nil
		}
		return Value{}, errBool
	case KindNull:
		if len(text) > 0 {
			return Value{}, errNull
		}
		return Value{}, nil
	case KindBigNumber:
		if !isBigNumber(text) {
			return Value{}, errBigNumber
		}
	}
	return stringValue(kind, text), nil
}

// scalar reports a complete value that is not an aggregate.
func (p *Parser) scalar(h Handler, v Value) error {
	err := report(h, v)
	if err == nil && p.top.asMap {
		err = report(h, v)
	}
	if err != nil {
		return err
	}
	return p.finishValue(h)
}

func report(h Handler, v Value) error {
	switch v.kind {
	case KindNull:
		return h.Null()
	case KindBool:
		return h.Bool(v.num != 0)
	case KindInt:
		return h.Int(v.num)
	case KindDouble:
		f, _ := v.Float()
		return h.Double(f)
	}
	return h.String(v.kind, v.bytes())
}

func (p *Parser) beginAggregate(h Handler, kind Kind, text []byte) error {
	opened := frame{kind: kind, left: p.limits.MaxElements, asMap: kind == KindSet && p.setsAsMaps}
	reported := Streamed
	opened.streamed = string(text) == "?" && kind.canStream()
	if !opened.streamed {
		count, ok := parseLength(text)
		if !ok || count < 0 {
			return errAggregateLength
		}
		if count > int64(p.limits.MaxElements) {
			return ErrAggregateTooLarge
		}
		opened.left, reported = int(count), int(count)
	}
	if p.depth >= p.limits.MaxDepth {
		return ErrTooDeep
	}
	if kind.isPaired() {
		opened.left *= 2
	}
	if opened.asMap {
		opened.kind = KindMap
	}
	p.push(opened)
	if err := h.BeginAggregate(opened.kind, reported); err != nil || reported != 0 {
		return err
	}
	return p.endAggregate(h)
}

func (p *Parser) endStreamed(h Handler, text []byte) error {
	if !p.top.streamed || len(text) > 0 {
		return errStrayEnd
	}
	if p.annotated || p.top.kind == KindMap && !p.top.asMap && p.top.left%2 != 0 {
		return errEarlyEnd
	}
	return p.endAggregate(h)
}

func (p *Parser) endAggregate(h Handler) error {
	kind := p.pop()
	if err := h.EndAggregate(kind); err != nil {
		return err
	}
	if kind == KindAttribute {
		p.annotated = true
		return nil
	}
	if p.top.asMap {
		if err := h.Null(); err != nil {
			return err
		}
	}
	return p.finishValue(h)
}

// finishValue counts a complete value, and closes the aggregates that it fills.
func (p *Parser) finishValue(h Handler) error {
	p.annotated = false
	if p.depth == 0 {
		p.done = true
		return nil
	}
	p.top.left--
	switch {
	case p.top.left < 0:
		return ErrAggregateTooLarge
	case p.top.left == 0 && !p.top.streamed:
		return p.endAggregate(h)
	}
	return nil
}

func (p *Parser) push(opened frame) {
	if p.depth < len(p.shallow) {
		p.shallow[p.depth] = p.top
	} else {
		p.deep = append(p.deep[:p.depth-len(p.shallow)], p.top)
	}
	p.top, p.annotated = opened, false
	p.depth++
}

func (p *Parser) pop() (closed Kind) {
	closed = p.top.kind
	p.depth--
	if p.depth < len(p.shallow) {
		p.top = p.shallow[p.depth]
	} else {
		p.top = p.deep[p.depth-len(p.shallow)]
	}
	return closed
}
