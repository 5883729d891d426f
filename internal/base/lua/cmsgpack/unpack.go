package cmsgpack

import (
	"fmt"
	"math"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

const (
	maxUnpackDepth = 4000
	// stepsPerValue is the time, and covers the memory, that a value takes.
	stepsPerValue = 4
	// maxPresized bounds the room that a table gets on the strength of its header.
	maxPresized = 32
)

type unpacker struct {
	library
	state *lua.LState
	rest  string
}

func (lib library) unpack(l *lua.LState) int {
	u := unpacker{lib, l, vm.StringArg(l, 1)}
	return u.values(math.MaxInt)
}

func (lib library) unpackOne(l *lua.LState) int { return lib.unpackSome(l, 1, vm.OptionalInt(l, 2, 0)) }

func (lib library) unpackLimit(l *lua.LState) int {
	return lib.unpackSome(l, vm.IntArg(l, 2), vm.OptionalInt(l, 3, 0))
}

// unpackSome returns the offset at which to go on, or -1 at the end, and then the values.
func (lib library) unpackSome(l *lua.LState, limit, offset int) int {
	data := vm.StringArg(l, 1)
	switch {
	case limit == 0 && offset == 0:
		return lib.unpack(l)
	case limit < 0 || offset < 0:
		vm.Fail(l, fmt.Sprintf("Invalid request to unpack with offset of %d and limit of %d.", offset, len(data)))
	case offset > len(data):
		vm.Fail(l, fmt.Sprintf("Start offset %d greater than input length %d.", offset, len(data)))
	}
	u := unpacker{lib, l, data[offset:]}
	l.SetTop(1)
	count := u.values(limit)
	offset = len(data) - len(u.rest)
	if u.rest == "" {
		offset = -1
	}
	l.Replace(1, vm.Integer(offset))
	return 1 + count
}

func (u *unpacker) values(limit int) (count int) {
	for ; count < limit && u.rest != ""; count++ {
		if count+1 >= vm.MaxResults {
			u.overflow()
		}
		u.state.Push(u.value(0))
	}
	return count
}

func (u *unpacker) overflow() {
	vm.Fail(u.state, "stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)")
}

func (u *unpacker) take(size uint64) (taken string) {
	if size > uint64(len(u.rest)) {
		vm.Fail(u.state, "Missing bytes in input.")
	}
	taken, u.rest = u.rest[:size], u.rest[size:]
	return taken
}

func (u *unpacker) uint(size uint64) (n uint64) {
	for _, b := range []byte(u.take(size)) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (u *unpacker) value(depth int) lua.LValue {
	u.Spend(u.state, stepsPerValue)
	if depth > maxUnpackDepth {
		u.overflow()
	}
	switch code := uint64(u.take(1)[0]); {
	case code < fixMap || code >= fixNegative:
		return vm.Integer(int(int8(code)))
	case code < fixArray:
		return u.pairs(code-fixMap, depth+1)
	case code < fixString:
		return u.array(code-fixArray, depth+1)
	case code < codeNil:
		return lua.LString(u.take(code - fixString))
	case code == codeNil:
		return lua.LNil
	case code == codeFalse || code == codeTrue:
		return lua.LBool(code == codeTrue)
	case code == codeFloat32:
		return lua.LNumber(math.Float32frombits(uint32(u.uint(4))))
	case code == codeFloat64:
		return lua.LNumber(math.Float64frombits(u.uint(8)))
	case code-codeUint8 < 4: // as in Redis, 2^63 and more wrap around
		return lua.LNumber(int64(u.uint(1 << (code - codeUint8))))
	case code-codeInt8 < 4:
		size := uint64(1) << (code - codeInt8)
		return lua.LNumber(int64(u.uint(size)<<(64-8*size)) >> (64 - 8*size))
	case code-codeString8 < 3:
		return lua.LString(u.take(u.uint(1 << (code - codeString8))))
	case code-codeArray16 < 2:
		return u.array(u.uint(2<<(code-codeArray16)), depth+1)
	case code-codeMap16 < 2:
		return u.pairs(u.uint(2<<(code-codeMap16)), depth+1)
	}
	vm.Fail(u.state, "Bad data format in input.")
	return nil
}

func (u *unpacker) array(count uint64, depth int) lua.LValue {
	t := u.state.CreateTable(int(min(count, maxPresized)), 0)
	for i := range int(count) {
		t.RawSetInt(i+1, u.value(depth))
	}
	return t
}

func (u *unpacker) pairs(count uint64, depth int) lua.LValue {
	t := u.state.CreateTable(0, int(min(count, maxPresized)))
	for range count {
		u.RawSet(u.state, t, u.value(depth), u.value(depth))
	}
	return t
}
