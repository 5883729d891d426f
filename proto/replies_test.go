package proto

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// The tests here put the same input through the Parser and the Reader. Both are
// turned into one notation: a type byte and the content, with "]" closing an
// aggregate, "|" opening attributes, and ";" ending a reply.

type recorder struct {
	inPieces bool
	words    []string
	sizes    []int
	text     []byte
}

func (r *recorder) add(word string) error { r.words = append(r.words, word); return nil }

func (r *recorder) Null() error            { return r.add("_") }
func (r *recorder) Bool(b bool) error      { return r.add(fmt.Sprint("#", b)) }
func (r *recorder) Int(n int64) error      { return r.add(fmt.Sprint(":", n)) }
func (r *recorder) Double(f float64) error { return r.add(fmt.Sprint(",", f)) }

func (r *recorder) String(kind Kind, data []byte) error {
	return r.add(string(kinds[kind].marker) + string(data))
}

func (r *recorder) BeginString(_ Kind, size int) (bool, error) {
	r.text, r.sizes = nil, append(r.sizes, size)
	return r.inPieces, nil
}

func (r *recorder) StringPiece(data []byte) error { r.text = append(r.text, data...); return nil }
func (r *recorder) EndString(kind Kind) error     { return r.String(kind, r.text) }

func (r *recorder) BeginAggregate(kind Kind, n int) error {
	r.sizes = append(r.sizes, n)
	if last := len(r.words) - 1; kind == KindAttribute && last >= 0 && r.words[last] == "/|" {
		r.words = r.words[:last] // a Value merges attributes that follow one another
		return nil
	}
	return r.add(string(kinds[kind].marker))
}

func (r *recorder) EndAggregate(kind Kind) error {
	if kind == KindAttribute {
		return r.add("/|")
	}
	return r.add("]")
}

func notation(v Value) (words []string) {
	if attrs := v.Attributes(); !attrs.IsNull() {
		words = append(words, "|")
		for key, value := range attrs.Pairs() {
			words = slices.Concat(words, notation(key), notation(value))
		}
		words = append(words, "/|")
	}
	word := string(kinds[v.Kind()].marker)
	if elems, ok := v.Elems(); ok {
		words = append(words, word)
		for _, elem := range elems {
			words = append(words, notation(elem)...)
		}
		return append(words, "]")
	}
	if format, ok := v.Format(); ok {
		word += format + ":"
	}
	if text, ok := v.Text(); ok {
		word += text
	}
	if n, ok := v.Int(); ok {
		word += fmt.Sprint(n)
	}
	if f, ok := v.Float(); ok {
		word += fmt.Sprint(f)
	}
	if b, ok := v.Bool(); ok {
		word += fmt.Sprint(b)
	}
	return append(words, word)
}

// stream returns the complete replies that p finds in pieces.
func stream(p *Parser, h *recorder, pieces []string) (replies string, err error) {
	var buf []byte
	for _, piece := range pieces {
		buf = append(buf, piece...)
		for done := true; done; {
			var n int
			if n, done, err = p.Parse(h, slices.Clip(buf)); err != nil {
				return replies, err
			}
			buf = buf[n:]
			if done {
				replies += strings.Join(h.words, " ") + ";"
				h.words = nil
			}
		}
	}
	return replies, nil
}

// read is stream for a Reader, which it releases and compacts as it goes.
func read(r *Reader, pieces []string) (replies string, err error) {
	for _, piece := range pieces {
		r.Feed([]byte(piece))
		var v Value
		for v, err = r.Next(); err == nil; v, err = r.Next() {
			replies += strings.Join(notation(v), " ") + ";"
			r.Release(v)
		}
		if !errors.Is(err, ErrIncomplete) {
			return replies, err
		}
		r.Compact()
	}
	return replies, nil
}

// decode fails unless every way of reading pieces has the same outcome.
func decode(t *testing.T, pieces []string, limits Limits) (string, error) {
	t.Helper()
	r := NewReader()
	r.SetLimits(limits)
	want, wantErr := read(r, pieces)
	for _, inPieces := range []bool{false, true} {
		var p Parser
		p.SetLimits(limits)
		got, err := stream(&p, &recorder{inPieces: inPieces}, pieces)
		if got != want || fmt.Sprint(err) != fmt.Sprint(wantErr) {
			t.Fatalf("%q: the Parser gave %q, %v; the Reader %q, %v", pieces, got, err, want, wantErr)
		}
	}
	return want, wantErr
}

var replyCases = []struct{ wire, want string }{
	{"+OK\r\n", "+OK"},
	{"+\r\n", "+"},
	{"+longer\tthan a word \x00\xff of eight\r\n", "+longer\tthan a word \x00\xff of eight"},
	{"-ERR msg\r\n", "-ERR msg"},
	{":42\r\n", ":42"},
	{":-1\r\n", ":-1"},
	{":+007\r\n", ":7"},
	{":9223372036854775807\r\n", ":9223372036854775807"},
	{":-9223372036854775808\r\n", ":-9223372036854775808"},
	{"$5\r\nHello\r\n", "$Hello"},
	{"$0\r\n\r\n", "$"},
	{"$6\r\na\x00\r\n\x00b\r\n", "$a\x00\r\n\x00b"},
	{"$-1\r\n", "_"},
	{"*-1\r\n", "_"},
	{"_\r\n", "_"},
	{"#t\r\n", "#true"},
	{"#f\r\n", "#false"},
	{",3.14\r\n", ",3.14"},
	{",-0\r\n", ",-0"},
	{",10\r\n", ",10"},
	{",-1.5E-7\r\n", ",-1.5e-07"},
	{",0.30000000000000004\r\n", ",0.30000000000000004"},
	{",inf\r\n", ",+Inf"},
	{",-inf\r\n", ",-Inf"},
	{",nan\r\n", ",NaN"},
	{",-nan\r\n", ",NaN"},
	{"(-123456789012345678901234567890\r\n", "(-123456789012345678901234567890"},
	{"!7\r\nERR a\nb\r\n", "!ERR a\nb"},
	{"=9\r\ntxt:hello\r\n", "=txt:hello"},
	{"=4\r\nmkd:\r\n", "=mkd:"},
	{"*0\r\n", "* ]"},
	{"*2\r\n$3\r\nfoo\r\n$3\r\nbar\r\n", "* $foo $bar ]"},
	{"*3\r\n*1\r\n:1\r\n*0\r\n$-1\r\n", "* * :1 ] * ] _ ]"},
	{command("a", "0123456789", "", strings.Repeat("x", 100)), "* $a $0123456789 $ $" + strings.Repeat("x", 100) + " ]"},
	{"%2\r\n+a\r\n:1\r\n*1\r\n_\r\n%0\r\n", "% +a :1 * _ ] % ] ]"},
	{"~2\r\n:1\r\n#t\r\n", "~ :1 #true ]"},
	{">2\r\n+message\r\n+hi\r\n", "> +message +hi ]"},
	{"|1\r\n+ttl\r\n:9\r\n$1\r\nv\r\n", "| +ttl :9 /| $v"},
	{"|0\r\n*1\r\n:1\r\n", "| /| * :1 ]"},
	{"|1\r\n+a\r\n:1\r\n|1\r\n+b\r\n|0\r\n:2\r\n_\r\n", "| +a :1 +b | /| :2 /| _"},
	{"*2\r\n|1\r\n+a\r\n:1\r\n,1\r\n|0\r\n#t\r\n", "* | +a :1 /| ,1 | /| #true ]"},
	{"$?\r\n;4\r\nHell\r\n;1\r\no\r\n;0\r\n", "$Hello"},
	{"$?\r\n;2\r\nhi\r\n.\r\n", "$hi"},
	{"$?\r\n;0\r\n", "$"},
	{"*?\r\n.\r\n", "* ]"},
	{"*?\r\n:1\r\n|0\r\n$1\r\na\r\n.\r\n", "* :1 | /| $a ]"},
	{"~?\r\n$?\r\n;1\r\na\r\n;0\r\n$?\r\n;1\r\nb\r\n.\r\n.\r\n", "~ $a $b ]"},
	{"%?\r\n+a\r\n*?\r\n:1\r\n.\r\n+b\r\n*1\r\n:2\r\n.\r\n", "% +a * :1 ] +b * :2 ] ]"},
}

func TestRepliesAtEverySplit(t *testing.T) {
	for _, c := range replyCases {
		want := c.want + ";+next;" + c.want + ";"
		for _, pieces := range cuts(c.wire + "+next\r\n" + c.wire) {
			if got, err := decode(t, pieces, Limits{}); got != want || err != nil {
				t.Fatalf("%q: got %q, %v; want %q", pieces, got, err, want)
			}
		}
	}
}

func TestEveryPrefixIsIncomplete(t *testing.T) {
	for _, c := range replyCases {
		for end := range len(c.wire) {
			if got, err := decode(t, []string{c.wire[:end]}, Limits{}); got != "" || err != nil {
				t.Fatalf("%q: got %q, %v", c.wire[:end], got, err)
			}
			var r Reader
			r.Feed([]byte(c.wire[:end]))
			if _, err := r.Next(); !errors.Is(err, ErrIncomplete) || r.Buffered() != end {
				t.Fatalf("%q: got %v with %d bytes left", c.wire[:end], err, r.Buffered())
			}
		}
	}
}

var smallLimits = Limits{MaxBulk: 12, MaxElements: 3, MaxDepth: 3, MaxLine: 32}

var badReplies = map[error][]string{
	nil: {
		"?", "\r\n", "!garbage\r\n", ";1\r\na\r\n", "+a\nb\r\n", "+a\rb\r\n",
		":\r\n", ":-\r\n", ":1x\r\n", ":9223372036854775808\r\n", ":-9223372036854775809\r\n", ":18446744073709551617\r\n",
		",\r\n", ",.\r\n", ",1.2.3\r\n", ",0x1p2\r\n", ",1_0\r\n", ",infinity\r\n", ",--1\r\n", ",1e\r\n",
		"(\r\n", "(1.5\r\n", "#\r\n", "#true\r\n", "_x\r\n",
		"$-2\r\n", "$\r\n", "$01\r\na\r\n", "$1\r\nabc", "!-1\r\n", "!?\r\n", "=3\r\ntxt\r\n", "=5\r\ntxt-a\r\n",
		"*-2\r\n", "*x\r\n", "%-1\r\n", "~-1\r\n", ">?\r\n", "|?\r\n", "*2\r\n$1\r\nab\r\n$1\r\nc\r\n",
		".\r\n", "*1\r\n.\r\n", "*?\r\n.x\r\n", "%?\r\n+key\r\n.\r\n", "*?\r\n|0\r\n.\r\n",
		"$?\r\n+a\r\n", "$?\r\n;-1\r\n", "$?\r\n;1\r\nabc", "$?\r\n.1\r\n",
	},
	ErrBulkTooLarge: {
		"$13\r\n", "!13\r\n", "=13\r\n", "$9223372036854775807\r\n", command("a", "1234567890123", "b"),
		"$?\r\n;7\r\n1234567\r\n;6\r\n123456\r\n;0\r\n",
	},
	ErrAggregateTooLarge: {
		"*4\r\n", "%4\r\n", "|4\r\n", "%9223372036854775807\r\n", command("a", "b", "c", "d"),
		"*?\r\n" + strings.Repeat("$1\r\na\r\n", 4) + ".\r\n", "%?\r\n" + strings.Repeat("_\r\n", 8) + ".\r\n",
	},
	ErrTooDeep:     {"*1\r\n*1\r\n*1\r\n*0\r\n", "*?\r\n~1\r\n%1\r\n|0\r\n_\r\n"},
	ErrLineTooLong: {"+" + strings.Repeat("x", 32), "-" + strings.Repeat("x", 32) + "\r\n"},
}

func TestBadReplies(t *testing.T) {
	for limit, wires := range badReplies {
		for _, wire := range wires {
			for _, pieces := range cuts("+OK\r\n" + wire) {
				got, err := decode(t, pieces, smallLimits)
				checkProtocolError(t, wire, err, limit)
				if got != "+OK;" {
					t.Fatalf("%q: got %q before the error", pieces, got)
				}
			}
		}
	}
}

func TestRepliesAtTheLimits(t *testing.T) {
	nested := func(depth int) string { return strings.Repeat("*2\r\n_\r\n", depth) + "_\r\n" }
	for wire, limits := range map[string]Limits{
		command("123456789012", "b", "c"):               smallLimits,
		"%?\r\n" + strings.Repeat("_\r\n", 6) + ".\r\n": smallLimits,
		"+" + strings.Repeat("x", 31) + "\r\n":          smallLimits,
		nested(32):                                      {},
		nested(100):                                     {MaxDepth: 100},
		strings.Repeat("|0\r\n", 1000) + ":1\r\n":       {MaxDepth: 1},
	} {
		if got, err := decode(t, piecesOf(wire, 50), limits); err != nil || strings.Count(got, ";") != 1 {
			t.Errorf("%.40q: got %q, %v", wire, got, err)
		}
	}
	_, err := decode(t, []string{nested(33)}, Limits{})
	checkProtocolError(t, "33 levels", err, ErrTooDeep)
}

func FuzzParserAgreesWithReader(f *testing.F) {
	for _, c := range replyCases {
		f.Add(c.wire, uint8(2), false)
	}
	for _, wires := range badReplies {
		for _, wire := range wires {
			f.Add(wire, uint8(0), true)
		}
	}
	f.Fuzz(func(t *testing.T, wire string, step uint8, tight bool) {
		var limits Limits
		if tight {
			limits = smallLimits
		}
		whole, wholeErr := decode(t, []string{wire}, limits)
		cut, cutErr := decode(t, piecesOf(wire, int(step)+1), limits)
		if whole != cut || fmt.Sprint(wholeErr) != fmt.Sprint(cutErr) {
			t.Fatalf("whole: %q, %v; in pieces: %q, %v", whole, wholeErr, cut, cutErr)
		}
	})
}
