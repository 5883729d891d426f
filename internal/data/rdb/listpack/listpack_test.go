package listpack

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

func readAll(listpack []byte) (texts []string, err error) {
	r := NewReader(listpack)
	for r.More() {
		if e := r.Next(); e.IsInt {
			texts = append(texts, strconv.FormatInt(e.Int, 10))
		} else {
			texts = append(texts, string(e.Bytes))
		}
	}
	return texts, r.Err()
}

func TestElementsComeBackAtEveryBoundary(t *testing.T) {
	want := []string{"007", "-0", "9223372036854775808"}
	for bits := range 64 {
		for _, n := range []int64{1<<bits - 1, 1 << bits, -1 << bits, -1<<bits - 1} {
			want = append(want, strconv.FormatInt(n, 10))
		}
	}
	for _, length := range []int{0, 63, 64, 125, 126, 4095, 4096, 16377, 16378, 16379} {
		want = append(want, strings.Repeat("x", length))
	}
	w := NewWriter(nil)
	for _, text := range want {
		w.Text([]byte(text))
	}
	if got, err := readAll(w.Finish()); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %.20q, %v", got, err)
	}
}

func TestDamageIsFound(t *testing.T) {
	for name, listpack := range map[string]string{
		"size":      "\x0b\x00\x00\x00\x01\x00\x81a\x02\xff",
		"count":     "\x0a\x00\x00\x00\x02\x00\x81a\x02\xff",
		"length":    "\x0a\x00\x00\x00\x01\x00\x85a\x02\xff",
		"back size": "\x0a\x00\x00\x00\x01\x00\x81a\x03\xff",
		"end":       "\x0a\x00\x00\x00\x01\x00\x81a\x02\x00",
	} {
		if got, err := readAll([]byte(listpack)); err == nil {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
