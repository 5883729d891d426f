package hll

import (
	"slices"

	"miniredis/internal/base/vector"
)

const (
	// joinSteps is how far equal runs are joined after a change. The bytes of a sketch depend on it.
	joinSteps = 5
	// maxKeptBytes bounds the memory that one oversized sparse string leaves behind.
	maxKeptBytes = 64 << 10
)

// Editor changes one sketch at a time. A dense one is changed in place, which
// cannot fail. A sparse one is copied before its first change, so that finding it corrupt midway loses nothing.
type Editor struct {
	sketch         Sketch
	maxSparseBytes int64
	changes        int
	borrowed       bool // sketch is sparse, and still the caller's
	// mark is a run before the last change. Searching from there makes a merge linear.
	mark position

	scratch  []byte
	promoted [denseBytes]byte
}

// position is where a run starts: in the string, and among the registers.
type position struct{ offset, first int }

var firstRun = position{offset: headerBytes}

// Open starts on a sketch or, given nil, on a new one. It turns dense rather than outgrow maxSparseBytes.
func (e *Editor) Open(s Sketch, maxSparseBytes int64) {
	e.maxSparseBytes, e.changes, e.mark = maxSparseBytes, 0, firstRun
	e.sketch, e.borrowed = s, s != nil && !s.Dense()
	if s == nil {
		e.changes++
		header := [headerBytes]byte{formOffset: formSparse}
		copy(header[:], magic)
		e.scratch = run{0, registerCount}.appendTo(append(e.scratch[:0], header[:]...))
		e.sketch = e.scratch
	}
}

// own copies a borrowed sketch.
func (e *Editor) own() {
	if e.borrowed {
		e.scratch = append(e.scratch[:0], e.sketch...)
		e.sketch, e.borrowed = e.scratch, false
	}
}

// Close returns the result, which is valid until the next Open, or nil if nothing has changed.
func (e *Editor) Close() Sketch {
	s := e.sketch
	e.sketch = nil
	if cap(e.scratch) > maxKeptBytes {
		e.scratch = nil
	}
	if e.changes == 0 {
		return nil
	}
	s.markStale()
	return s
}

// Changes counts the registers raised since Open, and one more for a new sketch.
func (e *Editor) Changes() int { return e.changes }

// Add counts an element.
func (e *Editor) Add(element []byte) error { return e.raise(place(element)) }

// Merge counts all that a union has, which must include the sketch itself. It always counts as a change.
func (e *Editor) Merge(u *Union) error {
	e.changes++
	e.own()
	for index := 0; !u.anyDense && !e.sketch.Dense(); index++ {
		index += vector.Span(u.registers[index:], 0)
		if index == registerCount {
			return nil
		}
		fits, err := e.raiseSparse(index, u.registers[index])
		if err != nil {
			return err
		}
		if !fits {
			break
		}
	}
	e.setDense(&u.registers)
	return nil
}

func (e *Editor) raise(index int, value uint8) error {
	if !e.sketch.Dense() {
		if fits, err := e.raiseSparse(index, value); fits || err != nil {
			return err
		}
		if err := e.promote(); err != nil {
			return err
		}
	}
	if dense(e.sketch[headerBytes:]).raise(index, value) {
		e.changes++
	}
	return nil
}

func (e *Editor) promote() error {
	var registers [registerCount]uint8
	err := e.sketch.raiseAll(&registers)
	if err == nil {
		e.setDense(&registers)
	}
	return err
}

// setDense replaces all registers.
func (e *Editor) setDense(registers *[registerCount]uint8) {
	if !e.sketch.Dense() {
		copy(e.promoted[:headerBytes], e.sketch)
		e.promoted[formOffset] = formDense
		e.sketch, e.borrowed = e.promoted[:], false
	}
	vector.PackSextets(e.sketch[headerBytes:], registers[:])
}

// raiseSparse splits the register's run in up to three, if the sparse form can hold the result.
func (e *Editor) raiseSparse(index int, value uint8) (fits bool, err error) {
	if value > maxSparseValue {
		return false, nil
	}
	at, old, size := e.find(index)
	if size == 0 {
		return false, ErrCorrupt
	}
	if old.value >= value {
		return true, nil
	}
	var room [5]byte
	split := run{old.value, index - at.first}.appendTo(room[:0])
	split = run{value, 1}.appendTo(split)
	split = run{old.value, at.first + old.length - index - 1}.appendTo(split)
	if growth := len(split) - size; growth > 0 && int64(len(e.sketch)+growth) > e.maxSparseBytes {
		return false, nil
	}
	e.own()
	e.scratch = joinRuns(slices.Replace(e.scratch, at.offset, at.offset+size, split...), e.mark.offset)
	e.sketch = e.scratch
	e.changes++
	return true, nil
}

// find returns a register's run, with size 0 if there is none, and leaves the mark on the run before it.
func (e *Editor) find(index int) (at position, r run, size int) {
	s := e.sketch
	if marked, _ := s.runAt(e.mark.offset); index < e.mark.first+marked.length {
		e.mark = firstRun
	}
	before := s.skipRuns(e.mark, index)
	for at = before; ; before, at = at, (position{at.offset + size, at.first + r.length}) {
		r, size = s.runAt(at.offset)
		if size == 0 || index < at.first+r.length {
			e.mark = before
			return at, r, size
		}
	}
}

// joinRuns makes one of neighbouring runs of a value, for a few steps from an offset.
func joinRuns(s Sketch, offset int) Sketch {
	for range joinSteps {
		r, size := s.runAt(offset)
		if next, _ := s.runAt(offset + size); r.value > 0 && next.value == r.value && r.length+next.length <= maxValues {
			s[offset] += byte(next.length)
			s = slices.Delete(s, offset+1, offset+2)
		} else {
			offset += size
		}
	}
	return s
}
