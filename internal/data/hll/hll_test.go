package hll

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func build(tb testing.TB, elements int, maxSparseBytes int64) Sketch {
	var e Editor
	e.Open(nil, maxSparseBytes)
	for i := range elements {
		if err := e.Add(strconv.AppendInt(nil, int64(i), 10)); err != nil {
			tb.Fatal(err)
		}
	}
	return e.Close()
}

func TestBothFormsEstimateWell(t *testing.T) {
	for _, elements := range []int{1, 100, 8000} {
		sparse, promoted := build(t, elements, math.MaxInt64), build(t, elements, 0)
		if sparse.Dense() || !promoted.Dense() {
			t.Fatalf("%d elements: a sketch has the wrong form", elements)
		}
		fromSparse, _ := sparse.Estimate()
		fromDense, _ := promoted.Estimate()
		if fromSparse != fromDense || math.Abs(float64(fromDense)/float64(elements)-1) > 0.025 {
			t.Errorf("%d elements: estimates %d and %d", elements, fromSparse, fromDense)
		}
	}
}

func TestMeasureRunsMatchesRunAt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		w := random.Uint64()
		s, registers, offset := Sketch(binary.LittleEndian.AppendUint64(nil, w)), 0, 0
		for r, size := s.runAt(0); size > 0; r, size = s.runAt(offset) {
			registers, offset = registers+r.length, offset+size
		}
		if got, size := measureRuns(w); got != registers || size != offset {
			t.Fatalf("%x: %d registers in %d bytes, want %d in %d", s, got, size, registers, offset)
		}
	}
}

// FuzzSketch holds an edit of any string to the same edit of its plain registers.
func FuzzSketch(f *testing.F) {
	for _, s := range []Sketch{build(f, 0, 3000), build(f, 300, 3000), build(f, 5, 0)} {
		f.Add([]byte(s), []byte("element"), uint16(3000))
		f.Add([]byte(s[:len(s)-1]), []byte("a"), uint16(0))
		f.Add(append(bytes.Clone(s), 0xff), []byte("abc"), uint16(20))
	}
	f.Fuzz(func(t *testing.T, value, text []byte, maxSparseBytes uint16) {
		s, err := Parse(bytes.Clone(value))
		if err != nil {
			return
		}
		var want, got Union
		corrupt := want.Add(s) != nil
		if estimate, err := s.Estimate(); (err != nil) != corrupt || !corrupt && estimate != want.Estimate() {
			t.Fatalf("alone: %d, %v; in a union: %d", estimate, err, want.Estimate())
		}
		var e Editor
		e.Open(s, int64(maxSparseBytes))
		for i := range text {
			index, rank := place(text[i:])
			want.registers[index] = max(want.registers[index], rank)
			if err := e.Add(text[i:]); err != nil && !corrupt {
				t.Fatal(err)
			}
		}
		if !s.Dense() && !bytes.Equal(s, value) {
			t.Fatal("a sparse sketch was changed in place")
		}
		if edited := e.Close(); edited != nil {
			s = edited
		}
		if err := got.Add(s); !corrupt && (err != nil || got.registers != want.registers) {
			t.Fatalf("the edited sketch has other registers; error %v", err)
		}
	})
}
