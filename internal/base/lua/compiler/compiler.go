// Package compiler turns Lua 5.1 into the instructions of package code.
package compiler

import (
	"errors"

	"miniredis/internal/base/lua/code"
)

// MaxSourceBytes is the longest source that compiles.
const MaxSourceBytes = 4 << 20

// BytesPerSourceByte is how much memory compiling may take for each byte of source.
const BytesPerSourceByte = 200

// Compile returns the main function of a chunk.
func Compile(source, chunkName string) (*code.Proto, error) {
	return nil, errors.New("the compiler is not written yet")
}
