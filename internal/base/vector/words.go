// Package vector holds the loops over many bytes that vector instructions speed up.
//
// Each has a twin in plain Go, which does all the work on other processors. On amd64, if the
// processor has the instructions, a kernel in assembly takes the whole blocks and leaves the
// rest to the twin. Nothing is read or written beyond a slice, and nothing need be aligned.
package vector

import (
	"encoding/binary"
	"math/bits"
)

// Operator combines two bits.
type Operator uint8

// Not inverts its second operand and ignores the first. AndNot clears the second's bits in the first.
const (
	And Operator = iota
	Or
	Xor
	Not
	AndNot
)

func onesCountWords(b []byte) (count int) {
	for ; len(b) >= 32; b = b[32:] {
		count += bits.OnesCount64(word(b)) + bits.OnesCount64(word(b[8:])) + bits.OnesCount64(word(b[16:])) + bits.OnesCount64(word(b[24:]))
	}
	for ; len(b) >= 8; b = b[8:] {
		count += bits.OnesCount64(word(b))
	}
	for _, c := range b {
		count += bits.OnesCount8(c)
	}
	return count
}

func spanWords(b []byte, fill byte) (n int) {
	for filled := uint64(fill) * 0x0101010101010101; n+8 <= len(b); n += 8 {
		if other := word(b[n:]) ^ filled; other != 0 {
			return n + bits.TrailingZeros64(other)/8
		}
	}
	for n < len(b) && b[n] == fill {
		n++
	}
	return n
}

func combineWords(op Operator, dst, a, b []byte) {
	i := 0
	for ; i+8 <= len(dst); i += 8 {
		binary.LittleEndian.PutUint64(dst[i:], op.apply(word(a[i:]), word(b[i:])))
	}
	for ; i < len(dst); i++ {
		dst[i] = byte(op.apply(uint64(a[i]), uint64(b[i])))
	}
}

func exactlyOneWords(dst []byte, sources [][]byte, from int) {
	i := 0
	for ; i+8 <= len(dst); i += 8 {
		var seen, repeated uint64
		for _, source := range sources {
			w := word(source[from+i:])
			seen, repeated = seen|w, repeated|seen&w
		}
		binary.LittleEndian.PutUint64(dst[i:], seen^repeated)
	}
	for ; i < len(dst); i++ {
		var seen, repeated byte
		for _, source := range sources {
			b := source[from+i]
			seen, repeated = seen|b, repeated|seen&b
		}
		dst[i] = seen ^ repeated
	}
}

func (op Operator) apply(a, b uint64) uint64 {
	switch op {
	case And:
		return a & b
	case Or:
		return a | b
	case Xor:
		return a ^ b
	case AndNot:
		return a &^ b
	}
	return ^b
}

func word(b []byte) uint64 { return binary.LittleEndian.Uint64(b) }
