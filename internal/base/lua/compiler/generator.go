package compiler

import (
	"slices"

	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// A generator writes the code of one function. Its registers are a stack: the locals in
// scope lie at the bottom, and above them the temporary values of the current statement.
type generator struct {
	proto     *code.Proto
	constants map[value.Value]int
	locals    []int // for each in scope, its place in proto.Locals
	free      int   // the first register not in use
	loop      loop  // the innermost
	line      int32 // of the instructions that come next

	source string
	at     int32 // the start of the expression that last asked for a register
}

// jumps are instructions that wait to learn their target.
type jumps []int

func newGenerator(proto *code.Proto, source string) *generator {
	return &generator{proto: proto, constants: map[value.Value]int{}, source: source}
}

func (g *generator) function(params []string, body *block, lastLine int32) {
	p := g.proto
	g.line = lastLine
	g.reserve(len(params))
	g.declare(params...)
	if len(params) > p.Params && !p.NeedsArg {
		g.emit(code.LoadNil, p.Params, p.Params, 0, 0)
	}
	g.statements(body)
	g.line = lastLine
	g.emit(code.Return, 0, counted(0), 0, 0)
	g.forget(0)
	threadJumps(p.Code)
	p.Code, p.Lines = slices.Clone(p.Code), slices.Clone(p.Lines) // without the room to grow
}

// all stands for a count of values that is known only at run time.
const all = -1

// counted returns a count of values as instructions hold it.
func counted(n int) int { return n + 1 }

// emit returns the instruction's place.
func (g *generator) emit(op code.Op, a, b, c, d int) int {
	g.proto.Code = append(g.proto.Code, code.Instruction{Op: op, A: uint8(a), B: uint8(b), C: uint8(c), D: int32(d)})
	g.proto.Lines = append(g.proto.Lines, g.line)
	return g.here() - 1
}

// emitFor emits an instruction whose errors are ascribed to e.
func (g *generator) emitFor(e *expression, op code.Op, a, b, c, d int) int {
	g.line = e.line
	return g.emit(op, a, b, c, d)
}

func (g *generator) here() int { return len(g.proto.Code) }

func (g *generator) jump() int { return g.emit(code.Jump, 0, 0, 0, 0) }

// land makes jumps lead to the next instruction.
func (g *generator) land(pending ...int) {
	for _, pc := range pending {
		g.proto.Code[pc].D = int32(g.here())
	}
}

// threadJumps lets a jump to a jump go all the way. Working from the end, one step each is enough.
func threadJumps(instructions []code.Instruction) {
	for pc := len(instructions) - 1; pc >= 0; pc-- {
		i := &instructions[pc]
		if !i.Op.JumpsForwards() {
			continue
		}
		switch target := instructions[i.D]; {
		case target.Op == code.Jump:
			i.D = target.D
		case i.Op == code.Jump && target.Op == code.Loop && int(target.D) <= pc:
			*i = target
		}
	}
}

func (g *generator) constant(v value.Value) int {
	key := v // equal strings are one string by now
	if v.IsNumber() && v.Float() == 0 {
		key = value.Number(0) // as in Lua 5.1, a function's first 0 or -0 stands for both
	}
	k, known := g.constants[key]
	if !known {
		k = len(g.proto.Constants)
		g.constants[key] = k
		g.proto.Constants = append(g.proto.Constants, v)
	}
	return k
}

// reserve takes n registers, and returns the first.
func (g *generator) reserve(n int) int {
	g.free += n
	if g.free > code.MaxRegisters {
		l := lexer{source: g.source, line: 1}
		t := l.scan()
		for t.start < g.at {
			t = l.scan()
		}
		l.fail("function or expression too complex" + t.near())
	}
	g.proto.Registers = max(g.proto.Registers, g.free)
	return g.free - n
}

func (g *generator) move(to, from int) {
	if to != from {
		g.emit(code.Move, to, from, 0, 0)
	}
}

func (g *generator) isLocal(register int) bool { return register < len(g.locals) }

// declare makes locals of the lowest temporary values.
func (g *generator) declare(names ...string) {
	for _, name := range names {
		g.proto.Locals = append(g.proto.Locals, code.Local{Name: name, Register: uint8(len(g.locals)), From: int32(g.here())})
		g.locals = append(g.locals, len(g.proto.Locals)-1)
	}
}

// forget ends the scope of the locals from a register up.
func (g *generator) forget(first int) {
	for _, i := range g.locals[first:] {
		g.proto.Locals[i].To = int32(g.here())
	}
	g.locals, g.free = g.locals[:first], first
}
