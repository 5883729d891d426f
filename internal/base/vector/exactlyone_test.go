package vector

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestExactlyOneMatchesItsTwin(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for length := range 300 {
		from, sources := length%7, make([][]byte, 1+length%5)
		for i := range sources {
			sources[i] = make([]byte, from+length)
			_, _ = random.Read(sources[i]) // never fails
		}
		got, want := sources[0][from:], make([]byte, length)
		exactlyOneWords(want, sources, from)
		ExactlyOne(got, sources, from)
		if !bytes.Equal(got, want) {
			t.Fatalf("%d sources of %d bytes give %x, want %x", len(sources), length, got, want)
		}
	}
}
