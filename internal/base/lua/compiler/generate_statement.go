package compiler

import (
	"slices"

	"miniredis/internal/base/lua/code"
)

// A loop holds what a break needs.
type loop struct {
	base     int  // the register of its first local
	captured bool // in a block that a break from here would leave
	breaks   jumps
}

// statements generates a block, and leaves its locals in scope.
func (g *generator) statements(b *block) {
	captured := g.loop.captured
	g.loop.captured = captured || b.captured
	for _, s := range b.statements {
		s.generate(g)
		g.free = len(g.locals)
	}
	g.loop.captured = captured
}

// closeUpvalues gives closures their own copies of a block's locals, which begin at base.
func (g *generator) closeUpvalues(b *block, base int) {
	if b.captured {
		g.emit(code.Close, base, 0, 0, 0)
	}
}

func (b *block) generate(g *generator) { g.block(b) }

// block generates a block that begins with some locals, whose values the caller sets.
func (g *generator) block(b *block, names ...string) {
	base := g.reserve(len(names))
	g.declare(names...)
	g.statements(b)
	g.closeUpvalues(b, base)
	g.forget(base)
}

func (s *declaration) generate(g *generator) {
	g.pushExactly(len(s.names), s.values)
	g.declare(s.names...)
}

func (s *localFunction) generate(g *generator) {
	g.push(s.closure)
	g.declare(s.name)
}

func (s callStatement) generate(g *generator) { g.pushMultiple(s.call, 0) }

func (s *returnStatement) generate(g *generator) {
	first, count := g.free, len(s.values)
	switch {
	case count == 0:
		first = 0
	case count == 1 && !s.values[0].isMultiple():
		first = g.operand(s.values[0])
	default:
		count = g.pushAll(s.values)
		if len(s.values) == 1 && s.values[0].kind == call {
			g.proto.Code[g.here()-1].Op = code.TailCall
		}
	}
	g.line = s.line
	g.emit(code.Return, first, counted(count), 0, 0)
}

// A place is a variable to assign to. If it is an index, its table and key have been evaluated.
type place struct {
	variable   *expression
	table, key int
}

// The targets are evaluated from the left, then the values, and the stores go from the right.
func (s *assignment) generate(g *generator) {
	places := make([]place, 0, len(s.targets))
	for _, target := range s.targets {
		at := place{target, unloaded, unloaded}
		switch target.kind {
		case index:
			at.table = g.leftOperand(target)
			at.key = g.operandUnlessConstant(target.right)
		case local:
			g.preserve(int(target.slot), places)
		}
		places = append(places, at)
	}
	first, last := g.free, len(places)-1
	if len(s.values) == len(places) {
		for _, e := range s.values[:last] {
			g.push(e)
		}
		g.assign(places[last], s.values[last], s.line)
		places = places[:last]
	} else {
		g.pushExactly(len(places), s.values)
	}
	for i, at := range slices.Backward(places) {
		g.store(at, first+i, s.line)
	}
}

// preserve gives a copy of a local to the places that need its old value, as in t[i], i = 1, 2.
func (g *generator) preserve(register int, places []place) {
	if !slices.ContainsFunc(places, func(at place) bool { return at.table == register || at.key == register }) {
		return
	}
	saved := g.reserve(1)
	g.move(saved, register)
	for i := range places {
		if places[i].table == register {
			places[i].table = saved
		}
		if places[i].key == register {
			places[i].key = saved
		}
	}
}

func (g *generator) assign(at place, e *expression, line int32) {
	if at.variable.kind == local {
		g.evaluate(e, int(at.variable.slot))
		return
	}
	g.store(at, g.operand(e), line)
}

func (g *generator) store(at place, from int, line int32) {
	g.line = line
	switch v := at.variable; v.kind {
	case local:
		g.move(int(v.slot), from)
	case upvalue:
		g.emit(code.SetUpvalue, from, int(v.slot), 0, 0)
	case global:
		g.emit(code.SetGlobal, from, 0, 0, g.constant(v.value))
	default:
		g.setIndex(at.table, v.right, at.key, from)
	}
}

func (s *ifStatement) generate(g *generator) {
	var done jumps
	for i, c := range s.clauses {
		if c.onlyBreaks() && !g.loop.captured {
			g.loop.breaks = g.branch(c.condition, true, g.loop.breaks)
			continue
		}
		next := g.branch(c.condition, false, nil)
		g.block(c.body)
		if i < len(s.clauses)-1 || s.otherwise != nil {
			done = append(done, g.jump())
		}
		g.land(next...)
	}
	if s.otherwise != nil {
		g.block(s.otherwise)
	}
	g.land(done...)
}

func (c clause) onlyBreaks() bool {
	return len(c.body.statements) == 1 && c.body.statements[0] == breakStatement{}
}

func (breakStatement) generate(g *generator) {
	if g.loop.captured {
		g.emit(code.Close, g.loop.base, 0, 0, 0)
	}
	g.loop.breaks = append(g.loop.breaks, g.jump())
}

// openLoop returns the loop to go back to.
func (g *generator) openLoop() (outer loop) {
	outer, g.loop = g.loop, loop{base: g.free}
	return outer
}

func (g *generator) closeLoop(outer loop) {
	g.land(g.loop.breaks...)
	g.loop = outer
}

func (s *whileLoop) generate(g *generator) {
	outer, top := g.openLoop(), g.here()
	g.loop.breaks = g.branch(s.condition, false, nil)
	g.block(s.body)
	g.emit(code.Loop, 0, 0, 0, top)
	g.closeLoop(outer)
}

func (s *repeatLoop) generate(g *generator) {
	outer, top, base := g.openLoop(), g.here(), g.free
	g.statements(s.body)
	done := g.branch(s.condition, true, nil)
	g.closeUpvalues(s.body, base)
	g.emit(code.Loop, 0, 0, 0, top)
	g.land(done...)
	g.closeUpvalues(s.body, base)
	g.forget(base)
	g.closeLoop(outer)
}

func (s *forLoop) generate(g *generator) {
	const hidden = 3
	base, enter := g.free, code.Jump
	if s.numeric {
		enter = code.ForPrepare
		for _, e := range s.values {
			g.push(e)
		}
	} else {
		g.pushExactly(hidden, s.values)
		g.reserve(hidden) // where ForCall copies them
	}
	g.free = base + hidden
	g.declare(s.names[:hidden]...)
	g.line = s.line
	entry := g.emit(enter, base, 0, 0, 0)

	outer := g.openLoop()
	g.block(s.body, s.names[hidden:]...)
	g.land(entry)
	g.line = s.line
	if s.numeric {
		g.emit(code.ForLoop, base, 0, 0, entry+1)
	} else {
		g.emit(code.ForCall, base, 0, counted(len(s.names)-hidden), 0)
		g.emit(code.ForNext, base, 0, 0, entry+1)
	}
	g.closeLoop(outer)
	g.forget(base)
}
