package command

import (
	"iter"
	"strconv"
)

// A Sequence holds commands one after another, such as a transaction's queue or a call's [Effects].
//
// The methods that add to it copy their arguments, and do nothing on nil.
type Sequence struct {
	text     []byte
	argEnds  []int // offsets in text
	commands []int // index in argEnds of each command's name
	args     [][]byte

	borrowed   []byte // see Borrow
	borrowedAt int    // index in argEnds
}

// maxKeptSequenceBytes bounds the memory that one large call leaves behind.
const maxKeptSequenceBytes = 1 << 20

// Add copies a whole command.
func (s *Sequence) Add(args [][]byte) {
	s.commands = append(s.commands, len(s.argEnds))
	s.Arg(args...)
}

// Bytes returns about how much memory the commands take.
func (s *Sequence) Bytes() int { return len(s.text) + 8*(len(s.argEnds)+len(s.commands)) }

// Arg adds arguments to the command last begun.
func (s *Sequence) Arg(args ...[]byte) *Sequence {
	if s != nil {
		for _, arg := range args {
			s.endArg(append(s.text, arg...))
		}
	}
	return s
}

// Borrow is Arg for an argument of the running call. It does not copy the first huge one.
func (s *Sequence) Borrow(arg []byte) *Sequence {
	if s != nil && len(arg) > maxKeptSequenceBytes && s.borrowed == nil {
		s.borrowed, s.borrowedAt, arg = arg, len(s.argEnds), nil
	}
	return s.Arg(arg)
}

// Word adds an argument given as a string.
func (s *Sequence) Word(word string) *Sequence {
	if s != nil {
		s.endArg(append(s.text, word...))
	}
	return s
}

// Int adds an integer argument.
func (s *Sequence) Int(n int64) *Sequence {
	if s != nil {
		s.endArg(strconv.AppendInt(s.text, n, 10))
	}
	return s
}

func (s *Sequence) endArg(text []byte) { s.text, s.argEnds = text, append(s.argEnds, len(text)) }

// Empty reports whether there is no command.
func (s *Sequence) Empty() bool { return len(s.commands) == 0 }

// All yields each command's arguments, which are valid until the next is yielded.
func (s *Sequence) All() iter.Seq[[][]byte] {
	return func(yield func([][]byte) bool) {
		start := 0
		for i, first := range s.commands {
			last := len(s.argEnds)
			if i+1 < len(s.commands) {
				last = s.commands[i+1]
			}
			s.args = s.args[:0]
			for _, end := range s.argEnds[first:last] {
				s.args, start = append(s.args, s.text[start:end:end]), end
			}
			if s.borrowed != nil && first <= s.borrowedAt && s.borrowedAt < last {
				s.args[s.borrowedAt-first] = s.borrowed
			}
			if !yield(s.args) {
				return
			}
		}
	}
}

// Reset forgets the commands.
func (s *Sequence) Reset() {
	if s.Bytes() > maxKeptSequenceBytes || s.borrowed != nil {
		*s = Sequence{}
	}
	s.text, s.argEnds, s.commands = s.text[:0], s.argEnds[:0], s.commands[:0]
}
