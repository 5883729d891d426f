// Package compiler turns Lua 5.1 into the instructions of package code.
//
// The lexer cuts the source into tokens. The parser builds the tree of one function, in which
// names are resolved and constants folded. As soon as a function ends, the generator walks its
// tree and leaves only the code, so it knows beforehand which locals closures capture.
//
// All three take time in proportion to the source. They recurse only where the source nests,
// which is limited, and loop over what merely goes on, such as a+b+c or a.b.c.
//
// A few things that Lua 5.1 refuses compile, because scripts written for miniredis may hold
// them: see the callers of tolerate, and the limits below.
package compiler

import (
	"fmt"

	"miniredis/internal/base/lua/code"
)

const (
	// MaxSourceBytes bounds a chunk, whose compiling cannot be interrupted.
	MaxSourceBytes = 4 << 20
	// BytesPerSourceByte is how much memory compiling may hold for each byte of source.
	BytesPerSourceByte = 128

	maxLocals      = 200
	maxUpvalues    = 256    // 60 in Lua 5.1
	maxDepth       = 1000   // of blocks and expressions; 200 in Lua 5.1
	maxParentheses = 10_000 // which do not count as depth
)

// A syntaxError travels to Compile as a panic.
type syntaxError struct {
	line    int32
	message string
}

// Compile returns the main function of a chunk. Errors and positions call the chunk by its name.
func Compile(source, chunkName string) (main *code.Proto, err error) {
	if len(source) > MaxSourceBytes {
		return nil, fmt.Errorf("%s: the source is longer than %d bytes", chunkName, MaxSourceBytes)
	}
	p := newParser(source, chunkName)
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *syntaxError:
			if p.tolerated != nil {
				cause = p.tolerated // where Lua 5.1 would have stopped
			}
			err = fmt.Errorf("%s:%d: %s", chunkName, cause.line, cause.message)
		default:
			panic(cause)
		}
	}()
	return p.chunk(), nil
}
