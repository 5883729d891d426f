// Package hashslot tells which of a cluster's slots a key or a sharded channel belongs to.
package hashslot

import (
	"bytes"
	"encoding/binary"
)

// Count is the number of slots.
const Count = 16384

// Of returns the slot of a key: the CRC16 of its hash tag, or of all of it if it has none, modulo Count.
func Of(key []byte) int {
	if tag := Tag(key); tag != nil {
		key = tag
	}
	return int(checksum(key) % Count)
}

// Tag returns what lies between a key's first '{' and the next '}', or nil if nothing does.
func Tag(key []byte) []byte {
	start := bytes.IndexByte(key, '{') + 1
	if start == 0 {
		return nil
	}
	length := bytes.IndexByte(key[start:], '}')
	if length <= 0 {
		return nil
	}
	return key[start : start+length]
}

// remainders[n][b] is the checksum of the byte b followed by n zeros.
var remainders = func() (table [8][256]uint16) {
	const polynomial = 0x1021
	for b := range 256 {
		crc := uint16(b) << 8
		for n := range table {
			for range 8 {
				crc = crc<<1 ^ crc>>15*polynomial
			}
			table[n][b] = crc
		}
	}
	return table
}()

// checksum is CRC-16/XMODEM, eight bytes a step.
func checksum(data []byte) (crc uint16) {
	t := &remainders
	for ; len(data) >= 8; data = data[8:] {
		w := binary.BigEndian.Uint64(data)
		crc = t[5][byte(w>>40)] ^ t[4][byte(w>>32)] ^ t[3][byte(w>>24)] ^ t[2][byte(w>>16)] ^ t[1][byte(w>>8)] ^ t[0][byte(w)] ^
			t[7][byte(w>>56)^byte(crc>>8)] ^ t[6][byte(w>>48)^byte(crc)]
	}
	for _, b := range data {
		crc = crc<<8 ^ t[0][byte(crc>>8)^b]
	}
	return crc
}
