package vm

import (
	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// step does an instruction that execute has left to it. A metamethod may move the stack and the
// frames, so r and f serve only to read operands, and results are stored through put.
func (t *Thread) step(f *frame, i *code.Instruction) {
	k, r, a := f.fn.proto.Constants, t.window(f.base), f.base+int(i.A)
	b, c := operand{r[i.B], int(i.B)}, operand{r[i.C], int(i.C)}
	switch i.Op {
	case code.GetGlobal:
		t.put(a, t.index(unnamed(f.fn.chunk.globals.Value()), k[i.D]))
	case code.GetField:
		t.put(a, t.index(b, k[i.D]))
	case code.GetIndex:
		t.put(a, t.index(b, c.Value))
	case code.Self:
		t.put(a, t.index(b, k[i.D]))
		t.put(a+1, b.Value)
	case code.SetGlobal:
		t.assign(unnamed(f.fn.chunk.globals.Value()), k[i.D], r[i.A])
	case code.SetField:
		t.assign(operand{r[i.A], int(i.A)}, k[i.D], c.Value)
	case code.SetIndex:
		t.assign(operand{r[i.A], int(i.A)}, b.Value, c.Value)
	case code.SetList:
		r[i.A].Table().SetList(&t.Heap, int(i.D), t.stack[a+1:][:t.count(i.B, a+1)])
	case code.Add, code.Sub, code.Mul, code.Div, code.Mod, code.Pow:
		t.put(a, t.arithmetic(i.Op, b, c))
	case code.AddK, code.SubK, code.MulK, code.DivK, code.ModK, code.PowK:
		t.put(a, t.arithmetic(i.Op-code.AddK+code.Add, b, unnamed(k[i.D])))
	case code.Negate:
		t.put(a, t.arithmetic(i.Op, b, b))
	case code.Length:
		t.put(a, t.length(b))
	case code.Concat:
		t.put(a, t.concat(f.base, int(i.B), int(i.C)))
	case code.Equal:
		t.decide(i, t.equal(b.Value, c.Value))
	case code.Less:
		t.decide(i, t.Less(b.Value, c.Value))
	case code.LessEqual:
		t.decide(i, t.lessEqual(b.Value, c.Value))
	case code.LessK, code.LessEqualK:
		t.compareError(b.Value, k[i.C])
	case code.GreaterK, code.GreaterEqualK:
		t.compareError(k[i.C], b.Value)
	case code.ForPrepare:
		t.prepareLoop(r[i.A:])
		f.pc = int(i.D)
	case code.ForCall:
		copy(t.stack[a+3:], t.stack[a:a+3])
		t.top = a + 6
		t.call(2, int(i.C)-1, metamethodWeight)
	case code.TailCall:
		t.tailCall(a, t.count(i.B, a+1))
	case code.Vararg:
		t.loadVarargs(f, i)
	case code.Close:
		t.closeUpvalues(a)
	}
}

func (t *Thread) put(slot int, v value.Value) { t.stack[slot] = v }

func (t *Thread) decide(i *code.Instruction, outcome bool) {
	if i.Jumps(outcome) {
		t.frame().pc = int(i.D)
	}
}

func (t *Thread) prepareLoop(r []value.Value) {
	for i, name := range [...]string{"initial value", "limit", "step"} {
		n, ok := t.ToNumber(r[i])
		if !ok {
			t.throw("'for' " + name + " must be a number")
		}
		r[i].SetNumber(n)
	}
	r[0].SetNumber(r[0].Float() - r[2].Float())
}

// iterateTable does a ForCall in place, if its iterator is that of pairs or ipairs.
func (t *Thread) iterateTable(r *registers, i *code.Instruction) bool {
	table, control := r[i.A+1].Table(), r[i.A+2]
	var key, v value.Value
	switch {
	case table == nil || i.C > 3:
		return false
	case r[i.A] == t.NextElement && control.IsNumber():
		n := int(control.Float()) + 1
		v = table.At(n)
		if !v.IsNil() {
			key = value.Int(n)
		}
	case r[i.A] == t.NextPair || r[i.A] == t.Next:
		cursor, ok := table.After(&t.Heap, control)
		if !ok { // the loop has removed its key and added others, which shrank the array
			cursor, ok = table.AfterLost(control)
		}
		if !ok {
			return false
		}
		key, v, _ = table.Next(&t.Heap, cursor)
	default:
		return false
	}
	r[i.A+3], r[i.A+4] = key, v
	return true
}

func next(t *Thread) int {
	table := t.TableArg(1)
	cursor, ok := table.After(&t.Heap, t.Get(2))
	if !ok {
		t.throw("invalid key to 'next'")
	}
	if key, v, _ := table.Next(&t.Heap, cursor); !key.IsNil() {
		return t.Return(key, v)
	}
	return t.Return(value.Nil)
}

func nextElement(t *Thread) int {
	n := t.IntArg(2) + 1
	if v := t.TableArg(1).At(n); !v.IsNil() {
		return t.Return(value.Int(n), v)
	}
	return 0
}
