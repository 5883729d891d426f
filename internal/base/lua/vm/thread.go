package vm

import (
	"unsafe"

	"miniredis/internal/base/lua/value"
)

const (
	// MaxResults bounds the values that one library call may return.
	MaxResults = 8000
	// maxFrames and maxSlots bound a thread's calls in progress, and their values.
	maxFrames = 20_000
	maxSlots  = 1 << 18
	// keptSlots bounds the stack that a script leaves for the next.
	keptSlots = 1 << 12

	slotBytes     = int(unsafe.Sizeof(value.Value{}))
	frameBytes    = int(unsafe.Sizeof(frame{}))
	functionBytes = int(unsafe.Sizeof(Function{}))
	upvalueBytes  = int(unsafe.Sizeof(upvalue{}))
	threadBytes   = int(unsafe.Sizeof(Thread{}))
	pointerBytes  = 8
)

// Thread is a stack of calls: a script's own, or a coroutine's.
type Thread struct {
	value.Mark
	*Machine

	stack  []value.Value // a whole window longer than used
	used   int           // how far calls have come; all beyond is nil
	base   int           // a running native's first argument
	top    int           // the end of a native's values, or of a list of unknown length
	frames []frame
	open   *upvalue // highest slot first

	status  status
	resumer *Thread
	entered int // the machine's nesting when it was resumed
}

// A frame is a call in progress.
type frame struct {
	fn        *Function
	callee    int // the function's slot, where its results go
	base      int // its first register
	pc        int // the next instruction
	wanted    int // how many results the caller takes, or All
	tailCalls int // how many callers gave up this frame
	held      int // the bytes of a native's buffer
}

// An upvalue is a variable that closures share.
type upvalue struct {
	value.Mark
	slot   int32
	at     *value.Value // in the stack, or else &closed
	closed value.Value
	owner  *Thread // while it is open
	next   *upvalue
}

func (u *upvalue) close() { u.closed, u.at, u.owner, u.next = *u.at, &u.closed, nil, nil }

func (t *Thread) frame() *frame { return &t.frames[len(t.frames)-1] }

// reach makes the slots below end usable. It may move the stack.
func (t *Thread) reach(end int) {
	if end > t.used {
		t.growStack(end)
	}
}

func (t *Thread) growStack(end int) {
	if end > maxSlots {
		t.throw("stack overflow")
	}
	end += 8
	if needed := end + len(registers{}); needed > len(t.stack) {
		t.Heap.Take(2 * end * slotBytes)
		stack := make([]value.Value, needed+end)
		copy(stack, t.stack)
		t.stack = stack
		for u := t.open; u != nil; u = u.next {
			u.at = &stack[u.slot]
		}
	}
	t.used = end
}

func (t *Thread) growFrames() {
	if len(t.frames) >= maxFrames {
		t.throw("stack overflow")
	}
	n := min(2*len(t.frames)+4, maxFrames)
	t.Heap.Take(n * frameBytes)
	t.frames = append(make([]frame, 0, n), t.frames...)
}

// reset lets go of what a script left on the stack.
func (t *Thread) reset() {
	clear(t.stack[:t.used])
	clear(t.frames[:min(cap(t.frames), t.used)])
	if len(t.stack) > keptSlots {
		t.stack, t.frames = nil, nil
	}
	t.used, t.base, t.top = 0, 0, 0
}

func (m *Machine) newFunction(upvalues int) *Function {
	m.Heap.Take(functionBytes + upvalues*(pointerBytes+upvalueBytes))
	f := &m.functions.Slice(1)[0]
	if upvalues > 0 {
		f.upvalues = m.captures.Slice(upvalues)
	}
	return f
}

// closure makes a closure of the running function's nth inner one.
func (t *Thread) closure(f *frame, n int32) value.Value {
	proto := f.fn.proto.Functions[n]
	made := t.newFunction(len(proto.Upvalues))
	made.proto, made.chunk = proto, f.fn.chunk
	for i, capture := range proto.Upvalues {
		if capture.InRegister {
			made.upvalues[i] = t.capture(f.base + int(capture.Index))
		} else {
			made.upvalues[i] = f.fn.upvalues[capture.Index]
		}
	}
	return made.value()
}

// capture returns the one upvalue of a slot.
func (t *Thread) capture(slot int) *upvalue {
	link := &t.open
	for *link != nil && int((*link).slot) > slot {
		link = &(*link).next
	}
	if *link == nil || int((*link).slot) < slot {
		u := &t.upvalues.Slice(1)[0]
		u.at, u.slot, u.owner, u.next = &t.stack[slot], int32(slot), t, *link
		*link = u
	}
	return *link
}

// closeUpvalues ends the variables from a slot up.
func (t *Thread) closeUpvalues(slot int) {
	for t.open != nil && int(t.open.slot) >= slot {
		u := t.open
		t.open = u.next
		u.close()
	}
}
