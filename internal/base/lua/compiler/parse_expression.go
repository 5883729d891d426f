package compiler

import (
	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// A precedence says how tightly an operator binds.
type precedence uint8

const (
	loosest precedence = iota
	disjunctive
	conjunctive
	comparative
	concatenative
	additive
	multiplicative
	prefix
	exponential
)

type operator struct {
	precedence       precedence
	kind             kind
	op               code.Op
	swapped, negated bool
	groupsRight      bool
}

var binaryOperators = map[symbol]operator{
	"or":  {precedence: disjunctive, kind: or},
	"and": {precedence: conjunctive, kind: and},
	"==":  {precedence: comparative, kind: comparison, op: code.Equal},
	"~=":  {precedence: comparative, kind: comparison, op: code.Equal, negated: true},
	"<":   {precedence: comparative, kind: comparison, op: code.Less},
	"<=":  {precedence: comparative, kind: comparison, op: code.LessEqual},
	">":   {precedence: comparative, kind: comparison, op: code.Less, swapped: true},
	">=":  {precedence: comparative, kind: comparison, op: code.LessEqual, swapped: true},
	"..":  {precedence: concatenative, kind: concat, groupsRight: true},
	"+":   {precedence: additive, kind: arithmetic, op: code.Add},
	"-":   {precedence: additive, kind: arithmetic, op: code.Sub},
	"*":   {precedence: multiplicative, kind: arithmetic, op: code.Mul},
	"/":   {precedence: multiplicative, kind: arithmetic, op: code.Div},
	"%":   {precedence: multiplicative, kind: arithmetic, op: code.Mod},
	"^":   {precedence: exponential, kind: arithmetic, op: code.Pow, groupsRight: true},
}

var unaryOperators = map[symbol]code.Op{"-": code.Negate, "not": code.Not, "#": code.Length}

func (p *parser) expression() *expression { return p.operand(loosest) }

func (p *parser) expressions() []*expression {
	list := []*expression{p.expression()}
	for p.accept(",") {
		p.readHere(list[len(list)-1])
		list = append(list, p.expression())
	}
	return list
}

// readHere ascribes the reading of a variable to the token just taken. Lua 5.1 reads
// one only when it knows what for, and its errors show the line that it had reached by then.
func (p *parser) readHere(e *expression) {
	if e.isVariable() {
		e.line = p.lastLine
	}
}

// operand is operations, one level down.
func (p *parser) operand(above precedence) *expression {
	p.descend()
	e := p.operations(above)
	p.ascend()
	return e
}

// operations parses an expression for as long as its operators bind tighter than above.
func (p *parser) operations(above precedence) *expression {
	left := p.prefixed()
	for {
		o := binaryOperators[p.token.symbol]
		if o.precedence <= above {
			return left
		}
		p.take()
		p.readHere(left)
		if o.groupsRight {
			o.precedence--
		}
		right := p.operand(o.precedence)
		if o.kind == and || o.kind == or {
			left = logical(o.kind, left, right)
			continue
		}
		e := p.extend(left, o.kind, right)
		e.op, e.swapped, e.negated = o.op, o.swapped, o.negated
		left = e.folded()
	}
}

func logical(k kind, left, right *expression) *expression {
	switch {
	case left.kind == constant && left.value.IsTrue() == (k == and):
		right.parenthesized = true
		return right
	case left.kind == k:
		left.list = append(left.list, right)
		return left
	}
	return &expression{kind: k, list: []*expression{left, right}, line: left.line, start: left.start}
}

// extend returns an expression that begins with left and ends at the token just taken.
func (p *parser) extend(left *expression, k kind, right *expression) *expression {
	return &expression{kind: k, left: left, right: right, line: p.lastLine, start: left.start}
}

func (p *parser) constant(v value.Value, t token) *expression {
	return &expression{kind: constant, value: v, line: p.lastLine, start: t.start}
}

func (p *parser) prefixed() *expression {
	op, isUnary := unaryOperators[p.token.symbol]
	if !isUnary {
		return p.simple()
	}
	e := &expression{kind: unary, op: op, start: p.take().start}
	e.right = p.operand(prefix)
	e.line = p.lastLine
	return e.folded()
}

func (p *parser) simple() *expression {
	switch p.token.symbol {
	case "nil":
		return p.constant(value.Nil, p.take())
	case "true":
		return p.constant(value.True, p.take())
	case "false":
		return p.constant(value.False, p.take())
	case aNumber:
		n, _ := value.ParseNumber(p.token.text) // the lexer took no more than spells one
		return p.constant(value.Number(n), p.take())
	case aString:
		return p.text(aString)
	case "...":
		if !p.function.proto.IsVararg {
			p.refuse("cannot use '...' outside a vararg function")
		}
		p.function.usesVararg = true
		start := p.take().start
		return &expression{kind: vararg, line: p.lastLine, start: start}
	case "{":
		return p.constructor()
	case "function":
		p.take()
		return p.functionBody(p.line, false)
	}
	return p.suffixed()
}

// text parses a string, or a name that stands for one.
func (p *parser) text(s symbol) *expression {
	t := p.expect(s)
	return p.constant(p.intern(t.text[t.quote:len(t.text)-t.quote]), t)
}

// suffixed parses a name or parentheses, and the fields, indexes and calls after it.
func (p *parser) suffixed() *expression {
	e := p.primary()
	for {
		switch p.token.symbol {
		case ".":
			p.take()
			e = p.field(e)
		case "[":
			e = p.extend(e, index, p.bracketed())
		case ":":
			p.take()
			method := p.text(aName)
			p.readHere(e)
			e = p.call(e, method)
		case "(", "{", aString:
			e = p.call(e, nil)
		default:
			return e
		}
	}
}

func (p *parser) primary() *expression {
	if p.sees(aName) {
		return p.variable()
	}
	if !p.sees("(") {
		p.refuse("unexpected symbol")
	}
	line := p.line
	p.take()
	p.parentheses++
	p.limitNesting()
	e := p.operations(loosest)
	p.parentheses--
	p.expectClosing(")", "(", line)
	p.readHere(e)
	e.parenthesized = true
	return e
}

func (p *parser) field(table *expression) *expression { return p.extend(table, index, p.text(aName)) }

func (p *parser) bracketed() *expression {
	p.take()
	e := p.expression()
	p.expect("]")
	return e
}

func (p *parser) call(callee, method *expression) *expression {
	e := p.extend(callee, call, method)
	e.line = p.line
	switch p.token.symbol {
	case aString:
		e.list = []*expression{p.text(aString)}
	case "{":
		e.list = []*expression{p.constructor()}
	case "(":
		if p.line != p.lastLine {
			p.tolerate("ambiguous syntax (function call x new statement)", p.token)
		}
		p.take()
		if !p.sees(")") {
			e.list = p.expressions()
		}
		p.expectClosing(")", "(", e.line)
		p.readLastHere(e.list)
	default:
		p.refuse("function arguments expected")
	}
	return e
}

func (p *parser) readLastHere(list []*expression) {
	if len(list) > 0 {
		p.readHere(list[len(list)-1])
	}
}

func (p *parser) constructor() *expression {
	e := &expression{kind: constructor, line: p.line, start: p.token.start}
	p.take()
	for more := true; more && !p.sees("}"); {
		p.readLastHere(e.list)
		e.list = append(e.list, p.entry())
		more = p.accept(",") || p.accept(";")
		for p.sees(",") || p.sees(";") {
			p.tolerate("unexpected symbol", p.token)
			p.take()
		}
	}
	p.expectClosing("}", "{", e.line)
	p.readLastHere(e.list)
	return e
}

func (p *parser) entry() *expression {
	var key *expression
	switch {
	case p.sees("["):
		key = p.bracketed()
	case p.sees(aName) && p.second().symbol == "=":
		key = p.text(aName)
	default:
		return p.expression()
	}
	p.expect("=")
	return p.extend(key, pair, p.expression())
}
