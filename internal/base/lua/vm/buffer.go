package vm

import "miniredis/internal/base/lua/value"

const (
	// maxScratchBytes bounds the buffer that one native leaves for the next.
	maxScratchBytes = 64 << 10
	// BytesPerStep is how much is copied or searched in the time of an instruction.
	BytesPerStep = 32
)

// Buffer lends the running native an empty buffer in which to build a string.
func (t *Thread) Buffer() []byte {
	buffer := t.scratch
	t.scratch = nil
	return buffer
}

// Grow returns the native's buffer with room for n more bytes, within the memory limit.
// It counts no steps unless it allocates.
func (t *Thread) Grow(buffer []byte, n int) []byte {
	if n <= cap(buffer)-len(buffer) {
		return buffer
	}
	return t.enlarge(buffer, n)
}

func (t *Thread) enlarge(buffer []byte, n int) []byte {
	size := max(len(buffer)+min(n, value.MaxStringBytes+1), cap(buffer)*3/2, 256)
	t.Heap.Take(size)
	t.frame().held, t.nativeTook = size, t.nativeTook+size
	return append(make([]byte, 0, size), buffer...)
}

// Append adds text to the native's buffer, within the memory limit.
func (t *Thread) Append(buffer []byte, text string) []byte {
	return append(t.Grow(buffer, len(text)), text...)
}

// Finish returns the string in a buffer, and takes the buffer back.
func (t *Thread) Finish(buffer []byte) value.Value {
	if cap(buffer) <= maxScratchBytes {
		t.scratch = buffer[:0]
	} else if len(buffer) >= cap(buffer)/8*7 {
		return value.String(value.View(buffer))
	}
	return t.Heap.String(value.View(buffer))
}
