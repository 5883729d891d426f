package history

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestLentBytesAreReadInPlaceAndNeverReused(t *testing.T) {
	stream := make([]byte, 20*blockBytes)
	_, _ = rand.NewChaCha8([32]byte{}).Read(stream) // never fails
	original, released := bytes.Clone(stream), 0
	h := New()
	h.Start("id", 0)
	h.Append(stream[:100])
	h.AppendNoCopy(stream[100:5*blockBytes+7], func() { released++ })
	h.AppendNoCopy(stream[5*blockBytes+7:15*blockBytes], func() { released++ })
	h.Append(stream[15*blockBytes:])
	if &h.At(blockBytes)[0] != &stream[blockBytes] {
		t.Error("the bytes were copied")
	}
	for offset := int64(0); offset < 10*blockBytes; offset += blockBytes {
		h.Trim(offset)
		h.Append(make([]byte, blockBytes))
		if !bytes.Equal(h.At(offset), original[offset:][:blockBytes]) || (released == 1) != (offset >= 5*blockBytes) {
			t.Fatalf("at %d: wrong bytes, or %d releases", offset, released)
		}
	}
	h.Stop()
	if released != 2 || !bytes.Equal(stream, original) {
		t.Errorf("%d releases of 2, or the lent bytes were written to", released)
	}
}
