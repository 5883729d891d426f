package kv

import (
	"bytes"
	"encoding/binary"
)

const (
	hashSlotBits = 14

	eachByte = 0x0101010101010101
)

// HashSlot returns the slot of a key in Redis Cluster, from 0 to 16,383. If anything lies between
// the key's first '{' and the next '}', only that counts.
func HashSlot(key []byte) int {
	crc, brace := checksum(key)
	if brace {
		tag := key[bytes.IndexByte(key, '{')+1:]
		if length := bytes.IndexByte(tag, '}'); length > 0 {
			crc, _ = checksum(tag[:length])
		}
	}
	return int(crc % (1 << hashSlotBits))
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

// checksum is CRC-16/XMODEM, eight bytes a step. In passing it sees whether there is a '{', which is faster than a search.
func checksum(data []byte) (crc uint16, brace bool) {
	// Leading zeros change no checksum, so it is the first word that may be short.
	var word, braces uint64
	at := len(data)
	if at >= 8 {
		at = (at-1)%8 + 1
		word = binary.BigEndian.Uint64(data) >> ((64 - 8*at) & 63)
	} else {
		for _, b := range data {
			word = word<<8 | uint64(b)
		}
	}
	for t := &remainders; ; at += 8 {
		differs := word ^ '{'*eachByte
		braces |= (differs - eachByte) &^ differs
		high, low := uint32(word>>32)^uint32(crc)<<16, uint32(word)
		crc = t[0][byte(low)] ^ t[1][byte(low>>8)] ^ t[2][byte(low>>16)] ^ t[3][low>>24] ^
			t[4][byte(high)] ^ t[5][byte(high>>8)] ^ t[6][byte(high>>16)] ^ t[7][high>>24]
		if at == len(data) {
			return crc, braces&(0x80*eachByte) != 0
		}
		word = binary.BigEndian.Uint64(data[at : at+8])
	}
}
