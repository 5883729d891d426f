package compiler

import (
	"errors"
	"fmt"
	"math/big"

	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// verify checks all that the machine takes on trust.
func verify(p, outer *code.Proto) error {
	if p.Registers > code.MaxRegisters || len(p.Lines) != len(p.Code) || p.Code[len(p.Code)-1].Op != code.Return {
		return errors.New("the function is malformed")
	}
	for _, c := range p.Upvalues {
		if c.InRegister && int(c.Index) >= outer.Registers || !c.InRegister && int(c.Index) >= len(outer.Upvalues) {
			return fmt.Errorf("there is no %+v to capture", c)
		}
	}
	v := verifier{Proto: p, set: new(big.Int), arriving: map[int]*big.Int{}}
	v.write(0, p.Params)
	if p.NeedsArg {
		v.write(p.Params, 1)
	}
	for pc, i := range p.Code {
		v.enter(pc)
		v.check(i)
		if v.fault != "" {
			return fmt.Errorf("instruction %d, %+v: %s", pc, i, v.fault)
		}
	}
	for _, inner := range p.Functions {
		err := verify(inner, p)
		if err != nil {
			return err
		}
	}
	return nil
}

type verifier struct {
	*code.Proto
	pc       int
	set      *big.Int         // the registers that are set on every way here
	arriving map[int]*big.Int // likewise, for the jumps to later instructions
	mark     int              // where the last instruction began an open count of values, plus one
	fault    string
}

func (v *verifier) require(ok bool, fault string) {
	if !ok && v.fault == "" {
		v.fault = fault
	}
}

func (v *verifier) enter(pc int) {
	v.pc = pc
	if set := v.arriving[pc]; set != nil {
		v.require(v.mark == 0, "a jump leads into an open count")
		v.set.And(v.set, set)
	}
}

func (v *verifier) read(first, count int) {
	v.require(count >= 0 && first+count <= v.Registers, "it reads beyond the registers")
	for r := range count {
		v.require(v.set.Bit(first+r) == 1, "it reads a register that is not set")
	}
}

func (v *verifier) write(first, count int) {
	v.require(first+count <= v.Registers, "it writes beyond the registers")
	for r := range count {
		v.set.SetBit(v.set, first+r, 1)
	}
}

func (v *verifier) readCounted(first, count int) {
	if count > 0 {
		v.read(first, count-1)
		return
	}
	v.require(v.mark > 0, "no open count comes before it")
	v.read(first, v.mark-1-first)
	v.mark = 0
}

// writeCounted also unsets the registers above, which a callee overwrites.
func (v *verifier) writeCounted(first, count int) {
	v.set.Mod(v.set, new(big.Int).Lsh(big.NewInt(1), uint(first)))
	v.write(first, max(count-1, 0))
	if count == 0 {
		v.mark = first + 1
	}
}

func (v *verifier) constant(k int, kind value.Kind) {
	v.require(k < len(v.Constants) && (kind == anyKind || v.Constants[k].Kind() == kind), "the constant is wrong")
}

const anyKind = value.KindNil

func (v *verifier) check(i code.Instruction) {
	takesAll := i.B == 0 && (i.Op == code.Call || i.Op == code.TailCall || i.Op == code.Return || i.Op == code.SetList)
	v.require(v.mark == 0 || takesAll, "it ignores an open count")
	switch a, b, c, d := int(i.A), int(i.B), int(i.C), int(i.D); {
	case i.Op < code.Jump:
		v.checkData(i.Op, a, b, c, d)
	case i.Op < code.Call:
		v.checkJump(i.Op, a, b, c, d)
	default:
		v.checkCall(i.Op, a, b, c, d)
	}
}

func (v *verifier) checkData(op code.Op, a, b, c, d int) {
	reads, writes := []int{b}, 1
	switch op {
	case code.LoadK:
		reads = nil
		v.constant(d, anyKind)
	case code.LoadNil:
		reads, writes = nil, b-a+1
	case code.GetUpvalue, code.GetGlobal:
		reads = nil
		v.constant(d, value.KindString)
		v.require(op == code.GetGlobal || b < len(v.Upvalues), "there is no such upvalue")
	case code.SetUpvalue:
		reads, writes = []int{a}, 0
		v.require(b < len(v.Upvalues), "there is no such upvalue")
	case code.SetGlobal:
		reads, writes = []int{a}, 0
		v.constant(d, value.KindString)
	case code.NewTable:
		reads = nil
	case code.SetList:
		reads, writes = []int{a}, 0
		v.readCounted(a+1, b)
	case code.GetField:
		v.constant(d, value.KindString)
	case code.Self:
		writes = 2
		v.constant(d, value.KindString)
	case code.SetIndex:
		reads, writes = []int{a, b, c}, 0
	case code.SetField:
		reads, writes = []int{a, c}, 0
		v.constant(d, value.KindString)
	case code.GetIndex, code.Add, code.Sub, code.Mul, code.Div, code.Mod, code.Pow:
		reads = []int{b, c}
	case code.AddK, code.SubK, code.MulK, code.DivK, code.ModK, code.PowK:
		v.constant(d, value.KindNumber)
	case code.Concat:
		v.read(b, c-b+1)
	}
	for _, r := range reads {
		v.read(r, 1)
	}
	v.write(a, writes)
}

func (v *verifier) checkJump(op code.Op, a, b, c, d int) {
	switch op {
	case code.JumpIf, code.JumpIfNot:
		v.read(a, 1)
	case code.Equal, code.Less, code.LessEqual:
		v.read(b, 1)
		v.read(c, 1)
	case code.EqualK:
		v.read(b, 1)
		v.constant(c, anyKind)
	case code.LessK, code.LessEqualK, code.GreaterK, code.GreaterEqualK:
		v.read(b, 1)
		v.constant(c, value.KindNumber)
	case code.ForPrepare, code.ForLoop:
		v.read(a, 3)
	case code.ForCall:
		v.read(a, 3)
		v.write(a+3, max(c-1, 3))
		v.require(v.Code[v.pc+1].Op == code.ForNext, "no ForNext follows")
		return
	}
	v.require(0 <= d && d < len(v.Code) && op.JumpsForwards() == (d > v.pc), "it jumps astray")
	if v.fault != "" {
		return
	}
	if v.arriving[d] == nil {
		v.arriving[d] = new(big.Int).Set(v.set)
	}
	v.arriving[d].And(v.arriving[d], v.set)
	// A for loop's body comes next, though it is entered from its end.
	switch target := v.Code[d]; {
	case op == code.ForPrepare:
		v.require(target.Op == code.ForLoop, "it leads to no ForLoop")
		v.write(a+3, 1)
	case target.Op == code.ForCall && int(v.Code[d+1].D) == v.pc+1:
		v.write(int(target.A)+3, int(target.C)-1)
	case op == code.Jump, op == code.Loop:
		v.leave()
	}
}

// leave notes that only jumps lead to the next instruction.
func (v *verifier) leave() { v.write(0, v.Registers) }

func (v *verifier) checkCall(op code.Op, a, b, c, d int) {
	switch op {
	case code.Call, code.TailCall:
		v.read(a, 1)
		v.readCounted(a+1, b)
		v.writeCounted(a, c)
		v.require(op == code.Call || c == 0 && v.Code[v.pc+1].Op == code.Return, "no Return follows")
	case code.Return:
		v.readCounted(a, b)
		v.leave()
	case code.Vararg:
		v.require(v.IsVararg && !v.NeedsArg, "the function has no ...")
		v.write(a, max(b-1, 0))
		if b == 0 {
			v.mark = a + 1
		}
	case code.Closure:
		v.require(d < len(v.Functions), "there is no such function")
		v.write(a, 1)
	case code.Close:
		v.require(a < v.Registers, "there is no such register")
	}
}
