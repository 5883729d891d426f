package aof

import (
	"bytes"
	"errors"
	"io"
	"strconv"

	"miniredis/proto"
)

const (
	// windowBytes is above the longest line that the parser takes.
	windowBytes = 256 << 10
	// Of a command that is larger than the window, keptArgs arguments are kept, and keptArgBytes of each.
	keptArgs     = 1024
	keptArgBytes = 256
)

// skimmer reads a file's commands as reader does, but holds only a window of it.
type skimmer struct {
	file     io.ReaderAt
	end      int64
	window   []byte
	windowAt int64
	args     proto.ArgBuffer
	probe    []byte

	last Command
}

// Command is one of a log that is skimmed. It is valid during a call only.
type Command struct {
	Args          [][]byte
	Offset, Bytes int64
	// Clipped is set if Args holds only the starts of the first arguments.
	Clipped bool
}

// from returns the bytes at an offset: least or more, unless the file ends first.
func (s *skimmer) from(offset int64, least int) ([]byte, error) {
	if offset < s.windowAt || min(offset+int64(least), s.end) > s.windowAt+int64(len(s.window)) {
		s.window, s.windowAt = s.window[:min(windowBytes, s.end-offset)], offset
		if _, err := s.file.ReadAt(s.window, offset); errors.Is(err, io.EOF) {
			return nil, errors.New("the file shrank while it was read")
		} else if err != nil {
			return nil, err
		}
	}
	return s.window[offset-s.windowAt:], nil
}

// read returns the command at an offset, or nil for an annotation, and its size.
func (s *skimmer) read(offset int64) (args [][]byte, size int64, err error) {
	if offset == s.end {
		return nil, 0, io.EOF
	}
	rest, err := s.from(offset, windowBytes/2)
	switch {
	case err != nil:
		return nil, 0, err
	case rest[0] == '#':
		size, err = s.annotationBytes(offset)
		return nil, size, err
	case rest[0] != '*':
		return nil, 0, errNotCommand
	}
	s.args.Reset()
	var parser proto.RequestParser
	args, n, err := parser.Parse(&s.args, rest, &noLimits)
	size = int64(n)
	if n == 0 && err == nil {
		args, size, err = s.walk(offset)
	}
	switch {
	case errors.Is(err, errTorn):
		return nil, 0, s.tornOrBadLength(offset)
	case err != nil:
		return nil, 0, err
	case len(args) == 0:
		return nil, 0, errNotCommand
	}
	s.last = Command{Args: args, Offset: offset, Bytes: size, Clipped: n == 0}
	return args, size, nil
}

func (s *skimmer) annotationBytes(start int64) (int64, error) {
	for at := start; at < s.end; {
		rest, err := s.from(at, 1)
		if err != nil {
			return 0, err
		}
		if i := bytes.IndexByte(rest, '\n'); i >= 0 {
			return at + int64(i) + 1 - start, nil
		}
		at += int64(len(rest))
	}
	return 0, errTorn
}

// walk goes through a command of any size from one length to the next.
func (s *skimmer) walk(start int64) (args [][]byte, size int64, err error) {
	count, at, err := s.length(start, "")
	for ; count > 0 && err == nil; count-- {
		var argBytes int64
		if argBytes, at, err = s.length(at, "*1\r\n"); err != nil {
			break
		}
		if at+argBytes+2 > s.end {
			return nil, 0, errTorn
		}
		var rest []byte
		if rest, err = s.from(at, keptArgBytes); err != nil {
			break
		}
		if len(args) < keptArgs {
			args = append(args, bytes.Clone(rest[:min(argBytes, keptArgBytes)]))
		}
		if rest, err = s.from(at+argBytes, 2); err == nil {
			err = s.judge("*1\r\n$0\r\n", rest[:2])
		}
		at += argBytes + 2
	}
	return args, at - start, err
}

// length reads a line of "*N" or, after the start of a request, "$N".
func (s *skimmer) length(at int64, before string) (n, next int64, err error) {
	line, err := s.from(at, windowBytes/2)
	if err != nil {
		return 0, 0, err
	}
	if cr := bytes.IndexByte(line, '\r'); cr >= 0 {
		line = line[:min(cr+2, len(line))]
	}
	if err := s.judge(before, line); err != nil {
		return 0, 0, err
	}
	digits, whole := bytes.CutSuffix(line, []byte("\r\n"))
	if !whole {
		return 0, 0, errTorn
	}
	n, err = strconv.ParseInt(string(digits[1:]), 10, 64)
	return n, at + int64(len(line)), err
}

// judge leaves it to the parser of a real load whether text may follow before.
func (s *skimmer) judge(before string, text []byte) error {
	var parser proto.RequestParser
	s.args.Reset()
	s.probe = append(append(s.probe[:0], before...), text...)
	_, _, err := parser.Parse(&s.args, s.probe, &noLimits)
	return err
}

// tornOrBadLength is endsInCommand for the file from start on.
func (s *skimmer) tornOrBadLength(start int64) error {
	const mark = "\r\n*"
	for end, probes := s.end, 0; probes < maxEndProbes && end-start >= int64(len(mark)); {
		blockAt := max(start, end-windowBytes)
		block, err := s.from(blockAt, int(end-blockAt))
		if err != nil {
			return err
		}
		i := bytes.LastIndex(block[:end-blockAt], []byte(mark))
		if i < 0 {
			end = blockAt + int64(len(mark)) - 1
			continue
		}
		end, probes = blockAt+int64(i), probes+1
		if args, size, err := s.walk(end + 2); err == nil && len(args) > 0 && end+2+size == s.end {
			return errBadLength
		}
	}
	return errTorn
}
