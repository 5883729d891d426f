// Package cmsgpack is the MessagePack library of Redis's scripts. Like Redis's, it knows no binary or extension types.
package cmsgpack

import (
	"math"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// The first bytes of values. Where a type has several widths, they follow the one named here.
const (
	fixMap      = 0x80
	fixArray    = 0x90
	fixString   = 0xa0
	codeNil     = 0xc0
	codeFalse   = 0xc2
	codeTrue    = 0xc3
	codeFloat32 = 0xca
	codeFloat64 = 0xcb
	codeUint8   = 0xcc
	codeInt8    = 0xd0
	codeString8 = 0xd9
	codeArray16 = 0xdc
	codeMap16   = 0xde
	fixNegative = 0xe0
)

const (
	// maxPackDepth is the depth from which on a table is packed as nil.
	maxPackDepth   = 16
	maxHeaderBytes = 9
)

type library struct{ *vm.Machine }

// New returns the library's table.
func New(m *vm.Machine) *lua.LTable {
	lib := library{m}
	t := m.Library(map[string]lua.LGFunction{
		"pack": lib.pack, "unpack": lib.unpack, "unpack_one": lib.unpackOne, "unpack_limit": lib.unpackLimit,
	})
	t.RawSetString("_NAME", lua.LString("cmsgpack"))
	t.RawSetString("_VERSION", lua.LString("lua-cmsgpack 0.4.0"))
	return t
}

type packer struct {
	library
	state *lua.LState
	data  []byte
}

func (lib library) pack(l *lua.LState) int {
	if l.GetTop() == 0 {
		vm.BadArg(l, 0, "MessagePack pack needs input.")
	}
	p := packer{lib, l, lib.Buffer()}
	for n := 1; n <= l.GetTop(); n++ {
		p.value(l.Get(n), 0)
	}
	return vm.Return(l, lib.Finish(l, p.data))
}

// put appends a code, and the low size bytes of n.
func (p *packer) put(code byte, n uint64, size int) {
	p.data = append(p.Grow(p.state, p.data, maxHeaderBytes), code)
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		p.data = append(p.data, byte(n>>shift))
	}
}

// putNarrowest appends n in the first width, from size on, that holds magnitude.
func (p *packer) putNarrowest(code byte, size int, n, magnitude uint64) {
	for size < 8 && magnitude>>(8*size) != 0 {
		code, size = code+1, 2*size
	}
	p.put(code, n, size)
}

func (p *packer) length(n int, fixCode byte, fixLimit int, code byte, size int) {
	if n < fixLimit {
		p.put(fixCode|byte(n), 0, 0)
	} else {
		p.putNarrowest(code, size, uint64(n), uint64(n))
	}
}

func (p *packer) value(value lua.LValue, depth int) {
	switch v := value.(type) {
	case lua.LString:
		p.length(len(v), fixString, 32, codeString8, 1)
		p.data = p.Append(p.state, p.data, string(v))
	case lua.LNumber:
		p.number(float64(v))
	case lua.LBool:
		if v {
			p.put(codeTrue, 0, 0)
		} else {
			p.put(codeFalse, 0, 0)
		}
	case *lua.LTable:
		p.table(v, depth)
	default:
		p.put(codeNil, 0, 0)
	}
}

func (p *packer) number(f float64) {
	switch n := vm.Truncate(f); {
	case float64(n) != f && float64(float32(f)) == f:
		p.put(codeFloat32, uint64(math.Float32bits(float32(f))), 4)
	case float64(n) != f:
		p.put(codeFloat64, math.Float64bits(f), 8)
	case -32 <= n && n < fixMap:
		p.put(byte(n), 0, 0)
	case n > 0:
		p.putNarrowest(codeUint8, 1, uint64(n), uint64(n))
	default:
		p.putNarrowest(codeInt8, 1, uint64(n), uint64(^n)<<1)
	}
}

func (p *packer) table(t *lua.LTable, depth int) {
	depth++
	if depth > maxPackDepth {
		p.put(codeNil, 0, 0)
		return
	}
	count, length, sequence := 0, t.Len(), true
	for key, _ := t.Next(lua.LNil); key != lua.LNil; key, _ = t.Next(key) {
		count++
		sequence = sequence && key == lua.LNumber(count)
	}
	if sequence {
		p.length(length, fixArray, 16, codeArray16, 2)
		for i := range length {
			p.value(t.RawGetInt(i+1), depth)
		}
		return
	}
	p.length(count, fixMap, 16, codeMap16, 2)
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
		p.value(key, depth)
		p.value(value, depth)
	}
}
