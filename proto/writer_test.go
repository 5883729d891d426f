package proto

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

var abc = []byte("abc")

// An empty resp2 is the same as resp3.
var writerCases = []struct {
	write        func(*Writer)
	resp3, resp2 string
}{
	{(*Writer).OK, "+OK\r\n", ""},
	{func(w *Writer) { w.Simple("a\r\n+b") }, "+a  +b\r\n", ""},
	{func(w *Writer) { w.Error("ERR a\nb") }, "-ERR a b\r\n", ""},
	{func(w *Writer) { w.Int(9); w.Int(10); w.Int(99); w.Int(100); w.Int(-1) }, ":9\r\n:10\r\n:99\r\n:100\r\n:-1\r\n", ""},
	{func(w *Writer) { w.Int(math.MinInt64) }, ":-9223372036854775808\r\n", ""},
	{func(w *Writer) { w.Bulk(nil); w.Bulk(abc); w.BulkString("\r\n") }, "$0\r\n\r\n$3\r\nabc\r\n$2\r\n\r\n\r\n", ""},
	{func(w *Writer) { w.BulkInt(-12) }, "$3\r\n-12\r\n", ""},
	{(*Writer).Null, "_\r\n", "$-1\r\n"},
	{(*Writer).NullArray, "_\r\n", "*-1\r\n"},
	{func(w *Writer) { w.Bool(true); w.Bool(false) }, "#t\r\n#f\r\n", ":1\r\n:0\r\n"},
	{func(w *Writer) { w.Double(1.5) }, ",1.5\r\n", "$3\r\n1.5\r\n"},
	{func(w *Writer) { w.BigNumber("12") }, "(12\r\n", "$2\r\n12\r\n"},
	{func(w *Writer) { w.Verbatim("txt", abc) }, "=7\r\ntxt:abc\r\n", "$3\r\nabc\r\n"},
	{func(w *Writer) { w.BlobError("E\nx") }, "!3\r\nE\nx\r\n", "-E x\r\n"},
	{func(w *Writer) { w.Array(0); w.Map(7); w.Set(2); w.Push(3) }, "*0\r\n%7\r\n~2\r\n>3\r\n", "*0\r\n*14\r\n*2\r\n*3\r\n"},
	{func(w *Writer) { w.Attribute(0); w.OK() }, "|0\r\n+OK\r\n", "+OK\r\n"},
	{func(w *Writer) { w.Raw(abc) }, "abc", ""},
	{func(w *Writer) { w.Command("GET", "k"); w.CommandBytes(abc) }, command("GET", "k") + command("abc"), ""},
}

// Each case is written at every distance from the end of the buffer.
func TestWriterEncodings(t *testing.T) {
	var out bytes.Buffer
	w, filler := NewWriter(nil), make([]byte, writerBufferBytes)
	for _, c := range writerCases {
		for version, want := range map[int]string{2: cmp.Or(c.resp2, c.resp3), 3: c.resp3} {
			w.SetVersion(version)
			for room := range 2 * shortBulkRoom {
				out.Reset()
				w.Reset(&out)
				w.Raw(filler[room:])
				c.write(w)
				must(t, w.Flush())
				if got := out.Bytes()[len(filler)-room:]; string(got) != want || w.Version() != version {
					t.Fatalf("RESP%d with %d bytes free: got %q, want %q", version, room, got, want)
				}
			}
		}
	}
}

func TestWriterAllocatesNothing(t *testing.T) {
	w, v := NewWriter(nil), valueOf(t, "|1\r\n+a\r\n(1\r\n%1\r\n=5\r\ntxt:a\r\n,1.5\r\n")
	wantNoAllocs(t, "writing", func() {
		for version := 2; version <= 3; version++ {
			w.Reset(io.Discard)
			w.SetVersion(version)
			for _, c := range writerCases {
				c.write(w)
			}
			w.Value(v)
			must(t, w.Flush())
		}
	})
}

func TestStreamedForms(t *testing.T) {
	write := func(w *Writer) {
		w.StreamArray()
		w.StreamMap()
		w.EndAggregate()
		w.StreamSet()
		w.EndAggregate()
		w.StreamString()
		w.Chunk(abc)
		w.Chunk(nil)
		w.EndString()
		w.EndAggregate()
	}
	var w Writer
	write(&w)
	if w.Err() == nil || len(w.Bytes()) > 0 {
		t.Errorf("RESP2: got %q, %v", w.Bytes(), w.Err())
	}
	w.Reset(nil)
	w.SetVersion(3)
	write(&w)
	if want := "*?\r\n%?\r\n.\r\n~?\r\n.\r\n$?\r\n;3\r\nabc\r\n;0\r\n.\r\n"; string(w.Bytes()) != want || w.Err() != nil {
		t.Errorf("RESP3: got %q, %v", w.Bytes(), w.Err())
	}
	w.Verbatim("text", abc)
	if w.Err() == nil {
		t.Error("a format of four bytes was accepted")
	}
}

// sink takes at most room bytes, and then fails with err.
type sink struct {
	writes [][]byte
	room   int
	err    error
}

func (s *sink) Write(p []byte) (int, error) {
	s.writes = append(s.writes, p)
	if len(p) > s.room {
		return s.room, s.err
	}
	s.room -= len(p)
	return len(p), nil
}

func TestLargeBulkPassesStraightThrough(t *testing.T) {
	dst, large := &sink{room: math.MaxInt}, make([]byte, 1<<20)
	w := NewWriter(nil)
	w.grow(4 * writerBufferBytes)
	w.Reset(dst)
	w.Bulk(large)
	if len(dst.writes) != 2 || &dst.writes[1][0] != &large[0] || len(w.buf) != writerBufferBytes {
		t.Errorf("%d writes through a buffer of %d bytes", len(dst.writes), len(w.buf))
	}
}

func TestWriteErrorsStickUntilReset(t *testing.T) {
	for cause, want := range map[error]error{errRefused: errRefused, nil: io.ErrShortWrite} {
		dst := &sink{room: 3, err: cause}
		w := NewWriter(dst)
		for range 3 {
			w.Bulk(make([]byte, 1<<20))
			w.BulkString(strings.Repeat("x", 1<<20))
		}
		if err := w.Flush(); !errors.Is(err, want) || len(dst.writes) != 1 || len(w.buf) > writerBufferBytes {
			t.Errorf("got %v after %d writes, want %v after 1", err, len(dst.writes), want)
		}
		w.Reset(io.Discard)
		w.OK()
		must(t, w.Flush())
	}
}

func TestWriteValueInRESP2(t *testing.T) {
	var w Writer
	w.Value(valueOf(t, "|1\r\n+a\r\n:1\r\n%2\r\n*-1\r\n$-1\r\n#t\r\n~0\r\n"))
	if want := "*4\r\n*-1\r\n$-1\r\n:1\r\n*0\r\n"; string(w.Bytes()) != want {
		t.Errorf("got %q, want %q", w.Bytes(), want)
	}
}

func randomValue(random *rand.Rand, depth int) Value {
	list := func(n int) []Value {
		values := make([]Value, n)
		for i := range values {
			values[i] = randomValue(random, depth+1)
		}
		return values
	}
	var v Value
	switch kind := Kind(random.IntN(int(KindAttribute) - min(depth, 4))); {
	case kind.isAggregate():
		v = aggregateValue(kind, list(2*random.IntN(4)))
	case kind == KindVerbatim:
		v = stringValue(kind, []byte("txt:\r\n"))
	case kind.isString():
		v = stringValue(kind, bytes.Repeat([]byte("7"), 1+random.IntN(1<<random.IntN(18))))
	case kind == KindDouble:
		v = doubleValue(random.NormFloat64())
	case kind == KindInt:
		v = Value{kind: kind, num: int64(random.Uint64()) >> random.IntN(64)}
	case kind == KindBool:
		v = Value{kind: kind, num: random.Int64N(2)}
	}
	if random.IntN(10) == 0 {
		return boxedValue(&box{v, aggregateValue(KindMap, list(2))})
	}
	return v
}

func TestWriteThenRead(t *testing.T) {
	random, r := rand.New(rand.NewPCG(3, 4)), NewReader()
	var out bytes.Buffer
	buffered := NewWriter(&out)
	buffered.SetVersion(3)
	for i := range 2000 {
		want, inMemory := randomValue(random, 0), NewWriter(nil)
		inMemory.SetVersion(3)
		inMemory.Value(want)
		buffered.Value(want)
		if err := buffered.Flush(); err != nil || !bytes.Equal(out.Bytes(), inMemory.Bytes()) {
			t.Fatalf("value %d: the two kinds of Writer differ: %v", i, err)
		}
		got, err := r.Next()
		for errors.Is(err, ErrIncomplete) && out.Len() > 0 {
			r.Feed(out.Next(1 + random.IntN(5000)))
			got, err = r.Next()
		}
		if err != nil || !got.Equal(want) {
			t.Fatalf("value %d: got %.200s, %v; want %.200s", i, got, err, want)
		}
		r.Release(got)
		r.Compact()
	}
}

func BenchmarkWriter(b *testing.B) {
	value := bytes.Repeat([]byte("v"), 32)
	for name, write := range map[string]func(*Writer){
		"OK":     (*Writer).OK,
		"Null":   (*Writer).Null,
		"Simple": func(w *Writer) { w.Simple("PONG") },
		"Int":    func(w *Writer) { w.Int(123456) },
		"Bulk":   func(w *Writer) { w.Bulk(value) },
	} {
		b.Run(name, func(b *testing.B) {
			w := NewWriter(io.Discard)
			for b.Loop() {
				write(w)
			}
		})
	}
}
