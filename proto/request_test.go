package proto

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
)

var testRequestLimits = RequestLimits{MaxArgs: 1 << 20, MaxBulk: 512 << 20, MaxInline: 64 << 10}

// cuts returns wire whole, byte by byte, and in two at every point.
func cuts(wire string) [][]string {
	all := [][]string{{wire}, piecesOf(wire, 1)}
	for i := 1; i < len(wire); i += 1 + len(wire)/2000*97 {
		all = append(all, []string{wire[:i], wire[i:]})
	}
	return all
}

func piecesOf(wire string, size int) (pieces []string) {
	for ; len(wire) > size; wire = wire[size:] {
		pieces = append(pieces, wire[:size])
	}
	return append(pieces, wire)
}

func command(args ...string) string {
	wire := fmt.Sprintf("*%d\r\n", len(args))
	for _, arg := range args {
		wire += fmt.Sprintf("$%d\r\n%s\r\n", len(arg), arg)
	}
	return wire
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// parseRequests reads the arguments only at the end, so earlier ones must last.
func parseRequests(t testing.TB, pieces []string, limits RequestLimits) (requests [][]string, unread int, err error) {
	t.Helper()
	var p RequestParser
	var dst ArgBuffer
	var batch [][][]byte
	var input []byte
	start := 0
	for i := 0; i < len(pieces) && err == nil; i++ {
		input = append(input, pieces[i]...)
		for n := 1; n > 0; start += n {
			var args [][]byte
			args, n, err = p.Parse(&dst, slices.Clip(input[start:]), &limits)
			if n > 0 {
				batch = append(batch, args)
			}
		}
	}
	if !strings.HasPrefix(strings.Join(pieces, ""), string(input)) {
		t.Fatalf("Parse changed its input to %q", input)
	}
	for _, args := range batch {
		var texts []string
		for _, arg := range args {
			if arg == nil || cap(arg) != len(arg) {
				t.Fatalf("argument %q is nil or can be appended to in place", arg)
			}
			texts = append(texts, string(arg))
		}
		requests = append(requests, texts)
	}
	return requests, len(input) - start, err
}

func sameRequests(a, b [][]string) bool { return slices.EqualFunc(a, b, slices.Equal) }

func requestCases() map[string][]string {
	cases := map[string][]string{
		"*0\r\n": nil, "*-1\r\n": nil, "*-7\r\n": nil, "\r\n": nil, "\n": nil, " \t \r\n": nil,
		"PING\r\n":                            {"PING"},
		"PING\n":                              {"PING"},
		"  SET\tk   v \r\n":                   {"SET", "k", "v"},
		"$3\r\n":                              {"$3"},
		`SET "a b" 'c d' "" ''` + "\r\n":      {"SET", "a b", "c d", "", ""},
		`"\n\r\t\b\a\"\\\q"` + "\n":           {"\n\r\t\b\a\"\\q"},
		`"\x00\xfF\xZZ\x4"` + "\n":            {"\x00\xffxZZx4"},
		`'it\'s \n "so"' pre"fix" a\n` + "\n": {`it's \n "so"`, "prefix", `a\n`},
		strings.Repeat("w ", 200) + "\n":      slices.Repeat([]string{"w"}, 200),
	}
	multibulk := [][]string{{"PING"}, {""}, {"SET", "a\x00b\r\n", ""}, {"$1\r\n", "*1\r\n"}}
	for _, size := range []int{9, 10, 99, 100, 999, 1000, 9999, 10000} {
		multibulk = append(multibulk, []string{"SET", strings.Repeat("x", size), "v"})
	}
	for _, count := range []int{9, 10, 101} {
		multibulk = append(multibulk, slices.Repeat([]string{"k"}, count))
	}
	for _, args := range multibulk {
		cases[command(args...)] = args
	}
	return cases
}

func TestRequestsAtEverySplit(t *testing.T) {
	for wire, args := range requestCases() {
		want := [][]string{args, {"GET", "k"}, args}
		for _, pieces := range cuts(wire + command("GET", "k") + wire) {
			got, unread, err := parseRequests(t, pieces, testRequestLimits)
			if err != nil || unread != 0 || !sameRequests(got, want) {
				t.Fatalf("%q: got %q, %d unread, %v; want %q", pieces, got, unread, err, want)
			}
		}
	}
}

func TestRequestErrors(t *testing.T) {
	limits := RequestLimits{MaxArgs: 3, MaxBulk: 5, MaxInline: 16}
	long := strings.Repeat("1", maxCountLineBytes+1)
	for _, c := range []struct {
		cause string
		limit error
		wires []string
	}{
		{"invalid multibulk length", nil, []string{
			"*x\r\n", "*\r\n", "*01\r\n", "*+1\r\n", "*-0\r\n", "*1 \r\n", "*:\r\n", "*1\rx$1\r\na\r\n",
			"*2147483648\r\n", "*18446744073709551617\r\n",
		}},
		{"invalid multibulk length", ErrAggregateTooLarge, []string{"*4\r\n", command("a", "b", "c", "d")}},
		{"invalid bulk length", nil, []string{
			"*1\r\n$-1\r\n", "*1\r\n$\r\n", "*1\r\n$01\r\na\r\n", "*1\r\n$:\r\n0123456789\r\n", "*1\r\n$1\rxa\r\n",
			"*1\r\n$18446744073709551617\r\na\r\n",
		}},
		{"invalid bulk length", ErrBulkTooLarge, []string{"*1\r\n$6\r\n", command("123456"), "*1\r\n$9223372036854775807\r\n"}},
		{"expected '$', got ':'", nil, []string{"*1\r\n:1\r\na\r\n"}},
		{"expected '$', got '*'", nil, []string{"*2\r\n$1\r\na\r\n*0\r\n"}},
		{"expected '$', got ' '", nil, []string{"*1\r\n\r\n"}},
		{"bulk string is not followed by CRLF", nil, []string{"*1\r\n$1\r\nabc", "*2\r\n$1\r\na\rx$1\r\nb\r\n"}},
		{"unbalanced quotes in request", nil, []string{"a \"b\r\n", "'a\n", "\"a\"b\n", "'a'b\n", "\"a\\\n"}},
		{"too big inline request", ErrLineTooLong, []string{long[:17], long[:17] + "\n"}},
		{"too big mbulk count string", ErrLineTooLong, []string{"*" + long}},
		{"too big bulk count string", ErrLineTooLong, []string{"*1\r\n$" + long}},
	} {
		for _, wire := range c.wires {
			for _, pieces := range cuts("PING\r\n" + wire) {
				got, _, err := parseRequests(t, pieces, limits)
				checkProtocolError(t, wire, err, c.limit)
				if err.Error() != "Protocol error: "+c.cause || len(got) != 1 {
					t.Fatalf("%.40q: got %q and %q; want one request and %q", wire, got, err, c.cause)
				}
			}
		}
	}
	atLimits := command("12345", "b", "c") + long[:16] + "\n"
	if got, _, err := parseRequests(t, []string{atLimits}, limits); err != nil || len(got) != 2 {
		t.Errorf("requests at the limits: got %q, %v", got, err)
	}
}

// checkProtocolError wants err to match ErrProtocol, and of the limits only limit.
func checkProtocolError(t *testing.T, wire string, err, limit error) {
	t.Helper()
	if !errors.Is(err, ErrProtocol) {
		t.Fatalf("%.40q: got %v, want a protocol error", wire, err)
	}
	for _, other := range []error{ErrBulkTooLarge, ErrAggregateTooLarge, ErrLineTooLong, ErrTooDeep} {
		if errors.Is(err, other) != errors.Is(limit, other) {
			t.Fatalf("%.40q: got %v, want the limit %v", wire, err, limit)
		}
	}
}

func TestRequestLimitsTightenedMidway(t *testing.T) {
	var p RequestParser
	var dst ArgBuffer
	wire := []byte(command("123456", "b"))
	_, _, err := p.Parse(&dst, wire[:len(wire)-1], &testRequestLimits)
	must(t, err)
	_, _, err = p.Parse(&dst, wire, &RequestLimits{MaxArgs: 3, MaxBulk: 5, MaxInline: 16})
	checkProtocolError(t, string(wire), err, ErrBulkTooLarge)
}

// The bytes before the parser's resume point are hidden behind line ends, which
// would derail it if it looked. So the bytes after that point are all its work.
func TestRequestInPiecesTakesLinearWork(t *testing.T) {
	const step = 7
	for _, wire := range []string{
		"*20000\r\n" + strings.Repeat("$2\r\nab\r\n", 20000),
		strings.Repeat("ab ", 20000) + "\r\n",
	} {
		var p RequestParser
		var dst ArgBuffer
		masked, work := []byte(wire), 0
		for end := step; end < len(wire); end += step {
			from := p.checked + p.lines.searched
			work += end - from
			if _, n, err := p.Parse(&dst, masked[:end], &testRequestLimits); n != 0 || err != nil {
				t.Fatalf("at %d: got %d, %v", end, n, err)
			}
			for i := max(from-step, 1); i < p.checked || wire[0] != '*' && i < end; i++ {
				masked[i] = '\n'
			}
		}
		args, _, err := p.Parse(&dst, []byte(wire), &testRequestLimits)
		if len(args) != 20000 || work > 3*len(wire) {
			t.Errorf("got %d arguments, %v, after looking at %d bytes of %d", len(args), err, work, len(wire))
		}
	}
}

func allocatedBytes(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func wantNoAllocs(t *testing.T, what string, f func()) {
	t.Helper()
	for range 8 { // reach the steady state
		f()
	}
	// One run of many calls, as AllocsPerRun rounds an average down.
	if allocs := testing.AllocsPerRun(1, func() {
		for range 10 {
			f()
		}
	}); allocs != 0 {
		t.Errorf("%s: %v allocations in 10 runs, want none", what, allocs)
	}
}

func TestRequestsAllocateNothing(t *testing.T) {
	var p RequestParser
	var dst ArgBuffer
	for wire := range requestCases() {
		buf := []byte(wire)
		wantNoAllocs(t, wire, func() {
			dst.Reset()
			for end := range len(buf) + 1 {
				_, _, err := p.Parse(&dst, buf[:end], &testRequestLimits)
				must(t, err)
			}
		})
	}
}

func TestDeclaredRequestSizeReservesNothing(t *testing.T) {
	var p RequestParser
	var dst ArgBuffer
	buf := []byte("*1000000\r\n$500000000\r\nabc")
	wantNoAllocs(t, "a huge header", func() {
		p.Reset()
		_, _, err := p.Parse(&dst, buf, &testRequestLimits)
		must(t, err)
	})
	if len(dst.slots) != 0 {
		t.Errorf("reserved %d slots", len(dst.slots))
	}
}

func TestArgBufferResetLetsGo(t *testing.T) {
	var p RequestParser
	var dst ArgBuffer
	limits := RequestLimits{MaxArgs: 1 << 20, MaxBulk: 100, MaxInline: 1 << 20}
	parse := func(wire string) {
		_, _, err := p.Parse(&dst, []byte(wire), &limits)
		must(t, err)
	}
	parse(strings.Repeat(`"12345678" `, 2*maxKeptArgSlots) + "\n")
	dst.Reset()
	if dst.slots != nil || dst.text != nil {
		t.Errorf("kept %d slots and %d bytes", len(dst.slots), cap(dst.text))
	}
	parse(command("GET", "k"))
	parse("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$99\r\nincomplete")
	dst.Reset()
	if slices.ContainsFunc(dst.slots, func(arg []byte) bool { return arg != nil }) {
		t.Errorf("still points at input: %q", dst.slots)
	}
}

func FuzzRequests(f *testing.F) {
	for wire := range requestCases() {
		f.Add(wire[:min(len(wire), 150)], uint8(2))
	}
	f.Fuzz(func(t *testing.T, wire string, step uint8) {
		limits := RequestLimits{MaxArgs: 100, MaxBulk: 120, MaxInline: 100}
		whole, _, wholeErr := parseRequests(t, []string{wire}, limits)
		cut, _, cutErr := parseRequests(t, piecesOf(wire, int(step)+1), limits)
		if !sameRequests(whole, cut) || fmt.Sprint(wholeErr) != fmt.Sprint(cutErr) {
			t.Fatalf("whole: %q, %v; in pieces: %q, %v", whole, wholeErr, cut, cutErr)
		}
		// A multibulk request has only one spelling.
		if len(whole) > 0 && len(whole[0]) > 0 && wire[0] == '*' && !strings.HasPrefix(wire, command(whole[0]...)) {
			t.Fatalf("read %q", whole[0])
		}
	})
}

func BenchmarkParseSET(b *testing.B) {
	var p RequestParser
	var dst ArgBuffer
	wire := []byte(command("SET", "key:000000123456", strings.Repeat("v", 32)))
	pipeline := bytes.Repeat(wire, 16)
	for i := 0; b.Loop(); i = (i + 1) % 16 {
		if i == 0 {
			dst.Reset()
		}
		if _, n, err := p.Parse(&dst, pipeline[i*len(wire):], &testRequestLimits); n != len(wire) {
			b.Fatal(n, err)
		}
	}
}
