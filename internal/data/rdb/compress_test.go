package rdb

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

func noise(n int) []byte {
	text := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(text)
	return text
}

func records(n int) (text []byte) {
	for i := 0; len(text) < n; i++ {
		text = fmt.Appendf(text, `{"id":%d,"name":"user%x","active":%v},`, i*7919, i*i, i%3 == 0)
	}
	return text[:n]
}

// FuzzCompress holds that a string reads back, never grows, and encodes the same whatever came before.
func FuzzCompress(f *testing.F) {
	for _, n := range []int{20, 21, 33, 264, 269, 5000, maxCompressedBytes, maxCompressedBytes + 1} {
		f.Add(make([]byte, n))
		f.Add(noise(n))
		f.Add(records(n))
	}
	for _, distance := range []int{lzfMaxDistance - 1, lzfMaxDistance, lzfMaxDistance + 1} {
		f.Add(bytes.Repeat(append(noise(12), make([]byte, distance-12)...), 2))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		enc := Encoder{Compress: true}
		encoded := enc.appendString(nil, text)
		d := decoder{window: encoded, inflatable: math.MaxInt64}
		if got := d.appendString(nil); !d.ok() || !bytes.Equal(got, text) || len(encoded) > len(appendString(nil, text)) {
			t.Fatalf("%d bytes became %d, and then %d: %v", len(text), len(encoded), len(got), d.err)
		}
		again := enc.appendString(nil, text)
		enc.compressor().next = math.MaxUint32
		if !bytes.Equal(again, encoded) || !bytes.Equal(enc.appendString(nil, text), encoded) {
			t.Error("the output depends on earlier strings")
		}
	})
}

func TestCompressionFollowsItsSetting(t *testing.T) {
	text := records(5000)
	plain, compressed := new(Encoder).appendString(nil, text), (&Encoder{Compress: true}).appendString(nil, text)
	if !bytes.HasSuffix(plain, text) || len(compressed) > len(text)/2 {
		t.Errorf("%d bytes plain, and %d compressed", len(plain), len(compressed))
	}
}

func BenchmarkCompress(b *testing.B) {
	for name, text := range map[string][]byte{"records": records(maxCompressedBytes), "noise": noise(maxCompressedBytes)} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for c := new(compressor); b.Loop(); {
				c.compress(text)
			}
		})
	}
}
