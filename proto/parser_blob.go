package proto

// maxKeptJoinedBytes is the most storage kept for joining streamed strings.
const maxKeptJoinedBytes = 1 << 20

var (
	errVerbatim = malformed("verbatim string does not start with a format and a colon")
	errChunk    = malformed("invalid chunk in a streamed string")
)

// blobState is a Parser's place in a bulk string, verbatim string or blob error.
type blobState struct {
	phase    blobPhase
	kind     Kind
	inPieces bool
	streamed bool
	left     int // bytes to come in the string, or in its current chunk
	total    int // bytes declared by the chunks so far
}

type blobPhase uint8

const (
	phaseNone    blobPhase = iota
	phaseWhole             // waiting for all the bytes and their CRLF
	phaseBytes             // passing bytes on as they come
	phaseTrailer           // before the CRLF that follows them
	phaseChunk             // before the header of a chunk
)

// beginBlob starts a string whose header is buf[:start].
func (p *Parser) beginBlob(h Handler, kind Kind, size int, buf []byte, start int) (used int, err error) {
	if size > p.limits.MaxBulk {
		return 0, ErrBulkTooLarge
	}
	if kind == KindVerbatim {
		if size >= verbatimPrefixBytes && len(buf) < start+verbatimPrefixBytes {
			return 0, nil
		}
		if size < verbatimPrefixBytes || buf[start+verbatimPrefixBytes-1] != ':' {
			return 0, errVerbatim
		}
	}
	inPieces := false
	if !p.top.asMap {
		if inPieces, err = h.BeginString(kind, size); err != nil {
			return 0, err
		}
	}
	phase := phaseWhole
	switch {
	case size == Streamed:
		phase = phaseChunk
	case inPieces && size == 0:
		phase = phaseTrailer
	case inPieces:
		phase = phaseBytes
	case size <= len(buf)-start-2:
		used, err = p.wholeBlob(h, kind, size, buf[start:])
		return start + used, err
	}
	p.blob = blobState{phase: phase, kind: kind, inPieces: inPieces, streamed: size == Streamed, left: size}
	return start, nil
}

// wholeBlob reports the string at the start of buf, which holds its CRLF too.
func (p *Parser) wholeBlob(h Handler, kind Kind, size int, buf []byte) (used int, err error) {
	if !hasCRLF(buf, size) {
		return 0, errBulkEnd
	}
	return size + 2, p.scalar(h, stringValue(kind, buf[:size]))
}

// continueBlob takes one step in a string, and returns 0 to wait.
func (p *Parser) continueBlob(h Handler, buf []byte) (used int, err error) {
	blob := &p.blob
	switch blob.phase {
	case phaseWhole:
		if blob.left > len(buf)-2 {
			return 0, nil
		}
		blob.phase = phaseNone
		return p.wholeBlob(h, blob.kind, blob.left, buf)
	case phaseBytes:
		used = min(blob.left, len(buf))
		blob.left -= used
		if blob.left == 0 {
			blob.phase = phaseTrailer
		}
		if blob.inPieces {
			return used, h.StringPiece(buf[:used:used])
		}
		p.joined = append(p.joined, buf[:used]...)
		return used, nil
	case phaseTrailer:
		switch {
		case len(buf) < 2:
			return 0, nil
		case !hasCRLF(buf, 0):
			return 0, errBulkEnd
		case blob.streamed:
			blob.phase = phaseChunk
			return 2, nil
		}
		return 2, p.endBlob(h)
	}
	return p.beginChunk(h, buf)
}

func (p *Parser) beginChunk(h Handler, buf []byte) (used int, err error) {
	if buf[0] != ';' && buf[0] != '.' {
		return 0, errChunk
	}
	line, err := p.line(buf)
	if line == nil {
		return 0, err
	}
	if string(line) == ";0" || string(line) == "." {
		return len(line) + 2, p.endBlob(h)
	}
	size, ok := parseLength(line[1:])
	if !ok || size < 0 || line[0] != ';' {
		return 0, errChunk
	}
	if size > int64(p.limits.MaxBulk-p.blob.total) {
		return 0, ErrBulkTooLarge
	}
	p.blob.phase, p.blob.left = phaseBytes, int(size)
	p.blob.total += int(size)
	return len(line) + 2, nil
}

func (p *Parser) endBlob(h Handler) error {
	p.blob.phase = phaseNone
	if !p.blob.inPieces {
		defer p.dropJoined()
		return p.scalar(h, stringValue(p.blob.kind, p.joined))
	}
	if err := h.EndString(p.blob.kind); err != nil {
		return err
	}
	return p.finishValue(h)
}

func (p *Parser) dropJoined() {
	if cap(p.joined) > maxKeptJoinedBytes {
		p.joined = nil
	}
	p.joined = p.joined[:0]
}
