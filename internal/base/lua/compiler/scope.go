package compiler

import (
	"fmt"
	"slices"

	"miniredis/internal/base/lua/code"
)

// A function is one that is being parsed.
type function struct {
	proto      *code.Proto
	outer      *function
	line       int32
	block      *block      // the innermost
	loops      int         // how many enclose the next token
	locals     []*variable // those in scope, by register
	upvalues   []*variable
	usesVararg bool
}

type variable struct {
	name     string
	function *function
	block    *block
	register uint8
	used     bool
	shadowed *variable
}

func (p *parser) openFunction(line int32) *function {
	p.function = &function{proto: &code.Proto{Source: p.chunkName}, outer: p.function, line: line}
	p.openBlock()
	return p.function
}

func (p *parser) closeFunction() {
	p.closeBlock(nil)
	p.function = p.function.outer
}

// openBlock returns the block to go back to.
func (p *parser) openBlock() (outer *block) {
	outer, p.function.block = p.function.block, &block{}
	return outer
}

// closeBlock takes the innermost block's locals out of scope, and returns it.
func (p *parser) closeBlock(outer *block) *block {
	f := p.function
	closed := f.block
	for len(f.locals) > 0 && f.locals[len(f.locals)-1].block == closed {
		v := f.locals[len(f.locals)-1]
		p.visible[v.name] = v.shadowed
		f.locals = f.locals[:len(f.locals)-1]
	}
	f.block = outer
	return closed
}

// appendLocal adds to the names that are about to be declared, if the function has room for them.
func (p *parser) appendLocal(names []string, name string) []string {
	p.limit(p.function, len(p.function.locals)+len(names)+1, maxLocals, "local variables")
	return append(names, name)
}

// declare brings locals into scope.
func (p *parser) declare(names []string) {
	f := p.function
	for _, name := range names {
		v := &variable{name: name, function: f, block: f.block, register: uint8(len(f.locals)), shadowed: p.visible[name]}
		f.locals = append(f.locals, v)
		p.visible[name] = v
	}
}

// variable parses a name, and finds what it refers to.
func (p *parser) variable() *expression {
	t := p.expect(aName)
	e := &expression{kind: global, value: p.intern(t.text), line: p.lastLine, start: t.start}
	v := p.visible[t.text]
	if v == nil {
		return e
	}
	v.used = true
	place := p.find(v, p.function)
	e.kind, e.slot = upvalue, place.Index
	if place.InRegister {
		e.kind = local
	}
	return e
}

// find says where f has v. It makes v an upvalue of every function on the way from its own.
func (p *parser) find(v *variable, f *function) code.Capture {
	if v.function == f {
		return code.Capture{InRegister: true, Index: v.register}
	}
	i := slices.Index(f.upvalues, v)
	if i < 0 {
		i = len(f.upvalues)
		f.proto.Upvalues = append(f.proto.Upvalues, p.find(v, f.outer))
		f.upvalues = append(f.upvalues, v)
		p.limit(f, len(f.upvalues), maxUpvalues, "upvalues")
		v.block.captured = true
	}
	return code.Capture{Index: uint8(i)}
}

func (p *parser) limit(f *function, count, most int, what string) {
	switch {
	case count <= most:
	case f.outer == nil:
		p.fail(fmt.Sprintf("main function has more than %d %s", most, what))
	default:
		p.fail(fmt.Sprintf("function at line %d has more than %d %s", f.line, most, what))
	}
}
