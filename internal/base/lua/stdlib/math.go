package stdlib

import (
	"math"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

const radiansPerDegree = math.Pi / 180

func (lib *library) math() *lua.LTable {
	t := lib.Library(map[string]lua.LGFunction{
		"abs": unary(math.Abs), "ceil": unary(math.Ceil), "floor": unary(math.Floor), "sqrt": unary(math.Sqrt),
		"sin": unary(math.Sin), "cos": unary(math.Cos), "tan": unary(math.Tan),
		"asin": unary(math.Asin), "acos": unary(math.Acos), "atan": unary(math.Atan), "atan2": binary(math.Atan2),
		"sinh": unary(math.Sinh), "cosh": unary(math.Cosh), "tanh": unary(math.Tanh),
		"exp": unary(math.Exp), "log": unary(math.Log), "log10": unary(log10), "pow": binary(math.Pow),
		"fmod": binary(math.Mod), "mod": binary(math.Mod), "modf": modf, "frexp": frexp, "ldexp": ldexp,
		"deg":    unary(func(f float64) float64 { return f / radiansPerDegree }),
		"rad":    unary(func(f float64) float64 { return f * radiansPerDegree }),
		"min":    extreme(func(a, b float64) bool { return a < b }),
		"max":    extreme(func(a, b float64) bool { return a > b }),
		"random": lib.random.draw, "randomseed": lib.random.seed,
	})
	t.RawSetString("pi", lua.LNumber(math.Pi))
	t.RawSetString("huge", lua.LNumber(math.Inf(1)))
	return t
}

func unary(f func(float64) float64) lua.LGFunction {
	return func(l *lua.LState) int { return vm.Return(l, lua.LNumber(f(vm.NumberArg(l, 1)))) }
}

func binary(f func(a, b float64) float64) lua.LGFunction {
	return func(l *lua.LState) int { return vm.Return(l, lua.LNumber(f(vm.NumberArg(l, 1), vm.NumberArg(l, 2)))) }
}

func extreme(beats func(a, b float64) bool) lua.LGFunction {
	return func(l *lua.LState) int {
		best := vm.NumberArg(l, 1)
		for n := 2; n <= l.GetTop(); n++ {
			if f := vm.NumberArg(l, n); beats(f, best) {
				best = f
			}
		}
		return vm.Return(l, lua.LNumber(best))
	}
}

// log10 is exact for powers of ten, as C's is and Go's is not: scripts count digits with it.
func log10(f float64) float64 {
	log := math.Log10(f)
	if whole := math.Round(log); math.Abs(whole) <= 308 && math.Pow10(int(whole)) == f {
		return whole
	}
	return log
}

func modf(l *lua.LState) int {
	whole, fraction := math.Modf(vm.NumberArg(l, 1))
	if math.IsInf(whole, 0) {
		fraction = math.Copysign(0, whole)
	}
	return vm.Return(l, lua.LNumber(whole), lua.LNumber(fraction))
}

func frexp(l *lua.LState) int {
	fraction, exponent := math.Frexp(vm.NumberArg(l, 1))
	return vm.Return(l, lua.LNumber(fraction), lua.LNumber(exponent))
}

func ldexp(l *lua.LState) int {
	return vm.Return(l, lua.LNumber(math.Ldexp(vm.NumberArg(l, 1), vm.IntArg(l, 2))))
}

// rand48 is POSIX's lrand48, so that a seed gives the numbers that it gives in Redis.
type rand48 uint64

const unseeded rand48 = 0x1234abcd330e

func (r *rand48) seed(l *lua.LState) int {
	*r = rand48(uint32(vm.IntArg(l, 1)))<<16 | 0x330e
	return 0
}

func (r *rand48) draw(l *lua.LState) int {
	*r = (*r*0x5deece66d + 11) & (1<<48 - 1)
	fraction := float64(*r>>17%math.MaxInt32) / math.MaxInt32
	least, args := 1, l.GetTop()
	switch args {
	case 0:
		return vm.Return(l, lua.LNumber(fraction))
	case 1:
	case 2:
		least = vm.IntArg(l, 1)
	default:
		vm.Fail(l, "wrong number of arguments")
	}
	greatest := vm.IntArg(l, args)
	if greatest < least {
		vm.BadArg(l, args, "interval is empty")
	}
	return vm.Return(l, vm.Integer(least+int(fraction*float64(greatest-least+1))))
}
