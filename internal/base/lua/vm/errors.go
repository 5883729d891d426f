package vm

import (
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const stackOverflow = "stack overflow"

// Error is a failed call.
type Error struct {
	// Value is what the script or the interpreter raised.
	Value lua.LValue
	// Source and Line say where. Source is empty if that is unknown.
	Source string
	Line   int
	// Aborted is the cause if the host or the memory limit ended the script.
	Aborted error

	unclean bool // it was a panic in gopher-lua, whose state must not be used again
}

// Raise throws a value as it is.
func Raise(l *lua.LState, value lua.LValue) { l.Error(value, 0) }

// Fail throws a message, behind the position of the running library function's caller.
func Fail(l *lua.LState, message string) { Raise(l, lua.LString(Where(l, 1)+message)) }

// Where returns "source:line: " for a level of the stack, or nothing if no Lua code runs there.
func Where(l *lua.LState, level int) string { return frameAt(l, level).where() }

// examine describes an error before the stack unwinds. raised is nil for a panic that is no Lua error.
func examine(l *lua.LState, raised *lua.ApiError, text string) *Error {
	f := frameAt(l, 0)
	inInterpreter := f.proto != nil
	if !inInterpreter {
		f = frameAt(l, 1)
	}
	failure := &Error{unclean: raised == nil}
	if f.proto != nil {
		failure.Source, failure.Line = f.proto.SourceName, f.line()
	}
	switch {
	case strings.HasSuffix(text, " registry overflow"), raised == nil && text == "lua callstack overflow":
		failure.Value = lua.LString(f.where() + stackOverflow)
	case raised == nil:
		failure.Value = lua.LString(f.where() + "the interpreter failed: " + text)
	default:
		failure.Value = raised.Object
		if inInterpreter {
			if message := f.reword(text); message != "" {
				failure.Value = lua.LString(f.where() + message)
			}
		}
	}
	return failure
}

// reword returns Lua 5.1's message for an error that gopher-lua raised at the frame's instruction, if they differ.
func (f frame) reword(text string) string {
	i := f.current()
	switch op := i.op(); {
	case strings.Contains(text, " attempt to index a non-table"):
		if op == lua.OP_GETTABLE || op == lua.OP_GETTABLEKS || op == lua.OP_SELF {
			return f.typeError("index", i.b(), f.operand(i.b()))
		}
	case strings.HasSuffix(text, " attempt to call a non-function object"):
		return f.typeError("call", i.a(), f.operand(i.a()))
	case op == lua.OP_LEN:
		return f.typeError("get length of", i.b(), f.operand(i.b()))
	case op == lua.OP_UNM:
		return f.typeError(arithmetic, i.b(), f.operand(i.b()))
	case lua.OP_ADD <= op && op <= lua.OP_POW:
		return f.arithmeticError(f.operand(i.b()), f.operand(i.c()))
	case op == lua.OP_LT || op == lua.OP_LE:
		if t := f.operand(i.b()).Type(); t == f.operand(i.c()).Type() {
			return "attempt to compare two " + t.String() + " values"
		}
	case strings.HasSuffix(text, " too many recursions in gettable"):
		return "loop in gettable"
	}
	return ""
}

const arithmetic = "perform arithmetic on"

func (f frame) arithmeticError(left, right lua.LValue) string {
	if _, ok := ToNumber(left); ok {
		return f.typeError(arithmetic, f.current().c(), right)
	}
	return f.typeError(arithmetic, f.current().b(), left)
}

func (f frame) typeError(attempt string, register int, v lua.LValue) string {
	if kind, name := f.name(register); kind != "" {
		return "attempt to " + attempt + " " + kind + " '" + name + "' (a " + v.Type().String() + " value)"
	}
	return "attempt to " + attempt + " a " + v.Type().String() + " value"
}

// failOnArg raises a type error about argument n of a helper, under the name that it has in the caller.
func failOnArg(l *lua.LState, attempt string, n int, v lua.LValue) {
	caller := frameAt(l, 1)
	Fail(l, caller.typeError(attempt, caller.current().a()+n, v))
}

func (f frame) where() string {
	if f.proto == nil {
		return ""
	}
	return f.proto.SourceName + ":" + strconv.Itoa(f.line()) + ": "
}
