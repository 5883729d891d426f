package compiler

import (
	"slices"

	"miniredis/internal/base/lua/code"
)

// unloaded stands for the register of a constant that has none yet, and may never need one.
const unloaded = -1

// push evaluates e into a new register.
func (g *generator) push(e *expression) int {
	g.evaluate(e, g.free)
	g.at = e.start
	return g.reserve(1)
}

// operand returns a register that holds e. A local is not copied, so
// in a + f() the sum sees what f does to a, as in Lua 5.1.
func (g *generator) operand(e *expression) int {
	if e.kind == local {
		return int(e.slot)
	}
	return g.push(e)
}

func (g *generator) operandUnlessConstant(e *expression) int {
	if e.kind == constant {
		return unloaded
	}
	return g.operand(e)
}

// loaded makes up for operandUnlessConstant.
func (g *generator) loaded(e *expression, register int) int {
	if register != unloaded {
		return register
	}
	g.emit(code.LoadK, g.free, 0, 0, g.constant(e.value))
	return g.reserve(1)
}

// pushMultiple pushes a count of the values of a call or of ..., or all.
func (g *generator) pushMultiple(e *expression, count int) {
	first := g.free
	if e.kind == call {
		g.call(e, g.leftOperand(e), count)
	} else {
		g.emitFor(e, code.Vararg, first, counted(count), 0, 0)
	}
	g.free = first
	g.reserve(max(count, 1))
}

// pushAll pushes the values of a list, and returns their count or all.
func (g *generator) pushAll(list []*expression) int {
	for i, e := range list {
		if i == len(list)-1 && e.isMultiple() {
			g.pushMultiple(e, all)
			return all
		}
		g.push(e)
	}
	return len(list)
}

// pushExactly pushes the values of a list, and nils until there are count. The caller ignores any more.
func (g *generator) pushExactly(count int, list []*expression) {
	for i, e := range list {
		if i == len(list)-1 && e.isMultiple() {
			g.pushMultiple(e, max(count-i, 0))
			return
		}
		g.push(e)
	}
	if missing := count - len(list); missing > 0 {
		first := g.reserve(missing)
		g.emit(code.LoadNil, first, g.free-1, 0, 0)
	}
}

// evaluate puts the value of e into target, which is the first free register or a local.
// A local is written last of all: e may read it, or fail.
func (g *generator) evaluate(e *expression, target int) {
	free := g.free
	switch e.kind {
	case constant:
		g.emitFor(e, code.LoadK, target, 0, 0, g.constant(e.value))
	case local:
		g.move(target, int(e.slot))
	case upvalue:
		g.emitFor(e, code.GetUpvalue, target, int(e.slot), 0, g.constant(e.value))
	case global:
		g.emitFor(e, code.GetGlobal, target, 0, 0, g.constant(e.value))
	case vararg:
		g.emitFor(e, code.Vararg, target, counted(1), 0, 0)
	case closure:
		g.emitFor(e, code.Closure, target, 0, 0, len(g.proto.Functions))
		g.proto.Functions = append(g.proto.Functions, e.proto)
	case constructor:
		g.move(target, g.constructor(e))
	case unary:
		g.emitFor(e, e.op, target, g.operand(e.right), 0, 0)
	case concat:
		g.concat(e, target)
	case and, or:
		g.logical(e, target)
	default:
		g.link(e, g.leftOperand(e), target)
	}
	g.free = free
}

// leftOperand evaluates what is to the left of a link. That may be a chain of any length, so it does not recurse.
func (g *generator) leftOperand(e *expression) int {
	var chain []*expression
	for e.left.isLink() {
		e = e.left
		chain = append(chain, e)
	}
	result, left := g.free, unloaded
	if e.left.kind != constant || e.kind == index || e.kind == call {
		left = g.operand(e.left)
	}
	for _, link := range slices.Backward(chain) {
		g.link(link, left, result)
		link.right, link.list = nil, nil // the tree shrinks as the code grows
		g.free = result
		left = g.reserve(1)
	}
	return left
}

// link finishes an expression whose left operand has been evaluated.
func (g *generator) link(e *expression, left, target int) {
	switch {
	case e.kind == call:
		g.move(target, g.call(e, left, 1))
	case e.kind == comparison:
		g.boolean(g.compare(e, left, false), target)
	case e.kind == index && e.right.isString():
		g.emitFor(e, code.GetField, target, left, 0, g.constant(e.right.value))
	case e.kind == index:
		g.emitFor(e, code.GetIndex, target, left, g.operand(e.right), 0)
	case e.right.isNumber():
		g.emitFor(e, e.op-code.Add+code.AddK, target, g.loaded(e.left, left), 0, g.constant(e.right.value))
	default:
		right := g.operand(e.right)
		g.emitFor(e, e.op, target, g.loaded(e.left, left), right, 0)
	}
}

// call returns the register of the first result. The callee, or a method's object, is a local or the last value pushed.
func (g *generator) call(e *expression, callee, results int) int {
	base := callee
	if g.isLocal(callee) {
		base = g.reserve(1)
	}
	if method := e.right; method != nil {
		g.reserve(1)
		g.emitFor(method, code.Self, base, callee, 0, g.constant(method.value))
	} else {
		g.move(base, callee)
	}
	arguments := g.pushAll(e.list)
	if arguments != all {
		arguments = g.free - base - 1
	}
	g.emitFor(e, code.Call, base, counted(arguments), counted(results), 0)
	return base
}

// concat joins all of a .. b .. c at once.
func (g *generator) concat(e *expression, target int) {
	first := g.push(e.left)
	for e.right.kind == concat {
		e = e.right
		g.push(e.left)
	}
	g.emitFor(e, code.Concat, target, first, g.push(e.right), 0)
}

// constructor pushes a new table.
func (g *generator) constructor(e *expression) int {
	const batch = 50
	g.at = e.start
	table := g.reserve(1)
	creation := g.emitFor(e, code.NewTable, table, 0, 0, 0)
	elements, stored, fields := 0, 0, 0
	flush := func(count int) {
		g.emit(code.SetList, table, counted(count), 0, stored+1)
		stored, g.free = elements, table+1
	}
	for i, entry := range e.list {
		switch {
		case entry.kind == pair:
			g.pair(entry, table)
			fields++
		case i == len(e.list)-1 && entry.isMultiple():
			g.pushMultiple(entry, all)
			flush(all)
		default:
			g.push(entry)
			elements++
		}
		if elements-stored == batch {
			flush(batch)
		}
	}
	if elements > stored {
		flush(elements - stored)
	}
	g.proto.Code[creation].B = uint8(min(fields, 0xff))
	g.proto.Code[creation].D = int32(arraySize(elements))
	return table
}

// arraySize rounds up to four significant bits, as Lua 5.1 does. It shows in the length of a table with holes.
func arraySize(elements int) int {
	shift := 0
	for ; elements >= 16; shift++ {
		elements = (elements + 1) / 2
	}
	return elements << shift
}

func (g *generator) pair(e *expression, table int) {
	free := g.free
	key := g.operandUnlessConstant(e.left)
	from := g.operand(e.right)
	g.line = e.line
	g.setIndex(table, e.left, key, from)
	g.free = free
}

func (g *generator) setIndex(table int, key *expression, keyRegister, from int) {
	if key.isString() {
		g.emit(code.SetField, table, 0, from, g.constant(key.value))
		return
	}
	free := g.free
	g.emit(code.SetIndex, table, g.loaded(key, keyRegister), from, 0)
	g.free = free
}
