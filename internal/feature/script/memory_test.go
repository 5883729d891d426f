package script

import (
	"fmt"
	"strings"
	"testing"
)

const outOfMemory = "-ERR not enough memory"

// A value that a script stored in a lasting table would point into a wiped arena.
func TestNothingThatOutlivesAScriptIsWritable(t *testing.T) {
	const source = `
		local seen, tables = {[KEYS] = true, [ARGV] = true}, 0
		local function try(t, path)
			if type(t) ~= 'table' or seen[t] then return end
			seen[t], tables = true, tables + 1
			for _, write in ipairs{
				function() t.new = {} end,
				function() t[next(t)] = {} end,
				function() rawset(t, 'new', {}) end,
				function() table.insert(t, {}) end,
				function() setmetatable(t, {}) end,
			} do
				if pcall(write) then error(path .. ' is writable') end
			end
			try(getmetatable(t), path .. ':metatable')
			for key, v in next, t do try(v, path .. '.' .. key) end
		end
		try(_G, '_G')
		try(getmetatable(''), 'strings')
		return tables > 10`
	newRig(t).expect(t, ":1", "EVAL", source, "0")
}

func TestWhatOutlivesAScriptIsCopied(t *testing.T) {
	r := newRig(t)
	r.do("EVAL", "redis.call('set', 'k' .. 1, 'v' .. 1) return {err = 'RETURNED' .. 1 .. ' x'}", "0")
	r.expect(t, "-RAISED1 x script:", "EVAL", "error({err = 'RAISED' .. 1 .. ' x'})", "0")
	r.do("EVAL", "return ('z'):rep(1000)", "0")
	r.expect(t, "$2\r\nv1", "GET", "k1")
	if got := fmt.Sprint(r.core.Dispatcher.Stats.Errors); got != "map[RAISED1:1 RETURNED1:1]" {
		t.Errorf("the counts of errors are %q", got)
	}
}

func TestFunctionKeepsItsOwnCopyOfArguments(t *testing.T) {
	r := newRig(t)
	r.do("FUNCTION", "LOAD", "#!lua name=l\nlocal kept redis.register_function('f', function(_, args) kept = kept or args[1] return kept end)")
	r.do("FCALL", "f", "0", "first")
	clear(r.call.Args[3])
	r.expect(t, "$5\r\nfirst", "FCALL", "f", "0", "second")
}

func TestLibraryCannotHoard(t *testing.T) {
	const (
		limit   = 1 << 20
		hoarder = "#!lua name=hoarder\nlocal kept, n = {}, 0 for i = 1, 4000 do kept[i] = false end " +
			"redis.register_function('keep', function(_, args) n = n + 1 kept[n] = args[1] return 1 end)"
		other = "#!lua name=other\nredis.register_function('work', function() return #('x'):rep(500000) end)"
	)
	for size, recovery := range map[int][]string{1 << 10: {"FUNCTION", "DELETE", "hoarder"}, 300 << 10: {"FUNCTION", "FLUSH"}} {
		r := newRig(t)
		r.core.Config.Scripts.MemoryLimitBytes = limit
		r.expect(t, "$", "FUNCTION", "LOAD", hoarder)
		keep, kept := r.prepare("FCALL", "keep", "0", strings.Repeat("x", size)), 0
		for range 3*limit/size + 1 {
			if reply := string(keep()); !strings.HasPrefix(reply, outOfMemory) {
				kept += size
			}
		}
		if kept < limit/2 || kept > limit*3/2 {
			t.Errorf("it kept %d bytes in pieces of %d, under a limit of %d", kept, size, limit)
		}
		r.expect(t, ":500000", "EVAL", "return #('x'):rep(500000)", "0")
		r.expect(t, "+OK", recovery...)
		r.expect(t, "$", "FUNCTION", "LOAD", other)
		r.expect(t, ":500000", "FCALL", "work", "0")
	}
}

func TestLibrariesShareTheLimit(t *testing.T) {
	r := newRig(t)
	r.core.Config.Scripts.MemoryLimitBytes = 1 << 20
	library := func(name string) string {
		return "#!lua name=" + name + "\nfor i = 1, 8 do local s = ('x'):rep(100000) redis.register_function('" + name + "' .. i, function() return #s end) end"
	}
	const refused = "-ERR Error registering functions: ERR not enough memory"
	r.expect(t, "$", "FUNCTION", "LOAD", library("a"))
	_, payload, _ := strings.Cut(strings.TrimSuffix(r.do("FUNCTION", "DUMP"), "\r\n"), "\r\n")
	r.do("FUNCTION", "FLUSH")
	r.expect(t, "$", "FUNCTION", "LOAD", library("b"))
	r.expect(t, refused, "FUNCTION", "LOAD", library("c"))
	r.expect(t, refused, "FUNCTION", "RESTORE", payload)

	// What comes from a file has loaded before, and must still have room to run.
	if err := r.libraries.Load([]byte(library("d"))); err != nil {
		t.Fatal(err)
	}
	for range 20 {
		r.expect(t, ":100000", "FCALL", "d1", "0", strings.Repeat("x", 100_000))
	}
}

// Nothing can kill a script while its reply is written.
func TestReplyPaysForWhatItSkips(t *testing.T) {
	r := newRig(t)
	r.core.Config.Scripts.MemoryLimitBytes = 1 << 20
	for _, element := range []string{
		"local t = {} for i = 1, 1000 do t[-i] = 1 end for k in pairs(t) do t[k] = nil end local e = {map = t}",
		"local e = {err = 'E' .. ('\\n'):rep(10000)}",
	} {
		r.expect(t, "-ERR the script's reply is larger", "EVAL", element+" local r = {} for i = 1, 1000 do r[i] = e end return r", "0")
	}
}
