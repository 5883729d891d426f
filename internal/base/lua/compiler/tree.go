package compiler

import (
	"math"

	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// A kind says what an expression is, and which of its fields count.
type kind uint8

const (
	constant    kind = iota // value
	local                   // the register in slot, named value
	upvalue                 // the upvalue in slot, named value
	global                  // named value
	vararg                  // ...
	closure                 // of proto
	constructor             // {list}
	pair                    // [left] = right, in a constructor
	unary                   // op right
	concat                  // left .. right
	and                     // list[0] and list[1] and so on
	or                      // likewise

	// The rest are links: they chain to the left without limit, as in a.b(c) + d == e.

	index      // left[right]
	call       // left(list), or left:right(list)
	arithmetic // left op right
	comparison // left op right, or as the flags say
)

type expression struct {
	kind          kind
	op            code.Op
	slot          uint8
	swapped       bool // a > b is b < a
	negated       bool // a ~= b is not a == b
	parenthesized bool
	line          int32 // to which an error at run time is ascribed
	start         int32 // in the source
	left, right   *expression
	list          []*expression
	value         value.Value
	proto         *code.Proto
}

func (e *expression) isLink() bool   { return e.kind >= index }
func (e *expression) isNumber() bool { return e.kind == constant && e.value.IsNumber() }
func (e *expression) isString() bool { return e.kind == constant && e.value.IsString() }

// isMultiple reports whether e can have any number of values.
func (e *expression) isMultiple() bool {
	return (e.kind == call || e.kind == vararg) && !e.parenthesized
}

func (e *expression) isVariable() bool {
	return (e.kind == local || e.kind == upvalue || e.kind == global || e.kind == index) && !e.parenthesized
}

// isTest reports whether e is a boolean that is cheaper to jump on than to make.
func (e *expression) isTest() bool {
	return e.kind == comparison || e.kind == unary && e.op == code.Not
}

// folded returns an operation's result if that is known already, or else the operation.
func (e *expression) folded() *expression {
	switch {
	case e.kind == unary && e.op == code.Not && e.right.kind == constant:
		e.value = value.Bool(!e.right.value.IsTrue())
	case e.kind == unary && e.op == code.Negate && e.right.isNumber():
		e.value = value.Number(-e.right.value.Float())
	case e.kind == arithmetic && e.left.isNumber() && e.right.isNumber():
		a, b := e.left.value.Float(), e.right.value.Float()
		result := e.op.Calculate(a, b)
		if math.IsNaN(result) || b == 0 && (e.op == code.Div || e.op == code.Mod) { // left to the machine
			return e
		}
		e.value = value.Number(result)
	default:
		return e
	}
	e.kind, e.left, e.right = constant, nil, nil
	return e
}

type statement interface{ generate(g *generator) }

// A block is the scope of the locals that it declares.
type block struct {
	statements []statement
	captured   bool // a closure uses one of its locals
}

type (
	declaration struct {
		names  []string
		values []*expression
	}
	localFunction struct {
		name    string
		closure *expression
	}
	assignment struct {
		targets, values []*expression
		line            int32
	}
	callStatement   struct{ call *expression }
	returnStatement struct {
		values []*expression
		line   int32
	}
	breakStatement struct{}

	ifStatement struct {
		clauses   []clause
		otherwise *block
	}
	clause struct {
		condition *expression
		body      *block
	}
	whileLoop  clause
	repeatLoop clause
	forLoop    struct {
		numeric bool
		names   []string // the three hidden locals come first
		values  []*expression
		body    *block
		line    int32
	}
)
