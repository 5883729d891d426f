package stdlib

import (
	"fmt"
	"math"
	"math/bits"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

func (lib *library) bits() *lua.LTable {
	return lib.Library(map[string]lua.LGFunction{
		"tobit":   mapBits(func(x uint32) uint32 { return x }),
		"bnot":    mapBits(func(x uint32) uint32 { return ^x }),
		"bswap":   mapBits(bits.ReverseBytes32),
		"band":    foldBits(func(x, y uint32) uint32 { return x & y }),
		"bor":     foldBits(func(x, y uint32) uint32 { return x | y }),
		"bxor":    foldBits(func(x, y uint32) uint32 { return x ^ y }),
		"lshift":  shiftBits(func(x uint32, n int) uint32 { return x << n }),
		"rshift":  shiftBits(func(x uint32, n int) uint32 { return x >> n }),
		"arshift": shiftBits(func(x uint32, n int) uint32 { return uint32(int32(x) >> n) }),
		"rol":     shiftBits(bits.RotateLeft32),
		"ror":     shiftBits(func(x uint32, n int) uint32 { return bits.RotateLeft32(x, -n) }),
		"tohex":   toHex,
	})
}

// bitsArg rounds a number to 32 bits: after the addition, they are the low bits of the mantissa.
func bitsArg(l *lua.LState, n int) uint32 {
	return uint32(math.Float64bits(vm.NumberArg(l, n) + (1<<52 + 1<<51)))
}

func returnBits(l *lua.LState, x uint32) int { return vm.Return(l, vm.Integer(int(int32(x)))) }

func mapBits(f func(uint32) uint32) lua.LGFunction {
	return func(l *lua.LState) int { return returnBits(l, f(bitsArg(l, 1))) }
}

func foldBits(f func(x, y uint32) uint32) lua.LGFunction {
	return func(l *lua.LState) int {
		x := bitsArg(l, 1)
		for n := l.GetTop(); n > 1; n-- {
			x = f(x, bitsArg(l, n))
		}
		return returnBits(l, x)
	}
}

func shiftBits(f func(x uint32, n int) uint32) lua.LGFunction {
	return func(l *lua.LState) int { return returnBits(l, f(bitsArg(l, 1), int(bitsArg(l, 2)&31))) }
}

func toHex(l *lua.LState) int {
	x, digits, format := bitsArg(l, 1), 8, "%08x"
	if l.GetTop() > 1 {
		digits = int(int32(bitsArg(l, 2)))
	}
	if digits < 0 {
		digits, format = -digits, "%08X"
	}
	return vm.Return(l, lua.LString(fmt.Sprintf(format, x)[8-min(digits, 8):]))
}
