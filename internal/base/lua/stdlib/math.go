package stdlib

import (
	"math"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

const radiansPerDegree = math.Pi / 180

func mathLibrary(m *vm.Machine) *value.Table {
	random := new(unseeded)
	library := m.Library(map[string]vm.Native{
		"abs": unary(math.Abs), "ceil": unary(math.Ceil), "floor": floor, "sqrt": unary(math.Sqrt),
		"sin": periodic(math.Sin), "cos": periodic(math.Cos), "tan": periodic(math.Tan),
		"asin": unary(math.Asin), "acos": unary(math.Acos), "atan": unary(math.Atan), "atan2": binary(math.Atan2),
		"sinh": unary(math.Sinh), "cosh": unary(math.Cosh), "tanh": unary(math.Tanh),
		"exp": unary(math.Exp), "log": unary(math.Log), "log10": unary(log10), "pow": binary(value.Power),
		"fmod": binary(fmod), "mod": binary(fmod), "modf": modf, "frexp": frexp, "ldexp": ldexp,
		"deg":    unary(func(f float64) float64 { return f / radiansPerDegree }),
		"rad":    unary(func(f float64) float64 { return f * radiansPerDegree }),
		"min":    extreme(func(a, b float64) bool { return a < b }),
		"max":    extreme(func(a, b float64) bool { return a > b }),
		"random": random.draw, "randomseed": random.seed,
	})
	m.Define(library, "pi", value.Number(math.Pi))
	m.Define(library, "huge", value.Number(math.Inf(1)))
	return library
}

func unary(f func(float64) float64) vm.Native {
	return func(t *vm.Thread) int { return result(t, value.Number(f(t.NumberArg(1)))) }
}

func binary(f func(a, b float64) float64) vm.Native {
	return func(t *vm.Thread) int { return result(t, value.Number(f(t.NumberArg(1), t.NumberArg(2)))) }
}

func extreme(beats func(a, b float64) bool) vm.Native {
	return func(t *vm.Thread) int {
		best := t.NumberArg(1)
		for n := 2; n <= t.Top(); n++ {
			if f := t.NumberArg(n); beats(f, best) {
				best = f
			}
		}
		return result(t, value.Number(best))
	}
}

func floor(t *vm.Thread) int { return result(t, value.Number(math.Floor(t.NumberArg(1)))) }

// invalid is the NaN that amd64 makes, which prints with a minus.
var invalid = math.Copysign(math.NaN(), -1)

func periodic(f func(float64) float64) vm.Native {
	return unary(func(x float64) float64 {
		if math.IsInf(x, 0) {
			return invalid
		}
		return f(x)
	})
}

// fmod divides whole numbers as such, since Go's Mod is a slow loop.
func fmod(a, b float64) float64 {
	if b == 0 || math.IsInf(a, 0) {
		return invalid
	}
	if x, y := value.Truncate(a), value.Truncate(b); float64(x) == a && float64(y) == b {
		return math.Copysign(float64(x%y), a)
	}
	return math.Mod(a, b)
}

// log10 is exact for powers of ten, as C's is and Go's is not: scripts count digits with it.
func log10(f float64) float64 {
	log := math.Log10(f)
	if whole := math.Round(log); math.Abs(whole) <= 308 && math.Pow10(int(whole)) == f {
		return whole
	}
	return log
}

func modf(t *vm.Thread) int {
	whole, fraction := math.Modf(t.NumberArg(1))
	if math.IsInf(whole, 0) {
		fraction = math.Copysign(0, whole)
	}
	return t.Return(value.Number(whole), value.Number(fraction))
}

func frexp(t *vm.Thread) int {
	fraction, exponent := math.Frexp(t.NumberArg(1))
	return t.Return(value.Number(fraction), value.Int(exponent))
}

func ldexp(t *vm.Thread) int {
	return result(t, value.Number(math.Ldexp(t.NumberArg(1), t.IntArg(2))))
}

// rand48 is POSIX's lrand48, so that a seed gives the numbers that it gives in Redis.
type rand48 uint64

const unseeded rand48 = 0x1234abcd330e

func (r *rand48) seed(t *vm.Thread) int {
	*r = rand48(uint32(t.IntArg(1)))<<16 | 0x330e
	return 0
}

func (r *rand48) draw(t *vm.Thread) int {
	*r = (*r*0x5deece66d + 11) & (1<<48 - 1)
	fraction := float64(*r>>17%math.MaxInt32) / math.MaxInt32
	least, args := 1, t.Top()
	switch args {
	case 0:
		return result(t, value.Number(fraction))
	case 1:
	case 2:
		least = t.IntArg(1)
	default:
		t.Fail("wrong number of arguments")
	}
	greatest := t.IntArg(args)
	if greatest < least {
		t.BadArg(args, "interval is empty")
	}
	return result(t, value.Int(least+int(fraction*float64(greatest-least+1))))
}
