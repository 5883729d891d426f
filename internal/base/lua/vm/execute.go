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
		proto, base, pc := f.fn.proto, f.base, f.pc
	entered:
		p, k, r := programOf(proto), constantsOf(proto), t.window(base)
		_ = r[0] // Go would otherwise check for nil in every case
		i := p.at(pc)
	jumped:
		for ; ; i = following(i) {
			switch i.Op {
			case code.Move:
				r[i.A] = r[i.B]
				continue
			case code.LoadK:
				r[i.A] = *k.at(i.D)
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
				if v := f.fn.chunk.globals.Field(*k.at(i.D)); !v.IsNil() {
					r[i.A] = v
					continue
				}
			case code.GetField:
				if table := r[i.B].Table(); table != nil {
					if v := table.Field(*k.at(i.D)); !v.IsNil() || table.Meta == nil {
						r[i.A] = v
						continue
					}
				}
			case code.Self:
				if method := t.method(r[i.B], *k.at(i.D)); !method.IsNil() {
					r[i.A], r[i.A+1] = method, r[i.B]
					continue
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
				if table := r[i.A].Table(); table != nil && !table.ReadOnly {
					if table.Meta == nil || table.Meta.Field(newIndexEvent).IsNil() {
						f.pc = p.after(i)
						table.SetField(&t.Heap, *k.at(i.D), r[i.C])
						continue
					}
				}
			case code.SetIndex:
				if table := r[i.A].Table(); table != nil && table.IsPlain() {
					if slot := table.Slot(r[i.B]); slot != nil && r[i.C].IsTrue() {
						*slot = r[i.C]
						continue
					}
					if table.TryAppend(r[i.B], r[i.C]) {
						continue
					}
					if r[i.B].IsKey() {
						f.pc = p.after(i)
						table.Set(&t.Heap, r[i.B], r[i.C])
						continue
					}
				}
			case code.Closure:
				f.pc = p.after(i)
				r[i.A] = t.closure(f, i.D)
				continue
			case code.NewTable:
				f.pc = p.after(i)
				r[i.A] = t.Heap.NewTable(int(i.D), int(i.B)).Value()
				continue
			case code.Length:
				if table := r[i.B].Table(); table != nil {
					r[i.A].SetNumber(float64(table.Len()))
					continue
				}

			case code.Add:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(b.Load() + c.Load())
					continue
				}
			case code.Sub:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(b.Load() - c.Load())
					continue
				}
			case code.Mul:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(b.Load() * c.Load())
					continue
				}
			case code.Div:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(b.Load() / c.Load())
					continue
				}
			case code.Mod:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					r[i.A].SetNumber(value.Modulo(b.Load(), c.Load()))
					continue
				}
			case code.AddK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(b.Load() + k.at(i.D).Load())
					continue
				}
			case code.SubK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(b.Load() - k.at(i.D).Load())
					continue
				}
			case code.MulK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(b.Load() * k.at(i.D).Load())
					continue
				}
			case code.DivK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(b.Load() / k.at(i.D).Load())
					continue
				}
			case code.ModK:
				if b := &r[i.B]; b.IsNumber() {
					r[i.A].SetNumber(value.Modulo(b.Load(), k.at(i.D).Load()))
					continue
				}
			case code.Not:
				r[i.A] = value.Bool(!r[i.B].IsTrue())
				continue

			case code.Jump:
				goto jump
			case code.JumpIf:
				if r[i.A].IsTrue() {
					goto jump
				}
				continue
			case code.JumpIfNot:
				if !r[i.A].IsTrue() {
					goto jump
				}
				continue
			case code.EqualK:
				b, c := &r[i.B], k.at(int32(i.C))
				if b.IsNumber() && c.IsNumber() {
					if i.Jumps(b.Load() == c.Load()) {
						goto jump
					}
				} else if i.Jumps(b.Equal(*c)) {
					goto jump
				}
				continue
			case code.Equal:
				if table := r[i.B].Table(); table == nil || table.Meta == nil {
					if i.Jumps(r[i.B].Equal(r[i.C])) {
						goto jump
					}
					continue
				}
			case code.Less:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					if i.Jumps(b.Load() < c.Load()) {
						goto jump
					}
					continue
				}
			case code.LessEqual:
				if b, c := &r[i.B], &r[i.C]; b.IsNumber() && c.IsNumber() {
					if i.Jumps(b.Load() <= c.Load()) {
						goto jump
					}
					continue
				}
			case code.LessK:
				if b := &r[i.B]; b.IsNumber() {
					if i.Jumps(b.Load() < k.at(int32(i.C)).Load()) {
						goto jump
					}
					continue
				}
			case code.LessEqualK:
				if b := &r[i.B]; b.IsNumber() {
					if i.Jumps(b.Load() <= k.at(int32(i.C)).Load()) {
						goto jump
					}
					continue
				}
			case code.GreaterK:
				if b := &r[i.B]; b.IsNumber() {
					if i.Jumps(b.Load() > k.at(int32(i.C)).Load()) {
						goto jump
					}
					continue
				}
			case code.GreaterEqualK:
				if b := &r[i.B]; b.IsNumber() {
					if i.Jumps(b.Load() >= k.at(int32(i.C)).Load()) {
						goto jump
					}
					continue
				}

			case code.ForLoop:
				limit, step := r[i.A+1].Load(), r[i.A+2].Load()
				n := r[i.A].Load() + step
				if step > 0 && n <= limit || !(step > 0) && n >= limit {
					r[i.A].SetNumber(n)
					r[i.A+3].SetNumber(n)
					goto loop
				}
				continue
			case code.ForNext:
				if r[i.A+3].IsNil() {
					continue
				}
				r[i.A+2] = r[i.A+3]
				goto loop
			case code.Loop:
				goto loop
			case code.ForCall:
				f.pc = p.after(i)
				if t.iterateTable(r, i) {
					continue
				}

			case code.Call:
				f.pc = p.after(i)
				callee := base + int(i.A)
				fn, args, wanted := functionOf(r[i.A]), t.count(i.B, callee+1), int(i.C)-1
				switch {
				case fn == nil || len(t.frames) == cap(t.frames):
					t.enter(callee, args, wanted)
				case fn.proto == nil:
					t.runNative(fn, callee, args, wanted)
				case t.canSimplyEnter(fn.proto, callee, args):
					t.steps -= len(fn.proto.Code)
					f, proto, base, pc = t.push(fn, callee, callee+1, wanted), fn.proto, callee+1, 0
					goto entered
				default:
					t.enter(callee, args, wanted)
				}
				continue frames
			case code.Return:
				t.closeUpvalues(base)
				if i.B == 2 && f.wanted == 1 {
					t.stack[f.callee] = r[i.A]
					t.frames = t.frames[:len(t.frames)-1]
				} else {
					first := base + int(i.A)
					t.leave(first, t.count(i.B, first))
				}
				continue frames
			}
			f.pc = p.after(i)
			t.step(f, i)
			continue frames

		loop:
			t.steps -= p.after(i) - int(i.D)
			if t.steps < 0 {
				f.pc = p.after(i)
				t.checkTime()
			}
		jump:
			i = p.at(int(i.D))
			goto jumped
		}
	}
}
