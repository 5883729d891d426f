package packed

import (
	"bytes"
	"slices"
	"testing"
)

func TestItemsRoundTripAtEveryLengthBoundary(t *testing.T) {
	for _, length := range []int{0, 1, 127, 128, 129, 16383, 16384, MaxBytes} {
		item := bytes.Repeat([]byte{0xff}, length)
		value := make([]byte, HeaderBytes+ItemBytes(item))
		SetCount(value, MaxCount)
		if end := Put(value, HeaderBytes, item); end != len(value) {
			t.Fatalf("length %d: Put ends at %d, want %d", length, end, len(value))
		}
		got, next := At(value, HeaderBytes)
		if !bytes.Equal(got, item) || next != len(value) || Count(value) != MaxCount {
			t.Fatalf("length %d: read %d bytes up to %d", length, len(got), next)
		}
		if !bytes.Equal(Append(nil, item), value[HeaderBytes:]) {
			t.Fatalf("length %d: Append differs from Put", length)
		}
	}
}

func TestFindAndSkipMatchAt(t *testing.T) {
	var items [][]byte
	for _, length := range []int{0, 1, 2, 3, 127, 128, 129} {
		for _, fill := range []byte{1, 2, 0x80} {
			item := bytes.Repeat([]byte{fill}, length)
			items = append(items, item, append([]byte{'x'}, item...), item)
		}
	}
	items = append(items, []byte("last"))
	var value []byte
	var offsets []int
	for _, item := range items {
		offsets, value = append(offsets, len(value)), Append(value, item)
	}
	for i, wanted := range append(items, []byte("\x03\x01\x01")) {
		if got, want := Skip(value, 0, i), append(offsets, len(value))[i]; got != want {
			t.Errorf("Skip of %d items reaches %d, want %d", i, got, want)
		}
		for width := 1; width <= 2; width++ {
			want := len(value)
			for j, item := range slices.Backward(items) {
				if j%width == 0 && bytes.Equal(item, wanted) {
					want = offsets[j]
				}
			}
			if got, found := Find(value, 0, wanted, width == 2); got != want || found != (want < len(value)) {
				t.Errorf("Find of %q among every %d gives %d and %v, want %d", wanted, width, got, found, want)
			}
		}
	}
}
