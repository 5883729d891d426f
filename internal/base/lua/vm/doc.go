// Package vm runs Lua 5.1. It knows nothing of Redis, and no library: see stdlib.
//
// # Values
//
// A value is two words, a pointer and 64 bits, and no number is ever allocated. Go's collector
// must find a true pointer in the first word, so the usual trick of hiding everything in a NaN is
// out. A number therefore points at one agreed byte, and keeps its float in the second word:
//
//	           pointer      bits
//	nil        nil          0
//	false      nil          kind
//	number     &numberTag   the float
//	string     its bytes    kind | hash | length
//	table...   the object   kind
//
// The two questions that a machine asks most, "is it true?" and "is it a number?", each compare
// one word. Strings are not interned, since most pass from a client to a command and are never a
// key. One is hashed when it first meets a table, and a constant when it is compiled.
//
// A table is an array for the keys from 1 up, as far as they fill half of it, and a list of entries
// for the rest, in order of insertion. A short list is simply searched; a long one gets buckets.
//
// # Instructions
//
// Each function has up to 250 registers, which are its locals and temporaries, and an instruction
// names its operands by register. So x = x + i%7 is two instructions, where a stack machine has six:
//
//	ModK 5 4 K0    R5 = R4 % 7
//	Add  0 0 5     R0 = R0 + R5
//
// An operand is a byte, and the registers are seen as an array of 256, so they need no bounds check.
// A comparison jumps by itself, and no boolean is made. Package code lists the instructions.
//
// The loop in execute does what is common: numbers, plain tables, calls. Whatever involves a
// conversion, a metamethod or an error drops out of its switch into step, which knows all of Lua
// and is in no hurry.
//
// # Calls
//
// A thread has one stack of values, and a function's registers are a window on it. The caller puts
// the function and its arguments into its own last registers, and the callee's window opens on the
// first argument. Nothing is copied on the way in; the results are copied down on the way out.
//
//	caller's window:  a  b  f  x  y
//	callee's window:           x  y  its other locals
//
// A call from Lua to Lua only pushes a frame and goes on in the same loop, and a tail call reuses
// the frame. So a coroutine is no more than another stack: to yield is to leave the loop, and to
// resume is to enter it again. Go's own stack grows only when Go calls back into Lua, as sort does,
// and that is why, here as in C, a coroutine cannot yield across such a call.
//
// A closure shares a variable through an upvalue, which points into the stack while the variable's
// block lasts, and at a copy of its own afterwards.
//
// An error is a Go panic, which unwinds Go's stack and leaves Lua's as it was. Protect recovers it,
// can still see where it happened, and only then drops the frames.
//
// # Limits
//
// Only calls and backward jumps can make a script run long, so only they count steps, as many as
// the instructions that they pass. Every so many steps the host is asked whether to go on.
//
// Memory is counted as it is taken. Go frees it without telling, so the count only rises; when it
// passes the limit, a census walks what the script can still reach, and starts the count from there.
// A script that leaves nothing behind, as every EVAL, takes its first memory from arenas that the
// next script uses again. A short one allocates nothing at all.
package vm
