package stdlib

import (
	"math"
	"math/bits"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

func bitLibrary(m *vm.Machine) *value.Table {
	return m.Library(map[string]vm.Native{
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
func bitsArg(t *vm.Thread, n int) uint32 {
	return uint32(math.Float64bits(t.NumberArg(n) + (1<<52 + 1<<51)))
}

func returnBits(t *vm.Thread, x uint32) int { return result(t, value.Int(int(int32(x)))) }

func mapBits(f func(uint32) uint32) vm.Native {
	return func(t *vm.Thread) int { return returnBits(t, f(bitsArg(t, 1))) }
}

func foldBits(f func(x, y uint32) uint32) vm.Native {
	return func(t *vm.Thread) int {
		x := bitsArg(t, 1)
		for n := t.Top(); n > 1; n-- {
			x = f(x, bitsArg(t, n))
		}
		return returnBits(t, x)
	}
}

func shiftBits(f func(x uint32, n int) uint32) vm.Native {
	return func(t *vm.Thread) int { return returnBits(t, f(bitsArg(t, 1), int(bitsArg(t, 2)&31))) }
}

func toHex(t *vm.Thread) int {
	x, count, digits := bitsArg(t, 1), 8, "0123456789abcdef"
	if t.Top() > 1 {
		count = int(int32(bitsArg(t, 2)))
	}
	if count < 0 {
		count, digits = -count, "0123456789ABCDEF"
	}
	text := t.Heap.Bytes(min(count, 8))
	for shift := 4 * (min(count, 8) - 1); shift >= 0; shift -= 4 {
		text = append(text, digits[x>>shift&15])
	}
	return result(t, value.String(value.View(text)))
}
