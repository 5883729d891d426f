package cmsgpack

import (
	"testing"

	"miniredis/internal/base/lua/luatest"
	"miniredis/internal/base/lua/vm"
)

// The answers are those of Redis 8.8.
func TestOddCases(t *testing.T) {
	luatest.New(t, "cmsgpack", New).Expect([][2]string{
		{`return table.concat({cmsgpack.pack(127, 128, -32, -33, 65536, -32769, 0.5):byte(1, -1)}, ' ')`, `127 204 128 224 208 223 206 0 1 0 0 210 255 255 127 255 202 63 0 0 0`},
		{`return table.concat({cmsgpack.pack(2^63, 0.1, type, false):byte(1, -1)}, ' ')`, `202 95 0 0 0 203 63 185 153 153 153 153 153 154 192 194`},
		{`return table.concat({cmsgpack.pack({}, {[2] = 'b', [1] = 'a'}, {[2] = 1}):byte(1, -1)}, ' ')`, `144 146 161 97 161 98 129 2 1`},
		{`return #cmsgpack.pack(('x'):rep(31)) .. ' ' .. #cmsgpack.pack(('x'):rep(32)) .. ' ' .. #cmsgpack.pack(('x'):rep(256))`, `32 34 259`},
		{`local t = {} t[1] = t return #cmsgpack.pack(t)`, `17`},
		{`return cmsgpack.pack()`, `s:1: bad argument #0 to 'pack' (MessagePack pack needs input.)`},
		{`return table.concat({cmsgpack.unpack(cmsgpack.pack(-2^40, 2^53, 0.1, 'a', -129))}, ' ')`, `-1099511627776 9.007199254741e+15 0.1 a -129`},
		{`return cmsgpack.unpack(cmsgpack.pack({a = {b = {1, 'c'}}})).a.b[2]`, `c`},
		{`return tostring(cmsgpack.unpack('\207' .. ('\255'):rep(8)))`, `-1`},
		{`return table.concat({cmsgpack.unpack_one('\1\2\3', 1)}, ' ')`, `2 2`},
		{`return table.concat({cmsgpack.unpack_limit('\1\2\3', 5, 1)}, ' ')`, `-1 2 3`},
		{`return cmsgpack.unpack_one('\1', 2)`, `s:1: Start offset 2 greater than input length 1.`},
		{`return cmsgpack.unpack('\196\1a')`, `s:1: Bad data format in input.`},
		{`return cmsgpack.unpack('\221\255\255\255\255\1')`, `s:1: Missing bytes in input.`},
		{`return cmsgpack.unpack(('\220\3\0'):rep(3000))`, `s:1: Missing bytes in input.`},
		{`return cmsgpack.unpack('\129\192\1')`, `table index is nil`},
		{`return #cmsgpack.unpack('\147\1\192\1') .. #cmsgpack.unpack('\149\1\1\192\1\1') .. #cmsgpack.unpack('\148\192\1\1\192')`, `153`},
		{`return #cmsgpack.unpack('\131\1\1\2\1\4\1')`, `4`},
		{`local t = cmsgpack.unpack('\149\1\1\1\1\1') t[4] = nil return #t`, `3`},
		{`local sum = 0 for holes = 0, 2^11 - 1 do local s = '\155' for i = 0, 10 do s = s .. (bit.band(holes, 2^i) > 0 and '\192' or '\1') end sum = (sum * 31 + #cmsgpack.unpack(s)) % 1000003 end return sum`, `753329`},
	})
}

func TestLimits(t *testing.T) {
	luatest.New(t, "cmsgpack", New).Expect([][2]string{
		{`local t = {} for i = 1, 100 do t = {t, t, t, t} end return cmsgpack.pack(t)`, vm.ErrMemory.Error()},
		{`return #cmsgpack.unpack('\221\0\4\0\0' .. ('\144'):rep(2^18))`, vm.ErrMemory.Error()},
		{`return #cmsgpack.unpack('\221\0\4\0\0' .. ('\1'):rep(2^18))`, `262144`},
		{`local s = '\220\48\0' .. ('\192'):rep(48 * 256) kill() cmsgpack.unpack(s)`, `killed`},
		{`local t = {} for i = 1, 14 do t = {t, t} end kill() cmsgpack.pack(t)`, `killed`},
		{`cmsgpack.unpack(('\145'):rep(5000))`, `s:1: stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)`},
	})
}

const payloads = luatest.Job + "local jobData, listData = cmsgpack.pack(job), cmsgpack.pack(list)"

var typicalCalls = []string{"cmsgpack.pack(job)", "cmsgpack.pack(list)", "cmsgpack.unpack(jobData)", "cmsgpack.unpack(listData)"}

func TestTypicalCallsDoNotAllocate(t *testing.T) {
	for _, call := range typicalCalls {
		luatest.New(t, "cmsgpack", New).ExpectNoAllocation(payloads, call)
	}
}

func BenchmarkTypicalCalls(b *testing.B) {
	for _, call := range typicalCalls {
		b.Run(call, func(b *testing.B) {
			run := luatest.New(b, "cmsgpack", New).Prepare(payloads, call)
			for b.Loop() {
				run()
			}
		})
	}
}
