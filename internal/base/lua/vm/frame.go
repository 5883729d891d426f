package vm

import (
	"reflect"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// instruction is a word of gopher-lua's bytecode.
type instruction uint32

// constantBit marks an operand that is an index into the constants.
const constantBit = 1 << 8

func (i instruction) op() int { return int(i >> 26) }
func (i instruction) a() int  { return int(i >> 18 & 0xff) }
func (i instruction) b() int  { return int(i & 0x1ff) }
func (i instruction) c() int  { return int(i >> 9 & 0x1ff) }
func (i instruction) bx() int { return int(i & 0x3ffff) }

func (i instruction) sets(register int) bool {
	switch i.op() {
	case lua.OP_JMP, lua.OP_EQ, lua.OP_LT, lua.OP_LE, lua.OP_TEST, lua.OP_NOP, lua.OP_CLOSE,
		lua.OP_SETUPVAL, lua.OP_SETTABLE, lua.OP_SETTABLEKS, lua.OP_SETLIST:
		return false
	case lua.OP_LOADNIL:
		return i.a() <= register && register <= i.b()
	}
	return i.a() == register
}

// frame is a function in progress, looked at for the sake of an error message.
type frame struct {
	state *lua.LState
	debug *lua.Debug
	fn    *lua.LFunction
	proto *lua.FunctionProto // nil unless Lua code runs there
	pc    int                // of the current instruction
}

func frameAt(l *lua.LState, level int) frame {
	debug, ok := l.GetStack(level)
	if !ok {
		return frame{}
	}
	value, _ := l.GetInfo("f", debug, lua.LNil) // fails only for other letters
	fn := value.(*lua.LFunction)
	pc := rawFrame(debug).FieldByName("Pc").Int()
	return frame{state: l, debug: debug, fn: fn, proto: fn.Proto, pc: max(int(pc)-1, 0)}
}

func (f frame) line() int { return f.proto.DbgSourcePositions[f.pc] }

func (f frame) current() instruction {
	if f.proto == nil {
		return 0
	}
	return instruction(f.proto.Code[f.pc])
}

func (f frame) operand(index int) lua.LValue {
	if index&constantBit != 0 {
		return f.proto.Constants[index&^constantBit]
	}
	if _, v := f.state.GetLocal(f.debug, index+1); v != nil {
		return v
	}
	return lua.LNil
}

// calledName names the function that the frame is calling.
func (f frame) calledName() (kind, name string) {
	if op := f.current().op(); op == lua.OP_CALL || op == lua.OP_TAILCALL {
		kind, name = f.name(f.current().a())
		if kind != "" {
			return kind, name
		}
	}
	return "", "?"
}

// name says what the source calls the value in a register. kind is empty if it has no name.
func (f frame) name(register int) (kind, name string) {
	if f.proto == nil || register&constantBit != 0 {
		return "", ""
	}
	if name, ok := f.local(register); ok {
		return "local", name
	}
	setter, ok := f.setter(register)
	if !ok {
		return "", ""
	}
	switch i := setter.current(); i.op() {
	case lua.OP_MOVE, lua.OP_MOVEN:
		if i.b() < register {
			return setter.name(i.b())
		}
	case lua.OP_GETGLOBAL:
		return "global", f.proto.Constants[i.bx()].String()
	case lua.OP_GETUPVAL:
		return "upvalue", f.proto.DbgUpvalues[i.b()]
	case lua.OP_GETTABLE, lua.OP_GETTABLEKS:
		return "field", setter.keyName(i.c())
	case lua.OP_SELF:
		return "method", setter.keyName(i.c())
	}
	return "", ""
}

func (f frame) local(register int) (string, bool) {
	var live []string
	for _, local := range f.proto.DbgLocals {
		if local.StartPc > f.pc {
			break
		}
		if count, ok := strings.CutPrefix(local.Name, scopeEnd); ok {
			ended, _ := strconv.Atoi(count)
			live = live[:max(len(live)-ended, 0)]
		} else {
			live = append(live, local.Name)
		}
	}
	if register >= len(live) || live[register][0] == '(' {
		return "", false
	}
	return live[register], true
}

// setter finds the last instruction that filled a register.
func (f frame) setter(register int) (frame, bool) {
	for f.pc--; f.pc >= 0; f.pc-- {
		if f.current().sets(register) {
			return f, true
		}
	}
	return f, false
}

func (f frame) keyName(index int) string {
	if index&constantBit != 0 {
		if name, ok := f.operand(index).(lua.LString); ok {
			return string(name)
		}
	}
	return "?"
}

// InCallback reports whether a library function, a metamethod or an iterator lies
// between the running function and the start of its coroutine.
func InCallback(l *lua.LState) bool {
	debug, _ := l.GetStack(0)
	for caller := rawFrame(debug).FieldByName("Parent"); !caller.IsNil(); caller = caller.Elem().FieldByName("Parent") {
		proto := caller.Elem().FieldByName("Fn").Elem().FieldByName("Proto")
		if proto.IsNil() {
			return true
		}
		word := proto.Elem().FieldByName("Code").Index(int(caller.Elem().FieldByName("Pc").Int()) - 1)
		if instruction(word.Uint()).op() != lua.OP_CALL {
			return true
		}
	}
	return false
}

// rawFrame is for reading what gopher-lua's API withholds: it gives a frame's line, but not its instruction.
func rawFrame(debug *lua.Debug) reflect.Value {
	return reflect.ValueOf(debug).Elem().FieldByName("frame").Elem()
}
