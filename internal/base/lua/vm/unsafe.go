package vm

import (
	"unsafe"

	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// The loop reads code and constants without bounds checks, whose lengths would crowd its variables out of
// the processor's registers. No code comes from outside, and the compiler's tests verify what it makes.

// registers is a function's window on the stack. It has a slot for every operand that a byte can name.
type registers = [256]value.Value

// window relies on reach, which leaves a whole window after the last slot in use.
func (t *Thread) window(base int) *registers { return (*registers)(unsafe.Pointer(&t.stack[base])) }

type program struct{ first *code.Instruction }

func programOf(p *code.Proto) program { return program{unsafe.SliceData(p.Code)} }

const instructionBytes = int(unsafe.Sizeof(code.Instruction{}))

func (p program) at(pc int) *code.Instruction {
	return (*code.Instruction)(unsafe.Add(unsafe.Pointer(p.first), pc*instructionBytes))
}

// after returns the number of the instruction that follows i.
func (p program) after(i *code.Instruction) int {
	return int((uintptr(unsafe.Pointer(i))-uintptr(unsafe.Pointer(p.first)))/uintptr(instructionBytes)) + 1
}

func following(i *code.Instruction) *code.Instruction { return program{i}.at(1) }

type constants struct{ first *value.Value }

func constantsOf(p *code.Proto) constants { return constants{unsafe.SliceData(p.Constants)} }

func (k constants) at(n int32) *value.Value {
	return (*value.Value)(unsafe.Add(unsafe.Pointer(k.first), int(n)*slotBytes))
}
