package vector

import "encoding/binary"

// jones is the CRC's polynomial, bit-reversed.
const jones = 0x95ac9329ac4bc9b5

// crcTables[n][b] is the CRC of the byte b followed by n zeros.
var crcTables = func() *[16][256]uint64 {
	t := new([16][256]uint64)
	for b := range t[0] {
		crc := uint64(b)
		for range 8 {
			crc = crc>>1 ^ jones*(crc&1)
		}
		t[0][b] = crc
	}
	for n := 1; n < len(t); n++ {
		for b, crc := range t[n-1] {
			t[n][b] = t[0][byte(crc)] ^ crc>>8
		}
	}
	return t
}()

func crc64Words(crc uint64, p []byte) uint64 {
	t := crcTables
	for ; len(p) >= 16; p = p[16:] {
		// The second half does not wait for the last round's result.
		ahead := t[7][p[8]] ^ t[6][p[9]] ^ t[5][p[10]] ^ t[4][p[11]] ^
			t[3][p[12]] ^ t[2][p[13]] ^ t[1][p[14]] ^ t[0][p[15]]
		w := crc ^ binary.LittleEndian.Uint64(p)
		crc = (ahead ^ t[15][byte(w)] ^ t[14][byte(w>>8)] ^ t[8][w>>56]) ^
			(t[13][byte(w>>16)] ^ t[12][byte(w>>24)]) ^
			(t[11][byte(w>>32)] ^ t[10][byte(w>>40)] ^ t[9][byte(w>>48)])
	}
	for _, b := range p {
		crc = t[0][byte(crc)^b] ^ crc>>8
	}
	return crc
}
