package listpack

import (
	"encoding/binary"
	"testing"
)

// The bytes are those in the DUMP payloads of the servers named.
func TestBothBackSizesAreRead(t *testing.T) {
	const largest = 268_435_455
	room := make([]byte, largest+16) // only its ends are ever touched
	for _, c := range []struct {
		size   int
		writer string
		back   string
		sound  bool
	}{
		{16_382, "all", "\x7f\xfe", true},
		{16_383, "Redis 7.0", "\x00\xff\xff", true},
		{16_383, "Redis 8.8, Valkey 9.1", "\x7f\xff", true},
		{16_384, "all", "\x01\x80\x80", true},
		{2_097_151, "Redis 7.0", "\x00\xff\xff\xff", true},
		{2_097_151, "Redis 8.8, Valkey 9.1", "\x7f\xff\xff", true},
		{largest, "Redis 7.0", "\x00\xff\xff\xff\xff", true},
		{largest, "Redis 8.8, Valkey 9.1", "\x7f\xff\xff\xff", true},
		{16_382, "none", "\x00\xff\xfe", false},
		{16_383, "none", "\xff\xff", false},
	} {
		listpack := binary.LittleEndian.AppendUint32(append(room[:4], 2, 0, string32), uint32(c.size-5))
		listpack = append(listpack[:headerBytes+c.size], c.back+"\x07\x01\xff"...)
		binary.LittleEndian.PutUint32(listpack, uint32(len(listpack)))
		r := NewReader(listpack)
		first, second := r.Next(), r.Next()
		if sound := r.Err() == nil && len(first.Bytes) == c.size-5 && second.Int == 7; sound != c.sound {
			t.Errorf("size %d as written by %s: sound is %v", c.size, c.writer, sound)
		}
	}
}
