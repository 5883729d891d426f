package vm

import (
	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// execute runs the top frame, until only floor frames are left or the thread yields.
//
// It is one long function because Go would keep its variables in registers across no call.
// A case that has done its work continues; one that has not falls to step, below the switch.
func (t *Thread) execute(floor int) {
frames:
	for len(t.frames) > floor && t.status == running {
		f := t.frame()
		program, k, r, pc := f.fn.proto.Code, f.fn.proto.Constants, t.window(f.base), f.pc
		for {
			i := &program[pc]
			pc++
			switch i.Op {
			case code.Move:
				r[i.A] = r[i.B]
				continue
			case code.LoadK:
				r[i.A] = k[i.D]
				continue
			case code.LoadNil:
				for n := int(i.A); n <= int(i.B); n++ {
					r[uint8(n)] = value.Nil
				}
				continue
			case code.GetUpvalue:
				r[i.A] = *f.fn.upvalues[i.B].at
				continue
			case code.SetUpvalue:
				*f.fn.upvalues[i.B].at = r[i.A]
				continue

			case code.GetGlobal:
				if v := f.fn.chunk.globals.Field(k[i.D]); !v.IsNil() {
					r[i.A] = v
					continue
				}
			case code.GetField:
				if table := r[i.B].Table(); table != nil {
					if v := table.Field(k[i.D]); !v.IsNil() || table.Meta == nil {
						r[i.A] = v
						continue
					}
				}
			case code.GetIndex:
				if table := r[i.B].Table(); table != nil {
					if slot := table.Slot(r[i.C]); slot != nil && slot.IsTrue() {
						r[i.A] = *slot
						continue
					}
					if table.Meta == nil {
						r[i.A] = table.Get(r[i.C])
						continue
					}
				}
			case code.SetField:
				if table := r[i.A].Table(); table != nil && table.IsPlain() {
					f.pc = pc
					table.SetField(&t.Heap, k[i.D], r[i.C])
					continue
				}
			case code.SetIndex:
				if table := r[i.A].Table(); table != nil && table.IsPlain() {
					if slot := table.Slot(r[i.B]); slot != nil && r[i.C].IsTrue() {
						*slot = r[i.C]
						continue
					}
					if r[i.B].IsKey() {
						f.pc = pc
						table.Set(&t.Heap, r[i.B], r[i.C])
						continue
					}
				}
			case code.NewTable:
				f.pc = pc
				r[i.A] = t.Heap.NewTable(int(i.D), int(i.B)).Value()
				continue
			case code.Length:
				if table := r[i.B].Table(); table != nil {
					r[i.A].SetNumber(float64(table.Len()))
					continue
				}

			case code.Add:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(b.Float() + c.Float())
					continue
				}
			case code.Sub:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(b.Float() - c.Float())
					continue
				}
			case code.Mul:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(b.Float() * c.Float())
					continue
				}
			case code.Div:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(b.Float() / c.Float())
					continue
				}
			case code.Mod:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(value.Modulo(b.Float(), c.Float()))
					continue
				}
			case code.AddK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(b.Float() + k[i.D].Float())
					continue
				}
			case code.SubK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(b.Float() - k[i.D].Float())
					continue
				}
			case code.MulK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(b.Float() * k[i.D].Float())
					continue
				}
			case code.DivK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(b.Float() / k[i.D].Float())
					continue
				}
			case code.ModK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(value.Modulo(b.Float(), k[i.D].Float()))
					continue
				}
			case code.Not:
				r[i.A] = value.Bool(!r[i.B].IsTrue())
				continue

			case code.Jump:
				pc = int(i.D)
				continue
			case code.JumpIf:
				pc = branch(r[i.A].IsTrue(), i, pc)
				continue
			case code.JumpIfNot:
				pc = branch(!r[i.A].IsTrue(), i, pc)
				continue
			case code.EqualK:
				pc = test(r[i.B].Equal(k[i.C]), i, pc)
				continue
			case code.Equal:
				if table := r[i.B].Table(); table == nil || table.Meta == nil {
					pc = test(r[i.B].Equal(r[i.C]), i, pc)
					continue
				}
			case code.Less:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					pc = test(b.Float() < c.Float(), i, pc)
					continue
				}
			case code.LessEqual:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					pc = test(b.Float() <= c.Float(), i, pc)
					continue
				}
			case code.LessK:
				if b := &r[i.B]; b.IsNumber() {
					pc = test(b.Float() < k[i.C].Float(), i, pc)
					continue
				}
			case code.LessEqualK:
				if b := &r[i.B]; b.IsNumber() {
					pc = test(b.Float() <= k[i.C].Float(), i, pc)
					continue
				}
			case code.GreaterK:
				if b := &r[i.B]; b.IsNumber() {
					pc = test(b.Float() > k[i.C].Float(), i, pc)
					continue
				}
			case code.GreaterEqualK:
				if b := &r[i.B]; b.IsNumber() {
					pc = test(b.Float() >= k[i.C].Float(), i, pc)
					continue
				}

			case code.ForLoop:
				limit, step := r[i.A+1].Float(), r[i.A+2].Float()
				n := r[i.A].Float() + step
				if within := step > 0 && n <= limit || !(step > 0) && n >= limit; !within {
					continue
				}
				r[i.A].SetNumber(n)
				r[i.A+3].SetNumber(n)
				goto loop
			case code.ForNext:
				if r[i.A+3].IsNil() {
					continue
				}
				r[i.A+2] = r[i.A+3]
				goto loop
			case code.Loop:
				goto loop
			case code.ForCall:
				f.pc = pc
				if t.iterateTable(r, i) {
					continue
				}

			case code.Call:
				f.pc = pc
				callee := f.base + int(i.A)
				t.enter(callee, t.count(i.B, callee+1), int(i.C)-1)
				continue frames
			case code.Return:
				first := f.base + int(i.A)
				t.closeUpvalues(f.base)
				t.leave(first, t.count(i.B, first))
				continue frames
			}
			f.pc = pc
			t.step(f, i)
			continue frames

		loop:
			t.steps -= pc - int(i.D)
			if t.steps < 0 {
				f.pc = pc
				t.checkTime()
			}
			pc = int(i.D)
		}
	}
}

func branch(taken bool, i *code.Instruction, pc int) int {
	if taken {
		return int(i.D)
	}
	return pc
}

// test branches if a comparison came out as the instruction says.
func test(outcome bool, i *code.Instruction, pc int) int { return branch(outcome == (i.A != 0), i, pc) }
