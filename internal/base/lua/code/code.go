// Package code is what the compiler makes and the machine runs: instructions, and the functions that hold them.
package code

import "miniredis/internal/base/lua/value"

// An Instruction has up to three small operands and a wide one. Below, R is the function's
// registers, K its constants and U its upvalues. To jump is to continue at instruction D.
type Instruction struct {
	Op      Op
	A, B, C uint8
	D       int32
}

// Jumps reports whether a comparison jumps on an outcome.
func (i *Instruction) Jumps(outcome bool) bool { return outcome == (i.A != 0) }

// Op is what an instruction does.
type Op uint8

// The instructions. Only Loop, ForLoop and ForNext jump backwards, so only they and calls check the time.
//
// A count of values is stored plus one. Zero means all that there are: an instruction that makes
// them marks their end, and the next one takes them up to that mark.
const (
	Move       Op = iota // R[A] = R[B]
	LoadK                // R[A] = K[D], which may also be nil or a boolean
	LoadNil              // R[A] to R[B] = nil
	GetUpvalue           // R[A] = U[B], whose name is K[D]
	SetUpvalue           // U[B] = R[A]
	GetGlobal            // R[A] = globals[K[D]]
	SetGlobal            // globals[K[D]] = R[A]

	NewTable // R[A] = {}, with room for D elements and B fields
	SetList  // R[A][D], R[A][D+1]... = R[A+1]..., B-1 values
	GetIndex // R[A] = R[B][R[C]]
	GetField // R[A] = R[B][K[D]], K[D] a string
	Self     // R[A], R[A+1] = R[B][K[D]], R[B], K[D] a string
	SetIndex // R[A][R[B]] = R[C]
	SetField // R[A][K[D]] = R[C], K[D] a string

	Add // R[A] = R[B] + R[C], and so on
	Sub
	Mul
	Div
	Mod
	Pow
	AddK // R[A] = R[B] + K[D], K[D] a number, and so on
	SubK
	MulK
	DivK
	ModK
	PowK
	Negate // R[A] = -R[B]
	Not    // R[A] = not R[B]
	Length // R[A] = #R[B]
	Concat // R[A] = R[B] .. and so on to R[C]; it may overwrite those

	Jump          // jump forwards
	Loop          // jump backwards
	JumpIf        // jump if R[A] is neither nil nor false
	JumpIfNot     // jump if R[A] is nil or false
	Equal         // jump if R[B] == R[C] is as A says: 1 for true, 0 for false
	Less          // likewise R[B] < R[C]
	LessEqual     // likewise R[B] <= R[C]
	EqualK        // likewise R[B] == K[C]
	LessK         // likewise R[B] < K[C], K[C] a number as in the next three
	LessEqualK    // likewise R[B] <= K[C]
	GreaterK      // likewise K[C] < R[B]
	GreaterEqualK // likewise K[C] <= R[B]

	ForPrepare // make numbers of the counter R[A], limit R[A+1] and step R[A+2]; R[A] -= step; jump to the ForLoop
	ForLoop    // R[A] += step; if within the limit, R[A+3] = R[A] and jump
	ForCall    // R[A+3]... = R[A](R[A+1], R[A+2]), C-1 values; it uses the registers up to A+5
	ForNext    // if R[A+3] is not nil, R[A+2] = R[A+3] and jump; it always follows a ForCall

	Call     // R[A]... = R[A](R[A+1]...), with B-1 arguments and C-1 results
	TailCall // a Call with C = 0 that gives up the caller's frame; a Return with B = 0 follows, for a callee in Go
	Return   // close the upvalues, and return R[A]..., B-1 values
	Vararg   // R[A]... = ..., B-1 values
	Closure  // R[A] = a closure of Functions[D]
	Close    // close the upvalues of R[A] and above
)

// Calculate does the arithmetic of an instruction from Add to Pow, or of Negate.
func (op Op) Calculate(a, b float64) float64 {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Mod:
		return value.Modulo(a, b)
	case Pow:
		return value.Power(a, b)
	}
	return -a
}

// MaxRegisters is how many registers a function may have.
const MaxRegisters = 250

// Proto is a compiled function, of which closures are made.
type Proto struct {
	// Code ends with a Return. It must set a register before it reads it: only the parameters are set on entry.
	Code []Instruction
	// Constants hold strings as value.Literal makes them.
	Constants []value.Value
	Functions []*Proto
	Upvalues  []Capture
	Registers int
	Params    int
	IsVararg  bool
	// NeedsArg puts the extra arguments into a table in R[Params], the local "arg" that Lua 5.1 keeps from 5.0.
	NeedsArg bool

	// Source names the chunk, as errors show it.
	Source string
	// Lines has the line of each instruction.
	Lines []int32
	// Locals are for error messages.
	Locals []Local
}

// Capture says where a new closure finds an upvalue: in a register of the function that makes it, or among that one's upvalues.
type Capture struct {
	InRegister bool
	Index      uint8
}
