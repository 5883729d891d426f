package compiler

import (
	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

func (p *parser) chunk() *code.Proto {
	f := p.openFunction(0)
	f.proto.IsVararg = true
	p.take()
	p.statements()
	if !p.sees(theEnd) {
		p.expect(theEnd)
	}
	newGenerator(f.proto, p.source).function(nil, f.block, p.lastLine)
	return f.proto
}

// functionBody parses from the parameters to the end, and compiles them.
func (p *parser) functionBody(line int32, isMethod bool) *expression {
	e := &expression{kind: closure, line: line, start: p.token.start}
	f := p.openFunction(line)
	names := p.parameters(isMethod)
	p.statements()
	p.expectClosing("end", "function", line)
	if f.proto.IsVararg {
		f.proto.NeedsArg = f.locals[f.proto.Params].used && !f.usesVararg
	}
	newGenerator(f.proto, p.source).function(names, f.block, p.lastLine)
	p.closeFunction()
	e.proto = f.proto
	return e
}

// parameters returns the locals with which a function begins.
func (p *parser) parameters(isMethod bool) (names []string) {
	proto := p.function.proto
	p.expect("(")
	if isMethod {
		names = append(names, "self")
	}
	for more := !p.sees(")"); more; more = !proto.IsVararg && p.accept(",") {
		switch p.token.symbol {
		case aName:
			names = p.appendLocal(names, p.name())
		case "...":
			p.take()
			proto.IsVararg = true
		default:
			p.refuse("<name> or '...' expected")
		}
	}
	proto.Params = len(names)
	if proto.IsVararg {
		names = p.appendLocal(names, "arg")
	}
	p.declare(names)
	p.expect(")")
	return names
}

// block parses a block that begins with some locals.
func (p *parser) block(names ...string) *block {
	outer := p.openBlock()
	p.declare(names)
	p.statements()
	return p.closeBlock(outer)
}

// statements fills the innermost block.
func (p *parser) statements() {
	p.descend()
	b := p.function.block
	for last := false; !last && !p.seesBlockEnd(); {
		if p.sees(";") {
			p.tolerate("unexpected symbol", p.token)
		} else {
			last = p.sees("return") || p.sees("break")
			b.statements = append(b.statements, p.statement())
		}
		p.accept(";")
	}
	p.ascend()
}

func (p *parser) seesBlockEnd() bool {
	return p.sees("end") || p.sees("else") || p.sees("elseif") || p.sees("until") || p.sees(theEnd)
}

func (p *parser) statement() statement {
	line := p.line
	switch p.token.symbol {
	case "do":
		p.take()
		body := p.block()
		p.expectClosing("end", "do", line)
		return body
	case "if":
		return p.ifStatement(line)
	case "while":
		p.take()
		condition := p.expression()
		p.expect("do")
		return &whileLoop{condition, p.loopBody("while", line)}
	case "repeat":
		return p.repeatLoop(line)
	case "for":
		return p.forLoop(line)
	case "function":
		return p.functionStatement(line)
	case "local":
		return p.declaration()
	case "return":
		return p.returnStatement()
	case "break":
		p.take()
		if p.function.loops == 0 {
			p.refuse("no loop to break")
		}
		return breakStatement{}
	}
	return p.callOrAssignment()
}

func (p *parser) ifStatement(line int32) statement {
	s := &ifStatement{}
	for len(s.clauses) == 0 || p.sees("elseif") {
		p.take()
		condition := p.expression()
		p.expect("then")
		s.clauses = append(s.clauses, clause{condition, p.block()})
	}
	if p.accept("else") {
		s.otherwise = p.block()
	}
	p.expectClosing("end", "if", line)
	return s
}

func (p *parser) loopBody(opening symbol, line int32, names ...string) *block {
	p.function.loops++
	body := p.block(names...)
	p.function.loops--
	p.expectClosing("end", opening, line)
	return body
}

func (p *parser) repeatLoop(line int32) statement {
	p.take()
	outer := p.openBlock()
	p.function.loops++
	p.statements()
	p.function.loops--
	p.expectClosing("until", "repeat", line)
	condition := p.expression() // which sees the body's locals
	return &repeatLoop{condition, p.closeBlock(outer)}
}

func (p *parser) forLoop(line int32) statement {
	p.take()
	s := &forLoop{}
	first := p.name()
	switch p.token.symbol {
	case "=":
		s.numeric = true
		s.names = p.appendLocal([]string{"(for index)", "(for limit)", "(for step)"}, first)
		p.take()
		s.values = p.forRange()
		p.expect("do")
		s.line = p.lastLine
	case ",", "in":
		s.names = p.moreLocals(p.appendLocal([]string{"(for generator)", "(for state)", "(for control)"}, first))
		p.expect("in")
		s.line = p.line
		s.values = p.expressions()
		p.expect("do")
	default:
		p.refuse("'=' or 'in' expected")
	}
	s.body = p.loopBody("for", line, s.names...)
	return s
}

// forRange returns a numeric loop's start, limit and step.
func (p *parser) forRange() []*expression {
	start := p.expression()
	p.expect(",")
	limit := p.expression()
	if p.accept(",") {
		return []*expression{start, limit, p.expression()}
	}
	return []*expression{start, limit, p.constant(value.Int(1), p.token)}
}

func (p *parser) moreLocals(names []string) []string {
	for p.accept(",") {
		names = p.appendLocal(names, p.name())
	}
	return names
}

func (p *parser) functionStatement(line int32) statement {
	p.take()
	target := p.variable()
	for p.accept(".") {
		target = p.field(target)
	}
	isMethod := p.accept(":")
	if isMethod {
		target = p.field(target)
	}
	return &assignment{[]*expression{target}, []*expression{p.functionBody(line, isMethod)}, line}
}

func (p *parser) declaration() statement {
	p.take()
	if p.accept("function") {
		name := p.name()
		p.declare(p.appendLocal(nil, name))
		return &localFunction{name, p.functionBody(p.line, false)}
	}
	s := &declaration{names: p.moreLocals(p.appendLocal(nil, p.name()))}
	if p.accept("=") {
		s.values = p.expressions()
	}
	p.declare(s.names)
	return s
}

func (p *parser) returnStatement() statement {
	p.take()
	s := &returnStatement{}
	if !p.seesBlockEnd() && !p.sees(";") {
		s.values = p.expressions()
	}
	s.line = p.lastLine
	return s
}

func (p *parser) callOrAssignment() statement {
	first := p.suffixed()
	if first.kind == call {
		if first.parenthesized {
			p.tolerate("syntax error", p.token)
		}
		return callStatement{first}
	}
	s := &assignment{targets: []*expression{p.assignable(first)}}
	for p.accept(",") {
		target := p.suffixed()
		p.limit(p.function, len(s.targets), maxLocals-1, "variables in assignment")
		s.targets = append(s.targets, p.assignable(target))
	}
	p.expect("=")
	s.values = p.expressions()
	s.line = p.lastLine
	return s
}

func (p *parser) assignable(e *expression) *expression {
	if !e.isVariable() {
		p.refuse("syntax error")
	}
	return e
}
