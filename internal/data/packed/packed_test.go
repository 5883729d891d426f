package packed

import (
	"bytes"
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
