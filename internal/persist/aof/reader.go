package aof

import (
	"bytes"
	"errors"
	"io"
	"math"

	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	readBytes = 256 << 10
	// A step ends after stepCommands, or once it has read, moved or applied readBytes.
	stepCommands = 64
	// maxEndProbes bounds the search for a whole command inside one that seems unfinished.
	maxEndProbes = 64
)

// noLimits leaves the file's size as the bound: memory follows the bytes read, never a declared length.
var noLimits = proto.RequestLimits{MaxArgs: math.MaxInt32, MaxBulk: math.MaxInt32, MaxInline: maxManifestBytes}

var (
	errTorn       = errors.New("the file ends in the middle of a write")
	errNotCommand = errors.New("a command should start here")
	errBadLength  = errors.New("a length in this command reaches past later commands and the end of the file")
	errNesting    = errors.New("MULTI and EXEC do not pair up")
)

// isMalformed tells bytes that are no command from a command that is unknown or fails, and from a failing disk.
func isMalformed(err error) bool {
	return errors.Is(err, errNotCommand) || errors.Is(err, errBadLength) || errors.Is(err, errNesting) || errors.Is(err, proto.ErrProtocol)
}

// Apply carries out one command of a log. It must not keep the arguments.
type Apply func(args [][]byte) error

// reader takes the commands of one file apart. It goes through a transaction twice, and applies it only once it is known to be whole.
type reader struct {
	annotation string // the last

	skimmer *skimmer // if set, it takes the place of src and buf

	src    io.Reader
	apply  Apply
	buf    []byte
	grown  []byte // the start of buf, while that moves to more room
	start  int    // in buf, of the next command
	offset int64  // in the file, of the same
	parser proto.RequestParser
	args   proto.ArgBuffer

	multiAt    int64 // offset of the MULTI whose EXEC is being sought, or -1
	wholeUntil int64 // offset of the end of the last transaction found whole
	workBytes  int   // in this step
}

func newReader(src io.Reader, offset int64, apply Apply) *reader {
	return &reader{src: src, offset: offset, apply: apply, multiAt: -1}
}

func (r *reader) appliedBytes() int64 {
	if r.multiAt >= 0 {
		return r.multiAt
	}
	return r.offset
}

// step returns io.EOF at a clean end, and with any other error the offset that it concerns.
func (r *reader) step() (at int64, err error) {
	r.workBytes = 0
	for n := 0; n < stepCommands && r.workBytes < readBytes && err == nil; n++ {
		at, err = r.next()
	}
	return at, err
}

// next handles one command, or gets more of one.
func (r *reader) next() (at int64, err error) {
	at = r.offset
	args, err := r.read()
	inMulti := r.multiAt >= 0
	switch {
	case inMulti && (errors.Is(err, io.EOF) || errors.Is(err, errTorn)):
		return r.multiAt, errTorn
	case err != nil || args == nil:
		return at, err
	case command.Is(args[0], "multi"):
		if inMulti {
			return at, errNesting
		}
		if at >= r.wholeUntil {
			r.multiAt = at
		}
	case command.Is(args[0], "exec"):
		if inMulti {
			r.start -= int(r.offset - r.multiAt)
			r.offset, r.wholeUntil, r.multiAt = r.multiAt, r.offset, -1
		} else if at >= r.wholeUntil {
			return at, errNesting
		}
	case !inMulti:
		err = r.apply(args)
	}
	return at, err
}

// read returns the next command, or nil for an annotation or a command that is not yet whole.
func (r *reader) read() ([][]byte, error) {
	if r.skimmer != nil {
		args, size, err := r.skimmer.read(r.offset)
		r.offset += size
		return args, err
	}
	r.args.Reset()
	args, size, err := r.parse(r.buf[r.start:])
	if size == 0 && err == nil {
		return nil, r.fill()
	}
	r.start += size
	r.offset += int64(size)
	r.workBytes += size
	return args, err
}

func (r *reader) parse(rest []byte) (args [][]byte, size int, err error) {
	switch {
	case len(rest) == 0:
		return nil, 0, nil
	case rest[0] == '#':
		size = bytes.IndexByte(rest, '\n') + 1
		r.annotation = string(rest[:size])
		return nil, size, nil
	case rest[0] != '*':
		return nil, 0, errNotCommand
	}
	args, size, err = r.parser.Parse(&r.args, rest, &noLimits)
	if size > 0 && len(args) == 0 {
		return nil, 0, errNotCommand
	}
	return args, size, err
}

// fill reads more or, if there is no room for that, makes some.
func (r *reader) fill() error {
	r.workBytes += readBytes
	if applied := r.start - int(r.offset-r.appliedBytes()); applied > 0 {
		r.buf, r.start = r.buf[:copy(r.buf, r.buf[applied:])], r.start-applied
	}
	if cap(r.buf)-len(r.buf) < readBytes {
		r.grow()
		return nil
	}
	n, err := io.ReadAtLeast(r.src, r.buf[len(r.buf):len(r.buf)+readBytes], 1)
	r.buf = r.buf[:len(r.buf)+n]
	switch {
	case !errors.Is(err, io.EOF) || len(r.buf) == r.start:
		return err
	case endsInCommand(r.buf[r.start:]):
		return errBadLength
	}
	return errTorn
}

// grow moves a part of the buffer to a larger one.
func (r *reader) grow() {
	if r.grown == nil {
		r.grown = make([]byte, 0, 2*(len(r.buf)+readBytes))
	}
	rest := r.buf[len(r.grown):]
	r.grown = append(r.grown, rest[:min(len(rest), readBytes)]...)
	if len(r.grown) == len(r.buf) {
		r.buf, r.grown = r.grown, nil
	}
}

// endsInCommand tells a damaged length from a torn write. Trimming at the former would drop all the writes after it.
func endsInCommand(tail []byte) bool {
	end := len(tail)
	for range maxEndProbes {
		end = bytes.LastIndex(tail[:end], []byte("\r\n*"))
		if end < 0 {
			break
		}
		var parser proto.RequestParser
		last := tail[end+len("\r\n"):]
		if args, size, _ := parser.Parse(&proto.ArgBuffer{}, last, &noLimits); size == len(last) && len(args) > 0 {
			return true
		}
	}
	return false
}
