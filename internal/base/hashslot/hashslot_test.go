package hashslot

import (
	"math/rand/v2"
	"testing"
)

func TestKnownSlots(t *testing.T) {
	for key, want := range map[string]int{"": 0, "123456789": 0x31c3, "foo": 12182, "{foo}bar": 12182} {
		if got := Of([]byte(key)); got != want {
			t.Errorf("%q is in slot %d, want %d", key, got, want)
		}
	}
}

// bitwise is the definition of a slot, for a key without a tag.
func bitwise(key []byte) int {
	crc := 0
	for _, b := range key {
		crc ^= int(b) << 8
		for range 8 {
			crc <<= 1
			if crc > 0xffff {
				crc ^= 0x11021
			}
		}
	}
	return crc % Count
}

func TestOnlyTheFirstTagCounts(t *testing.T) {
	for key, hashed := range map[string]string{
		"a{b}c{d}": "b", "a{}{b}": "a{}{b}", "a{{b}}": "{b", "a{b": "a{b", "}a{": "}a{", "a long key, then {a tag}": "a tag",
	} {
		if Of([]byte(key)) != bitwise([]byte(hashed)) {
			t.Errorf("%q is not in the slot of %q", key, hashed)
		}
	}
}

func TestEveryLengthAgreesWithTheDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 20000 {
		key := make([]byte, i%50)
		for at := range key {
			key[at] = []byte{byte(random.Uint32()), '{', '}'}[max(0, random.IntN(40)-37)]
		}
		hashed := key
		if tag := Tag(key); tag != nil {
			hashed = tag
		}
		if got, want := Of(key), bitwise(hashed); got != want {
			t.Fatalf("%q is in slot %d, want %d", key, got, want)
		}
	}
}

func BenchmarkOf(b *testing.B) {
	for _, key := range []string{"key:1", "key:1234567", "key:000001234567", "session:0123456789abcdef0123456", "bull:{mail}:1234567"} {
		b.Run(key, func(b *testing.B) {
			for key := []byte(key); b.Loop(); {
				Of(key)
			}
		})
	}
}
