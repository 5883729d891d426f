package aof

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"

	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	readBytes = 256 << 10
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

// Apply carries out one command of a log. It must not keep the arguments.
type Apply func(args [][]byte) error

// reader takes the commands of one file apart, and applies transactions only when they are whole.
type reader struct {
	src    io.Reader
	apply  Apply
	buf    []byte
	start  int   // in buf, of the next command
	offset int64 // in the file, of the same
	parser proto.RequestParser
	args   proto.ArgBuffer

	multiAt  int64 // offset of the open MULTI, or -1
	queue    command.Sequence
	queuedAt []int64
}

func newReader(src io.Reader, offset int64, apply Apply) *reader {
	return &reader{src: src, offset: offset, apply: apply, multiAt: -1}
}

// next handles one command. It returns io.EOF at a clean end, and with any other error the offset that it concerns.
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
		r.multiAt = at
	case command.Is(args[0], "exec"):
		if !inMulti {
			return at, errNesting
		}
		return r.applyQueue()
	case inMulti:
		r.queue.Add(args)
		r.queuedAt = append(r.queuedAt, at)
	default:
		err = r.apply(args)
	}
	return at, err
}

func (r *reader) applyQueue() (at int64, err error) {
	i := 0
	for args := range r.queue.All() {
		if err := r.apply(args); err != nil {
			return r.queuedAt[i], err
		}
		i++
	}
	r.queue.Reset()
	r.multiAt, r.queuedAt = -1, r.queuedAt[:0]
	return r.offset, nil
}

// read returns the next command, or nil for an annotation.
func (r *reader) read() ([][]byte, error) {
	r.args.Reset()
	for {
		args, size, err := r.parse(r.buf[r.start:])
		if size > 0 || err != nil {
			r.start += size
			r.offset += int64(size)
			return args, err
		}
		if err := r.fill(); err != nil {
			return nil, err
		}
	}
}

func (r *reader) parse(rest []byte) (args [][]byte, size int, err error) {
	switch {
	case len(rest) == 0:
		return nil, 0, nil
	case rest[0] == '#':
		return nil, bytes.IndexByte(rest, '\n') + 1, nil
	case rest[0] != '*':
		return nil, 0, errNotCommand
	}
	args, size, err = r.parser.Parse(&r.args, rest, &noLimits)
	if size > 0 && len(args) == 0 {
		return nil, 0, errNotCommand
	}
	return args, size, err
}

func (r *reader) fill() error {
	if r.start > 0 {
		r.buf, r.start = r.buf[:copy(r.buf, r.buf[r.start:])], 0
	}
	r.buf = slices.Grow(r.buf, readBytes)
	n, err := io.ReadAtLeast(r.src, r.buf[len(r.buf):len(r.buf)+readBytes], 1)
	r.buf = r.buf[:len(r.buf)+n]
	switch {
	case !errors.Is(err, io.EOF) || len(r.buf) == 0:
		return err
	case endsInCommand(r.buf):
		return errBadLength
	}
	return errTorn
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
