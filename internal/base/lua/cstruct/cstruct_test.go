package cstruct

import (
	"testing"

	"miniredis/internal/base/lua/luatest"
	"miniredis/internal/base/lua/vm"
)

// The answers are those of Redis 8.8.
func TestOddCases(t *testing.T) {
	luatest.New(t, "struct", New).Expect([][2]string{
		{`return table.concat({struct.pack('>hi3<H', -2, 258, 1):byte(1, -1)}, ' ')`, `255 254 0 1 2 1 0`},
		{`return table.concat({struct.pack('!4bisc2x', 1, 2, 'a', 'bcd'):byte(1, -1)}, ' ')`, `1 0 0 0 2 0 0 0 97 0 98 99 0`},
		{`return table.concat({struct.unpack('>dfbLs', struct.pack('>dfbLs', 0.1, 0.5, -1, 2^63, 'a'))}, ' ')`, `0.1 0.5 -1 9.2233720368548e+18 a 24`},
		{`return table.concat({struct.unpack('Bc0', 'x\2abc', 2)}, ' ')`, `ab 5`},
		{`return struct.size('!bdc3')`, `19`},
		{`return struct.unpack('c0', '1')`, `s:1: format 'c0' needs a previous size`},
		{`return struct.unpack('i', 'abc')`, `s:1: bad argument #2 to 'unpack' (data string too short)`},
		{`return struct.unpack('s', 'abc')`, `s:1: unfinished string in data`},
		{`return struct.pack('c3', 'ab')`, `s:1: bad argument #3 to 'pack' (string too short)`},
		{`return struct.pack('i')`, `s:1: bad argument #2 to 'pack' (number expected, got nil)`},
		{`return struct.pack('i33', 1)`, `s:1: integral size 33 is larger than limit of 32`},
		{`return struct.size('!3')`, `s:1: alignment 3 is not a power of 2`},
		{`return struct.size('3Bz')`, `1`},
		{`return struct.size('s')`, `s:1: bad argument #1 to 'size' (option 's' has no fixed size)`},
	})
}

func TestLimits(t *testing.T) {
	luatest.New(t, "struct", New).Expect([][2]string{
		{`local s = ('x'):rep(2^21) return struct.pack('sssss', s, s, s, s, s)`, vm.ErrMemory.Error()},
		{`local s = (' '):rep(20000) kill() struct.size(s)`, `killed`},
		{`local s = ('b'):rep(9000) struct.unpack(s, s)`, `s:1: stack overflow (too many results)`},
	})
}

const payloads = "local data = struct.pack('>dIs', 0.5, 7, 'name')"

var typicalCalls = []string{"struct.pack('>dIs', 0.5, 7, 'name')", "struct.unpack('>dIs', data)"}

func TestTypicalCallsDoNotAllocate(t *testing.T) {
	for _, call := range typicalCalls {
		luatest.New(t, "struct", New).ExpectNoAllocation(payloads, call)
	}
}

func BenchmarkTypicalCalls(b *testing.B) {
	for _, call := range typicalCalls {
		b.Run(call, func(b *testing.B) {
			run := luatest.New(b, "struct", New).Prepare(payloads, call)
			for b.Loop() {
				run()
			}
		})
	}
}
