package code

import (
	"unsafe"

	"miniredis/internal/base/lua/value"
)

// Local names a register for the instructions from From up to, but not including, To.
type Local struct {
	Name     string
	From, To int32
	Register uint8
}

// Describe says where the value came from that instruction pc reads in a register. The kind is
// "local", "global", "field", "upvalue" or "method", or empty if the value has no name.
func (p *Proto) Describe(pc, register int) (kind, name string) {
	for _, l := range p.Locals {
		if int(l.Register) == register && int(l.From) <= pc && pc < int(l.To) {
			return "local", l.Name
		}
	}
	switch i := p.origin(pc, register); {
	case i == nil:
	case i.Op == Move && i.B < i.A:
		return p.Describe(pc, int(i.B))
	case i.Op == GetGlobal:
		return "global", p.Constants[i.D].Text()
	case i.Op == GetUpvalue:
		return "upvalue", p.Constants[i.D].Text()
	case i.Op == GetField:
		return "field", p.Constants[i.D].Text()
	case i.Op == GetIndex:
		return "field", "?"
	case i.Op == Self && int(i.A) == register:
		return "method", p.Constants[i.D].Text()
	}
	return "", ""
}

// origin returns the instruction that set a temporary register before pc, or nil if that is in doubt.
// It follows the way that takes every jump, which in "a and b or c" finds c, the only one that can be nil.
func (p *Proto) origin(pc, register int) *Instruction {
	last := pc - 1
	for last >= 0 && !p.Code[last].sets(register) {
		last--
	}
	at := 0
	for at < last {
		i := p.Code[at]
		at++
		if i.Op.JumpsForwards() && int(i.D) <= pc && !p.makesBoolean(at, register) {
			at = int(i.D)
		}
	}
	if at != last {
		return nil
	}
	return &p.Code[last]
}

// makesBoolean reports whether instruction pc gives a register the outcome of a test, as in "a < b and c".
func (p *Proto) makesBoolean(pc, register int) bool {
	i := p.Code[pc]
	return i.Op == LoadK && int(i.A) == register && p.Constants[i.D].Kind() == value.KindBoolean && p.Code[pc+1].Op == Jump
}

// sets reports whether the instruction may change a register.
func (i Instruction) sets(register int) bool {
	a := int(i.A)
	switch i.Op {
	case SetUpvalue, SetGlobal, SetList, SetIndex, SetField, Loop, Return, Close:
		return false
	case LoadNil:
		return a <= register && register <= int(i.B)
	case Self:
		return register == a || register == a+1
	case Call, TailCall, Vararg, ForPrepare, ForLoop, ForCall, ForNext:
		return register >= a
	}
	return register == a && !i.Op.JumpsForwards()
}

// JumpsForwards reports whether D is a later instruction, to which this one may jump.
func (op Op) JumpsForwards() bool { return Jump <= op && op <= ForPrepare && op != Loop }

// Bytes returns about how much memory the function takes, with those inside it.
func (p *Proto) Bytes() int { return p.bytes(map[*byte]bool{}) }

// bytes counts a string only once, since the functions of a chunk share them.
func (p *Proto) bytes(counted map[*byte]bool) int {
	total := int(unsafe.Sizeof(*p)) + sliceBytes(p.Code) + sliceBytes(p.Lines) + sliceBytes(p.Constants) +
		sliceBytes(p.Functions) + sliceBytes(p.Upvalues) + sliceBytes(p.Locals)
	count := func(text string) {
		if !counted[unsafe.StringData(text)] {
			counted[unsafe.StringData(text)] = true
			total += len(text)
		}
	}
	for _, k := range p.Constants {
		count(k.Text())
	}
	for _, l := range p.Locals {
		count(l.Name)
	}
	for _, inner := range p.Functions {
		total += inner.bytes(counted)
	}
	return total
}

func sliceBytes[T any](s []T) int { return cap(s) * int(unsafe.Sizeof(s[0])) }
