package vm

import (
	"errors"
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/parse"
)

const (
	// CompileBytesPerByte bounds the memory that compiling takes, for a byte of source.
	CompileBytesPerByte = 128
	// MaxSourceBytes bounds a script, whose compiling cannot be interrupted.
	MaxSourceBytes = 4 << 20

	maxQuotedTokenBytes = 80
)

// Compile returns the function that runs source with env as its globals. Errors and positions call it by name.
func (m *Machine) Compile(source, name string, env *lua.LTable) (*lua.LFunction, error) {
	if len(source) > MaxSourceBytes {
		return nil, fmt.Errorf("%s: the source is longer than %d bytes", name, MaxSourceBytes)
	}
	proto, err := compile(source, name)
	if err != nil {
		return nil, reworded(err, source, name)
	}
	proto.IsVarArg &^= lua.VarArgNeedsArg // or each call would build a table that a chunk cannot name
	m.link(proto)
	fn := m.root.NewFunctionFromProto(proto)
	fn.Env = env
	return fn, nil
}

func compile(source, name string) (proto *lua.FunctionProto, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err, _ = cause.(error)
			if err == nil {
				err = fmt.Errorf("%v", cause)
			}
		}
	}()
	chunk, err := parse.Parse(strings.NewReader(source), name)
	if err != nil {
		return nil, err
	}
	r := rewriter{constants: map[string]bool{}}
	r.scope(chunk)
	return lua.Compile(chunk, name)
}

func reworded(err error, source, name string) error {
	if e, ok := errors.AsType[*parse.Error](err); ok {
		line, token := e.Pos.Line, e.Token
		if line == parse.EOF {
			line, token = 1+strings.Count(source, "\n"), "<eof>"
		}
		return fmt.Errorf("%s:%d: %s near '%.*s'", name, line, e.Message, maxQuotedTokenBytes, token)
	}
	if e, ok := errors.AsType[*lua.CompileError](err); ok {
		return fmt.Errorf("%s:%d: %s", name, e.Line, e.Message)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// link puts the helpers in place, and sizes empty tables, to which gopher-lua would give 32 slots at the first store.
func (m *Machine) link(proto *lua.FunctionProto) {
	const fourSlotsOneField = 4 | 1<<9
	for i, constant := range proto.Constants {
		if name, ok := constant.(lua.LString); ok && m.helpers[name] != nil {
			proto.Constants[i] = m.helpers[name]
		}
	}
	for pc, word := range proto.Code {
		if i := instruction(word); i.op() == lua.OP_NEWTABLE && i.bx() == 0 {
			proto.Code[pc] |= fourSlotsOneField
		}
	}
	for _, inner := range proto.FunctionPrototypes {
		m.link(inner)
	}
}
