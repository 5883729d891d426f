package compiler

import (
	"math"

	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// branch jumps if the truth of e is when, and otherwise goes on. It appends its jumps to taken.
func (g *generator) branch(e *expression, when bool, taken jumps) jumps {
	free := g.free
	switch {
	case e.kind == constant:
		if e.value.IsTrue() == when {
			taken = append(taken, g.jump())
		}
	case e.kind == unary && e.op == code.Not:
		taken = g.branch(e.right, !when, taken)
	case e.kind == comparison:
		taken = append(taken, g.compare(e, g.leftOperand(e), when))
	case e.kind == decidedBy(when):
		for _, operand := range e.list {
			taken = g.branch(operand, when, taken)
		}
	case e.kind == decidedBy(!when):
		last, skip := g.branchToLast(e)
		taken = g.branch(last, when, taken)
		g.land(skip...)
	default:
		taken = append(taken, g.test(g.operand(e), when))
	}
	g.free = free
	return taken
}

// decidedBy returns the operator that stops at the first operand of that truth.
func decidedBy(truth bool) kind {
	if truth {
		return or
	}
	return and
}

// branchToLast goes on if it falls to the last operand to decide an "and" or "or", and otherwise jumps.
func (g *generator) branchToLast(e *expression) (last *expression, decided jumps) {
	for _, operand := range e.list[:len(e.list)-1] {
		decided = g.branch(operand, e.kind == or, decided)
	}
	return e.list[len(e.list)-1], decided
}

func (g *generator) test(register int, when bool) int {
	if when {
		return g.emit(code.JumpIf, register, 0, 0, 0)
	}
	return g.emit(code.JumpIfNot, register, 0, 0, 0)
}

// logical evaluates an "and" or "or" for its value.
func (g *generator) logical(e *expression, target int) {
	var done jumps
	for _, operand := range e.list[:len(e.list)-1] {
		done = g.branchWithValue(operand, e.kind == or, target, done)
	}
	g.evaluate(e.list[len(e.list)-1], target)
	g.land(done...)
}

// branchWithValue is a branch that has the value of e in target when it jumps.
func (g *generator) branchWithValue(e *expression, when bool, target int, taken jumps) jumps {
	free := g.free
	switch {
	case e.kind == constant:
		if e.value.IsTrue() == when {
			g.evaluate(e, target)
			taken = append(taken, g.jump())
		}
	case e.isTest():
		skip := g.branch(e, !when, nil)
		g.loadBoolean(when, target)
		taken = append(taken, g.jump())
		g.land(skip...)
	case e.kind == decidedBy(when):
		for _, operand := range e.list {
			taken = g.branchWithValue(operand, when, target, taken)
		}
	case e.kind == decidedBy(!when):
		last, skip := g.branchToLast(e)
		taken = g.branchWithValue(last, when, target, taken)
		g.land(skip...)
	case !g.isLocal(target), e.kind == local && int(e.slot) == target:
		g.evaluate(e, target)
		taken = append(taken, g.test(target, when))
	default: // the operands that follow may read the local
		register := g.operand(e)
		skip := g.test(register, !when)
		g.move(target, register)
		taken = append(taken, g.jump())
		g.land(skip)
	}
	g.free = free
	return taken
}

// boolean makes a value of a jump: false if it is taken.
func (g *generator) boolean(ifFalse, target int) {
	g.loadBoolean(true, target)
	done := g.jump()
	g.land(ifFalse)
	g.loadBoolean(false, target)
	g.land(done)
}

func (g *generator) loadBoolean(b bool, target int) {
	g.emit(code.LoadK, target, 0, 0, g.constant(value.Bool(b)))
}

// The forms of the comparisons that have a constant on one side.
var (
	constantRight = map[code.Op]code.Op{code.Equal: code.EqualK, code.Less: code.LessK, code.LessEqual: code.LessEqualK}
	constantLeft  = map[code.Op]code.Op{code.Equal: code.EqualK, code.Less: code.GreaterK, code.LessEqual: code.GreaterEqualK}
)

// compare finishes a comparison whose left operand has been evaluated. It returns a jump that is taken if the result is when.
func (g *generator) compare(e *expression, left int, when bool) int {
	a, b, right := e.left, e.right, g.operandUnlessConstant(e.right)
	if e.swapped {
		a, b, left, right = b, a, right, left
	}
	wanted := 0
	if when != e.negated {
		wanted = 1
	}
	switch {
	case g.fitsComparison(e.op, b):
		return g.emitFor(e, constantRight[e.op], wanted, g.loaded(a, left), g.constant(b.value), 0)
	case g.fitsComparison(e.op, a):
		return g.emitFor(e, constantLeft[e.op], wanted, g.loaded(b, right), g.constant(a.value), 0)
	}
	return g.emitFor(e, e.op, wanted, g.loaded(a, left), g.loaded(b, right), 0)
}

// fitsComparison reports whether e is a constant that a comparing instruction can hold.
func (g *generator) fitsComparison(op code.Op, e *expression) bool {
	return e.kind == constant && (op == code.Equal || e.isNumber()) && g.constant(e.value) <= math.MaxUint8
}
