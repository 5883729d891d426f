package vm

import (
	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

const (
	// All asks for as many results as a function returns.
	All = -1

	// maxNesting bounds Go's stack. It allows 200 callbacks of natives inside
	// each other, as Lua does, and more of the machine's own, which take less.
	maxNesting       = 201 * callbackWeight
	callbackWeight   = 99
	metamethodWeight = 1
)

// Call pops a function and its arguments, calls it, and pushes its results, cut or filled to those wanted.
func (t *Thread) Call(args, wanted int) { t.call(args, wanted, callbackWeight) }

func (t *Thread) call(args, wanted, weight int) {
	if t.nesting+weight > maxNesting {
		t.throw("C stack overflow")
	}
	t.nesting += weight
	base, callee := t.base, t.top-args-1
	t.reach(callee + wanted)
	if t.enter(callee, args, wanted) {
		t.execute(len(t.frames) - 1)
	}
	if wanted != All {
		t.top = callee + wanted
	}
	t.base, t.nativeTook = base, t.Heap.Taken()
	t.nesting -= weight
}

// enter calls the function in a slot, whose arguments follow it. A native runs at once.
// For a Lua function it pushes a frame, which is yet to be executed, and returns true.
func (t *Thread) enter(callee, args, wanted int) bool {
	fn := functionOf(t.stack[callee])
	if fn == nil {
		fn = t.insertCallHandler(callee, args)
		args++
	}
	if len(t.frames) == cap(t.frames) {
		t.growFrames()
	}
	p := fn.proto
	if p == nil {
		t.runNative(fn, callee, args, wanted)
		return false
	}
	base := callee + 1
	if p.IsVararg {
		base = t.skipVarargs(p, base, args)
	}
	t.reach(base + p.Registers)
	for i := args; i < p.Params; i++ {
		t.stack[base+i] = value.Nil
	}
	t.push(fn, callee, base, wanted)
	if p.NeedsArg {
		t.makeArg(t.frame())
	}
	t.Spend(len(p.Code))
	return true
}

// canSimplyEnter reports whether enter would only push a frame and count its steps.
func (t *Thread) canSimplyEnter(p *code.Proto, callee, args int) bool {
	return !p.IsVararg && args >= p.Params && callee+p.Registers < t.used && t.steps > 0
}

func (t *Thread) push(fn *Function, callee, base, wanted int) *frame {
	t.frames = t.frames[:len(t.frames)+1]
	f := t.frame()
	f.fn, f.callee, f.base, f.wanted, f.pc, f.tailCalls, f.held = fn, callee, base, wanted, 0, 0, 0
	return f
}

func (t *Thread) runNative(fn *Function, callee, args, wanted int) {
	t.push(fn, callee, callee+1, wanted)
	t.base, t.top, t.nativeTook = callee+1, callee+1+args, t.Heap.Taken()
	switch results := fn.native(t); {
	case results == 1 && wanted == 1:
		t.stack[callee], t.frames = t.stack[t.top-1], t.frames[:len(t.frames)-1]
	case results != yielding:
		t.leave(t.top-results, results)
	}
}

// leave ends the running call with the results that start at a slot.
func (t *Thread) leave(first, results int) {
	f := t.frame()
	t.frames = t.frames[:len(t.frames)-1]
	if f.wanted == 1 && results > 0 {
		t.stack[f.callee] = t.stack[first]
		return
	}
	t.spread(f.callee, t.stack[first:first+results], f.wanted)
}

// spread copies values to a slot and those after it, cut or filled to those wanted.
func (t *Thread) spread(slot int, values []value.Value, wanted int) {
	if wanted == All {
		wanted, t.top = len(values), slot+len(values)
	}
	for i := range wanted {
		if i < len(values) {
			t.stack[slot+i] = values[i]
		} else {
			t.stack[slot+i] = value.Nil
		}
	}
}

// count decodes an instruction's number of values, which start at a slot.
func (t *Thread) count(operand uint8, first int) int {
	if operand == 0 {
		return t.top - first
	}
	return int(operand) - 1
}

// insertCallHandler puts __call before a value that is no function.
func (t *Thread) insertCallHandler(callee, args int) *Function {
	handler := t.MetaField(t.stack[callee], callEvent)
	if functionOf(handler) == nil {
		t.typeError("call", t.stack[callee], t.calleeRegister(callee))
	}
	t.reach(callee + args + 2)
	copy(t.stack[callee+1:], t.stack[callee:callee+1+args])
	t.stack[callee], t.top = handler, callee+args+2
	return functionOf(handler)
}

// tailCall gives the running frame to the Lua function in a slot.
func (t *Thread) tailCall(callee, args int) {
	if functionOf(t.stack[callee]) == nil {
		t.insertCallHandler(callee, args)
		args++
	}
	if IsNative(t.stack[callee]) { // its errors need the caller's line
		t.enter(callee, args, All)
		return
	}
	f := *t.frame()
	t.closeUpvalues(f.base)
	copy(t.stack[f.callee:], t.stack[callee:callee+1+args])
	t.frames, t.top = t.frames[:len(t.frames)-1], f.callee+1+args
	t.enter(f.callee, args, f.wanted)
	t.frame().tailCalls = f.tailCalls + 1
}

// skipVarargs opens the window after all the arguments, and copies the named ones there.
func (t *Thread) skipVarargs(p *code.Proto, first, args int) (base int) {
	base = first + max(args, p.Params)
	t.reach(base + p.Registers)
	copy(t.stack[base:], t.stack[first:first+min(args, p.Params)])
	return base
}

func (t *Thread) varargs(f *frame) []value.Value {
	return t.stack[f.callee+1+f.fn.proto.Params : f.base]
}

func (t *Thread) loadVarargs(f *frame, i *code.Instruction) {
	slot, n := f.base+int(i.A), len(t.varargs(f))
	t.reach(slot + n)
	t.spread(slot, t.varargs(f), int(i.B)-1)
	t.Spend(n)
}

var countField = value.Name("n")

func (t *Thread) makeArg(f *frame) {
	extra := t.varargs(f)
	arg := t.Heap.NewTable(len(extra), 1)
	arg.SetList(&t.Heap, 1, extra)
	arg.SetField(&t.Heap, countField, value.Int(len(extra)))
	t.stack[f.base+f.fn.proto.Params] = arg.Value()
}
