package proto

import "math"

// RequestLimits bounds one request. Every field must be set.
type RequestLimits struct {
	MaxArgs   int // arguments of a multibulk request, the command's name included
	MaxBulk   int // bytes in one argument of a multibulk request
	MaxInline int // bytes in the line of an inline request, before its LF
}

// maxCountLineBytes bounds the search for the end of a "*N" or "$N" line.
const maxCountLineBytes = 64 << 10

var (
	errArgCount       = malformed("invalid multibulk length")
	errTooManyArgs    = overLimit(ErrAggregateTooLarge, "invalid multibulk length")
	errArgCountLine   = overLimit(ErrLineTooLong, "too big mbulk count string")
	errBulkLength     = malformed("invalid bulk length")
	errArgTooLarge    = overLimit(ErrBulkTooLarge, "invalid bulk length")
	errBulkLengthLine = overLimit(ErrLineTooLong, "too big bulk count string")
	errBulkEnd        = malformed("bulk string is not followed by CRLF")
)

// RequestParser reads the requests of one client, multibulk or inline. It
// holds only its place in an incomplete request. The zero value is ready.
type RequestParser struct {
	checked  int // bytes of the request found to be well formed
	argsLeft int // arguments after those bytes
	lines    lineScanner
}

// Reset forgets an incomplete request.
func (p *RequestParser) Reset() { *p = RequestParser{} }

// Parse reads one request at the start of buf and returns its arguments and
// its size in bytes. It never changes buf. The arguments alias buf or dst, and
// stay valid until dst is reset.
//
// If n is 0 and err is nil the request is incomplete: call again with the same
// bytes and more, in the same buffer or another. Parsing resumes where it
// stopped, and no memory is reserved for a declared length.
//
// If n is positive and there are no arguments the request is empty (a blank
// line, "*0" or "*-1") and should be skipped.
//
// An error matches [ErrProtocol], and its text is what Redis sends after "ERR ".
func (p *RequestParser) Parse(dst *ArgBuffer, buf []byte, limits *RequestLimits) (args [][]byte, n int, err error) {
	if p.checked != 0 || len(buf) < 4 || buf[0] != '*' {
		return p.parseSlowly(dst, buf, limits)
	}
	buf = buf[:len(buf):len(buf)]    // frees a register, and merges bounds checks
	count, end := int(buf[1]-'0'), 2 // end is the CRLF before the next argument
	if count > 9 || buf[2] != '\r' {
		count, end = scanLength(buf, 1)
		if end == 0 {
			return p.parseSlowly(dst, buf, limits)
		}
		end -= 2
	}
	if count == 0 || count > limits.MaxArgs || count > len(buf) || count*minBulkBytes > len(buf) {
		return p.parseSlowly(dst, buf, limits)
	}

	args = dst.reserve(count)
	for i := range args {
		var size, start int
		if end+8 > len(buf) {
			return p.fallBack(dst, args[:i], buf, limits)
		}
		word := load8(buf, end)
		if short, ok := oneDigitHeader(word); ok {
			size, start = short, end+6
		} else if short, ok := twoDigitHeader(word); ok {
			size, start = short, end+7
		} else if short, ok := threeDigitHeader(word); ok {
			size, start = short, end+8
		} else if short, ok := fourDigitHeader(word); ok && end+8 < len(buf) && buf[end+8] == '\n' {
			size, start = short, end+9
		} else {
			size, start = scanLength(buf, end+3)
			if start == 0 || word&0xffffff != crlf|'$'<<16 {
				return p.fallBack(dst, args[:i], buf, limits)
			}
		}
		end = start + size
		if size > limits.MaxBulk || end > len(buf) {
			return p.fallBack(dst, args[:i], buf, limits)
		}
		args[i] = buf[start:end:end]
	}
	if end+2 > len(buf) || !hasCRLF(buf, end) {
		return p.fallBack(dst, args, buf, limits)
	}
	dst.used += count
	p.lines.searched = 0
	return args, end + 2, nil
}

// fallBack leaves the fast path for a request that proved incomplete or wrong.
func (p *RequestParser) fallBack(dst *ArgBuffer, abandoned [][]byte, buf []byte, limits *RequestLimits) ([][]byte, int, error) {
	clear(abandoned)
	return p.parseSlowly(dst, buf, limits)
}

// parseSlowly handles all but a well-formed multibulk request that arrived
// whole. It only checks a multibulk request; once that is complete, Parse goes
// over it again to collect the arguments.
func (p *RequestParser) parseSlowly(dst *ArgBuffer, buf []byte, limits *RequestLimits) (args [][]byte, n int, err error) {
	if len(buf) == 0 {
		return nil, 0, nil
	}
	if buf[0] != '*' {
		return p.parseInline(dst, buf, limits.MaxInline)
	}
	if p.checked == 0 {
		err = p.checkArgCount(buf, limits.MaxArgs)
		n = p.checked
		if n > 0 && p.argsLeft == 0 {
			p.Reset()
			return nil, n, nil
		}
	}
	if p.checked > 0 {
		err = p.checkArgs(buf, limits.MaxBulk)
	}
	if err != nil {
		p.Reset()
		return nil, 0, err
	}
	if p.checked == 0 || p.argsLeft > 0 {
		return nil, 0, nil
	}
	p.Reset()
	return p.Parse(dst, buf, limits)
}

// checkArgCount moves past the "*N" line, if it is complete.
func (p *RequestParser) checkArgCount(buf []byte, maxArgs int) error {
	line, status := p.lines.line(buf, maxCountLineBytes)
	switch status {
	case linePartial:
		return nil
	case lineTooLong:
		return errArgCountLine
	case lineBadEnd:
		return errArgCount
	}
	count, ok := parseLength(line[1:])
	if !ok || count > math.MaxInt32 {
		return errArgCount
	}
	if count > int64(maxArgs) {
		return errTooManyArgs
	}
	p.checked, p.argsLeft = len(line)+2, int(max(count, 0))
	return nil
}

// checkArgs moves past the arguments that are complete.
func (p *RequestParser) checkArgs(buf []byte, maxBulk int) error {
	for p.argsLeft > 0 && p.checked < len(buf) {
		rest := buf[p.checked:]
		line, status := p.lines.line(rest, maxCountLineBytes)
		switch {
		case status == linePartial:
			return nil
		case status == lineTooLong:
			return errBulkLengthLine
		case rest[0] != '$':
			return malformed("expected '$', got '" + string([]byte{withinLine(rest[0])}) + "'")
		case status == lineBadEnd:
			return errBulkLength
		}
		size, ok := parseLength(line[1:])
		if !ok || size < 0 {
			return errBulkLength
		}
		if size > int64(maxBulk) {
			return errArgTooLarge
		}
		start := len(line) + 2
		if size > int64(len(rest)-start-2) {
			return nil
		}
		if !hasCRLF(rest, start+int(size)) {
			return errBulkEnd
		}
		p.checked += start + int(size) + 2
		p.argsLeft--
	}
	return nil
}
