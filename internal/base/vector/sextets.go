package vector

import "encoding/binary"

// A sextet is a number of six bits. Unpacked it takes a byte; packed, four take three bytes, from the lowest bit up.
const (
	sextetValues = 64
	sextetMask   = sextetValues - 1
)

// Histogram counts the sextets of each value.
type Histogram = [sextetValues]int

func maxSextetsWords(dst, packed []byte) {
	for ; len(dst) >= 4; dst, packed = dst[4:], packed[3:] {
		w := uint32(packed[2])<<16 | uint32(binary.LittleEndian.Uint16(packed))
		spread := w&0x3f | w<<2&0x3f00 | w<<4&0x3f0000 | w<<6&0x3f000000
		old := binary.LittleEndian.Uint32(dst)
		// A byte's top bit survives the subtraction where the old sextet is no smaller.
		keep := ((old | 0x80808080) - spread) >> 7 & 0x01010101 * 0xff
		binary.LittleEndian.PutUint32(dst, old&keep|spread&^keep)
	}
}

func packSextetsWords(packed, src []byte) {
	for ; len(src) >= 4; src, packed = src[4:], packed[3:] {
		w := binary.LittleEndian.Uint32(src)
		w = w&0x3f | w&0x3f00>>2 | w&0x3f0000>>4 | w&0x3f000000>>6
		packed[0], packed[1], packed[2] = byte(w), byte(w>>8), byte(w>>16)
	}
}

func countSextetsWords(h *Histogram, src []byte) {
	// With two tables, equal neighbours do not wait for each other's store.
	var odd Histogram
	for ; len(src) >= 2; src = src[2:] {
		h[src[0]&sextetMask]++
		odd[src[1]&sextetMask]++
	}
	for _, value := range src {
		h[value&sextetMask]++
	}
	for value, count := range &odd {
		h[value] += count
	}
}
