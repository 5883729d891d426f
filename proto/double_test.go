package proto

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestAppendDouble(t *testing.T) {
	for want, f := range map[string]float64{
		"inf": math.Inf(1), "-inf": math.Inf(-1), "nan": math.NaN(), "0": 0, "-0": math.Copysign(0, -1),
		"-3": -3, "1000000000000000000": 1e18, "4611686018427387904": 1 << 62,
		"9223372036854776000": 1 << 63, "1e+19": 1e19, "123456789012340000000": 1.2345678901234e20,
		"0.1": 0.1, "-3.141": -3.141, "1234.56789012": 1234.56789012, "1.23456789012e+4": 12345.6789012,
		"0.000001": 1e-6, "1e-7": 1e-7, "0.001234567": 0.001234567, "1.234567e-4": 0.0001234567,
		"1.7976931348623157e+308": math.MaxFloat64, "5e-324": math.SmallestNonzeroFloat64,
	} {
		if got := string(AppendDouble([]byte("x"), f)); got != "x"+want {
			t.Errorf("got %s, want x%s", got, want)
		}
	}
}

func TestShortcutsPrintTheShortestDigits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		f := float64(1+random.Int64N(1e16)>>random.IntN(54)) / math.Pow10(random.IntN(19))
		for _, f := range []float64{f, math.Nextafter(f, 0)} {
			if got, want := AppendDouble(nil, f), appendShortest(nil, f); f != math.Trunc(f) && string(got) != string(want) {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
	}
}

func TestDoublesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 100_000 {
		f := math.Float64frombits(random.Uint64())
		if i%2 == 0 || math.IsNaN(f) {
			f = float64(random.Int64()>>random.IntN(63)) * math.Pow10(random.IntN(40)-25)
		}
		text := AppendDouble(nil, f)
		standard, err := strconv.ParseFloat(string(text), 64)
		ours, ok := parseDouble(text)
		if err != nil || !ok || standard != f || ours != f || len(text) > maxDoubleBytes {
			t.Fatalf("%v was written %s, and read as %v and %v", f, text, standard, ours)
		}
	}
}
