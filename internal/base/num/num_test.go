package num

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// FuzzParseInt holds ParseInt to its definition: it accepts exactly what FormatInt prints.
func FuzzParseInt(f *testing.F) {
	for _, s := range []string{
		"0", "7", "-7", "1200", "9223372036854775807", "-9223372036854775808",
		"", "-", "+1", "-0", "00", "01", "-01", " 1", "1 ", "1.0", "1e3", "1_0", "1\x00", "/", ":",
		"9223372036854775808", "-9223372036854775809", "9999999999999999999", "18446744073709551617",
	} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		want, err := strconv.ParseInt(s, 10, 64)
		wantOK := err == nil && strconv.FormatInt(want, 10) == s
		if got, ok := ParseInt([]byte(s)); ok != wantOK || ok && got != want {
			t.Errorf("ParseInt(%q) = %d, %v", s, got, ok)
		}
	})
}

var zeros = strings.Repeat("0", 200_000)

var validFloats = map[string]float64{
	"0": 0, "-0": math.Copysign(0, -1), "+3": 3, "007": 7, "1.": 1, ".5": 0.5, "-2.25": -2.25,
	"1E3": 1000, "25e-2": 0.25, "0.00125e+3": 1.25, "1e-310": 1e-310, "0e999999999999999999999": 0,
	"1.7976931348623157e308": math.MaxFloat64, "0x1.fffffffffffffp1023": math.MaxFloat64,
	"inf": math.Inf(1), "+INF": math.Inf(1), "-Infinity": math.Inf(-1),
	"0x10": 16, "0X.8": 0.5, "-0x1p-2": -0.25, "0x1e": 30, "0x0.0AP8": 10,
	zeros + "1": 1, "1" + zeros + "e-200000": 1, "." + zeros + "1e200001": 1,
	// A tie goes to the even neighbour, unless a digit however far away breaks it.
	"9007199254740993": 1 << 53, "9007199254740993." + zeros: 1 << 53, "9007199254740993." + zeros + "1": 1<<53 + 2,
}

var malformedFloats = []string{
	"", "-", ".", "-.", "e1", "1e", "1e+", "1e1.5", "1.2.3", "--1", "+-1", " 1", "1 ", "1\x00", "1_0", "1,5", "1f",
	"nan", "-NaN", "infin", "infinityy", "0x", "0x.", "0x1p", "0xg", "0x_1p0", "1p2", "0b1",
	"1e99999999999999999999", "1e-99999999999999999999", "0x1p99999999999", "0x1p-99999999999",
}

func TestParseFloat(t *testing.T) {
	for s, want := range validFloats {
		if got, ok := ParseFloat([]byte(s)); !ok || math.Float64bits(got) != math.Float64bits(want) {
			t.Errorf("ParseFloat(%.40q) = %v, %v; want %v", s, got, ok, want)
		}
	}
	for _, s := range append([]string{"1e400", "-1.8e308", "1e-400", "0x1p1024", "0x1p-1080"}, malformedFloats...) {
		if got, ok := ParseFloat([]byte(s)); ok {
			t.Errorf("ParseFloat(%q) = %v, want a refusal", s, got)
		}
	}
}

func TestParseFloatRoundsLikeStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		f := rng.NormFloat64() * math.Pow10(rng.IntN(24)-6)
		s := strconv.FormatFloat(f, "ffex"[rng.IntN(4)], rng.IntN(20)-1, 64)
		want, err := strconv.ParseFloat(s, 64)
		if got, ok := ParseFloat([]byte(s)); err != nil || !ok || got != want {
			t.Fatalf("ParseFloat(%q) = %v, %v; want %v, %v", s, got, ok, want, err)
		}
	}
}

func TestParsingDoesNotAllocate(t *testing.T) {
	inputs := [][]byte{[]byte("word"), []byte("1e400")}
	for s := range validFloats {
		inputs = append(inputs, []byte(s))
	}
	for _, b := range inputs {
		if n := testing.AllocsPerRun(5, func() { ParseInt(b); ParseFloat(b) }); n != 0 {
			t.Errorf("%.40q: %v allocations", b, n)
		}
	}
}

func TestAddLongDouble(t *testing.T) {
	for _, c := range [][3]string{
		{"2", "-5", "-3"},
		{"0.1", "0.2", "0.3"},
		{"99.5", "0.5", "100"},
		{"1000", "0.1", "1000.09999999999999998"},
		{"0", "1e30", "1000000000000000000024696061952"},
		{"9223372036854775807", "1", "9223372036854775808"},
		{"-9223372036854775808", "-1", "-9223372036854775809"},
		{"18446744073709551616", "1", "18446744073709551616"},
		{"0x10", "0x.8p1", "17"},
		{"-0", "-0", "0"},
		{"0", "-1e-18", "0"},
		{"0", "6e-18", "0.00000000000000001"},
		{"0", "2e-4951", "0"},
		{"1e4932", "-1e4932", "0"},
		{"1", "0e99999999999999999999", "1"},
		{"1", zeros[:5119], "1"},
	} {
		got, err := AddLongDouble([]byte("=0"), []byte(c[0]), []byte(c[1]))
		if err != nil || string(got) != "=0"+c[2] {
			t.Errorf("%s + %.40s = %q, %v; want %s", c[0], c[1], got, err, c[2])
		}
	}
}

// randomDecimal favours the numbers that carry, cancel and tie.
func randomDecimal(rng *rand.Rand) string {
	digits := func() string {
		alphabet, text := []string{"0123456789", "09", "9", "0", "05", "00001"}[rng.IntN(6)], make([]byte, rng.IntN(20)>>rng.IntN(4))
		for i := range text {
			text[i] = alphabet[rng.IntN(len(alphabet))]
		}
		return string(text)
	}
	sign := []string{"", "-"}[rng.IntN(2)]
	switch rng.IntN(4) {
	case 0:
		return sign + digits() + "." + digits() + "e" + strconv.Itoa(rng.IntN(44)-22)
	case 1:
		binaryFraction := strconv.FormatFloat(float64(rng.IntN(1<<18))/(1<<18), 'f', -1, 64)
		return sign + digits() + binaryFraction[1:]
	}
	return sign + digits() + "." + digits()
}

func TestFixedAddsLikeBigFloats(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 30_000 {
		a, b := []byte(randomDecimal(rng)), []byte(randomDecimal(rng))
		want, wantErr := addBigFloats(nil, a, b)
		if got, err := AddLongDouble(nil, a, b); string(got) != string(want) || !errors.Is(err, wantErr) {
			t.Fatalf("%s + %s = %s, %v; want %s, %v", a, b, got, err, want, wantErr)
		}
	}
}

func TestEverydaySumsDoNotAllocate(t *testing.T) {
	dst, a := make([]byte, 0, 64), []byte("1000.09999999999999998")
	for _, s := range []string{"1", "-0.1", "5.0e3", "1e-05", "123456789012345678.123456789012345678"} {
		b := []byte(s)
		if n := testing.AllocsPerRun(5, func() { _, _ = AddLongDouble(dst, a, b) }); n != 0 {
			t.Errorf("%s: %v allocations", s, n)
		}
	}
}

func TestAddLongDoubleErrors(t *testing.T) {
	check := func(a, b string, want error) {
		t.Helper()
		if got, err := AddLongDouble([]byte("kept"), []byte(a), []byte(b)); !errors.Is(err, want) || string(got) != "kept" {
			t.Errorf("%.40q + %.40q = %q, %v; want %v", a, b, got, err, want)
		}
	}
	for _, s := range append([]string{"1.2e4932", "1e-4951", "0x1p16384", "0x1p-16446", zeros[:5120]}, malformedFloats...) {
		check(s, "1", ErrNotFloat)
		check("inf", s, ErrNotFloat)
	}
	check("1", "inf", ErrNotFinite)
	check("inf", "-inf", ErrNotFinite)
	check("1e4932", "1e4932", ErrNotFinite)
}
