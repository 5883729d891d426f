package cjson

import (
	"testing"

	"miniredis/internal/base/lua/luatest"
	"miniredis/internal/base/lua/vm"
)

// The answers are those of Redis 8.8.
func TestOddCases(t *testing.T) {
	luatest.New(t, "cjson", New).Expect([][2]string{
		{`return cjson.encode({1, -0.5, 1e14, 1e-5, 1/3, true, cjson.null, {}, '/"\0\127\n'})`, `[1,-0.5,1e+14,1e-05,0.33333333333333,true,null,{},"\/\"\u0000\u007f\n"]`},
		{`return cjson.encode({[1] = 1, [4] = 4, [2] = 2})`, `[1,2,null,4]`},
		{`return cjson.encode({[1.5] = 1})`, `{"1.5":1}`},
		{`return cjson.encode({[11] = 1})`, `s:1: Cannot serialise table: excessively sparse array`},
		{`return cjson.encode({[true] = 1})`, `s:1: Cannot serialise boolean: table key must be a number or string`},
		{`return cjson.encode({0/0})`, `s:1: Cannot serialise number: must not be NaN or Inf`},
		{`return cjson.encode({type})`, `s:1: Cannot serialise function: type not supported`},
		{`local t = {} t[1] = t return cjson.encode(t)`, `s:1: Cannot serialise, excessive nesting (1001)`},
		{`local c = cjson.new() c.encode_sparse_array('on') c.encode_invalid_numbers('null') return c.encode({[20] = 1/0})`, `{"20":null}`},
		{`return cjson.encode(cjson.decode(' [01, 1., -.5, +2, 0x1p4, 1E2, 0.1, 12345678901234567890, {"a":1, "a":[]}] '))`, `[1,1,-0.5,2,16,100,0.1,1.2345678901235e+19,{"a":{}}]`},
		{`return table.concat(cjson.decode('[-0, Infinity, -inf, 1e999]'), ' ')`, `-0 inf -inf inf`},
		{`return cjson.decode([["\u00e9\ud83d\ude00\ufffd\/"]])`, `é😀�/`},
		{`return cjson.decode([["a\ud83d"]])`, `s:1: Expected value but found invalid unicode escape code at character 3`},
		{`return cjson.decode([[{"a\x":1}]])`, `s:1: Expected object key string but found invalid escape code at character 4`},
		{`return cjson.decode('"abc')`, `s:1: Expected value but found unexpected end of string at character 5`},
		{`return cjson.decode('[1,]')`, `s:1: Expected value but found T_ARR_END at character 4`},
		{`return cjson.decode('[1e]')`, `s:1: Expected comma or array end but found invalid token at character 3`},
		{`return cjson.decode('{"a" null}')`, `s:1: Expected colon but found T_NULL at character 6`},
		{`return cjson.decode('{1:2}')`, `s:1: Expected object key string but found T_NUMBER at character 2`},
		{`return cjson.decode('-')`, `s:1: Expected value but found invalid number at character 1`},
		{`return cjson.decode('')`, `s:1: Expected value but found T_END at character 1`},
		{`return cjson.decode(('['):rep(1001))`, `s:1: Found too many nested data structures (1001) at character 1001`},
		{`local c = cjson.new() c.decode_invalid_numbers(false) return c.decode('[01]')`, `s:1: Expected value but found invalid number at character 2`},
		{`local t = cjson.decode('[1,null,3,4,5]') local n = #t t[4] = nil return n .. #t`, `53`},
		{`local s = '[' .. ('["],\\"",{"a":1}],'):rep(700) .. '1]' return tostring(cjson.encode(cjson.decode(s)) == s)`, `true`},
		{`local s = ('[' .. ('1,'):rep(300)):rep(20) .. '1' .. (']'):rep(20) return tostring(cjson.encode(cjson.decode(s)) == s)`, `true`},
		{`local t = {} for i = 1, 500 do t['k' .. i] = i end t = cjson.decode(cjson.encode(t)) return t.k1 + t.k129 + t.k500`, `630`},
		{`local c = cjson.new() c.decode_array_with_array_mt(true) return cjson.encode(c.decode('[[],{}]'))`, `[[],{}]`},
		{`local c = cjson.new() c.decode_array_with_array_mt(true) getmetatable(c.decode('[]')).x = 1`, `s:1: Attempt to modify a readonly table`},
		{`return cjson.encode(setmetatable({1, a = 2, [9] = 3}, {__is_cjson_array = 1}))`, `[1]`},
		{`return cjson.encode(setmetatable({}, setmetatable({}, {__index = {__is_cjson_array = true}})))`, `[]`},
		{`return cjson.decode_array_with_array_mt('null')`, `s:1: bad argument #1 to 'decode_array_with_array_mt' (invalid option 'null')`},
	})
}

func TestLimits(t *testing.T) {
	luatest.New(t, "cjson", New).Expect([][2]string{
		{`local t = {} for i = 1, 100 do t = {t, t} end return cjson.encode(t)`, vm.ErrMemory.Error()},
		{`local c = cjson.new() c.encode_sparse_array(false, 0) return c.encode({[2^31] = 1})`, vm.ErrMemory.Error()},
		{`return #cjson.decode('[' .. ('{},'):rep(200000) .. '1]')`, vm.ErrMemory.Error()},
		{`return #cjson.decode('[' .. ('1,'):rep(262000) .. '1]')`, `262001`},
		{`local s = '[' .. ('1,'):rep(9999) .. '1]' kill() cjson.decode(s)`, `killed`},
		{`local t = {} for i = 1, 14 do t = {t, t} end kill() cjson.encode(t)`, `killed`},
		{`local c = cjson.new() c.decode_max_depth(10000) return #c.decode(('[' .. ('1,'):rep(30)):rep(9000) .. '1' .. (']'):rep(9000))`, `31`},
	})
}

const payloads = luatest.Job + "local jobText, listText = cjson.encode(job), cjson.encode(list)"

var typicalCalls = []string{"cjson.encode(job)", "cjson.encode(list)", "cjson.decode(jobText)", "cjson.decode(listText)"}

func TestTypicalCallsDoNotAllocate(t *testing.T) {
	for _, call := range typicalCalls {
		luatest.New(t, "cjson", New).ExpectNoAllocation(payloads, call)
	}
}

func BenchmarkTypicalCalls(b *testing.B) {
	for _, call := range typicalCalls {
		b.Run(call, func(b *testing.B) {
			run := luatest.New(b, "cjson", New).Prepare(payloads, call)
			for b.Loop() {
				run()
			}
		})
	}
}
