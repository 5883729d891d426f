// Package hll is the HyperLogLog sketch, in the strings that Redis keeps it in.
//
// A sketch is a 16-byte header and 16,384 registers. The header is "HYLL", the
// form, three unused bytes, and the last estimate, whose top bit marks it stale.
// The dense form has six bits a register; the sparse form has runs of equal ones.
// Any string can be passed off as a sketch, so nothing here trusts its contents.
package hll

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

const (
	indexBits     = 14
	registerCount = 1 << indexBits
	registerBits  = 6
	registerMask  = 1<<registerBits - 1
	// maxRank is the greatest value that an element can give a register.
	maxRank = 64 - indexBits + 1

	magic          = "HYLL"
	formOffset     = 4
	estimateOffset = 8
	headerBytes    = 16
	denseBytes     = headerBytes + registerCount*registerBits/8
	staleBit       = 1 << 63

	formDense  = 0
	formSparse = 1
)

// The replies to strings that are not what they should be.
var (
	ErrNotSketch = errors.New("WRONGTYPE Key is not a valid HyperLogLog string value.") //nolint:revive,staticcheck // Redis's text
	ErrCorrupt   = errors.New("INVALIDOBJ Corrupted HLL object detected")
)

// Sketch is a string with a valid header.
type Sketch []byte

// Parse checks the header of a string. The runs of a sparse sketch are checked as they are read.
func Parse(value []byte) (Sketch, error) {
	if len(value) < headerBytes || string(value[:len(magic)]) != magic {
		return nil, ErrNotSketch
	}
	if form := value[formOffset]; form != formSparse && (form != formDense || len(value) != denseBytes) {
		return nil, ErrNotSketch
	}
	return value, nil
}

// Dense reports whether the sketch has the form that never changes its length.
func (s Sketch) Dense() bool { return s[formOffset] == formDense }

// Cached returns the estimate in the header, if it is up to date.
func (s Sketch) Cached() (estimate int64, ok bool) {
	estimate = int64(binary.LittleEndian.Uint64(s[estimateOffset:]))
	return estimate, estimate >= 0
}

// Cache puts an estimate into the header.
func (s Sketch) Cache(estimate int64) {
	binary.LittleEndian.PutUint64(s[estimateOffset:], uint64(estimate))
}

func (s Sketch) markStale() {
	estimate, _ := s.Cached()
	binary.LittleEndian.PutUint64(s[estimateOffset:], uint64(estimate)|staleBit)
}

// dense is the registers of a dense sketch, from the lowest bit of each byte up.
type dense []byte

// raise lifts a register to a value, and reports whether it was lower.
func (d dense) raise(index int, value uint8) bool {
	at, shift := index*registerBits/8, index*registerBits%8
	straddles, word := shift > 8-registerBits, uint16(d[at])
	if straddles {
		word |= uint16(d[at+1]) << 8
	}
	if uint8(word>>shift)&registerMask >= value {
		return false
	}
	word = word&^(registerMask<<shift) | uint16(value)<<shift
	d[at] = byte(word)
	if straddles {
		d[at+1] = byte(word >> 8)
	}
	return true
}

// place returns the register that an element falls into, and the value that it gives it.
func place(element []byte) (index int, rank uint8) {
	hash := murmur64A(element)
	return int(hash % registerCount), uint8(bits.TrailingZeros64(hash>>indexBits|1<<(maxRank-1)) + 1)
}

// murmur64A is MurmurHash64A, with the seed that the format prescribes.
func murmur64A(data []byte) uint64 {
	const seed, multiplier, shift = 0xadc83b19, 0xc6a4a7935bd1e995, 47
	hash := seed ^ uint64(len(data))*multiplier
	for ; len(data) >= 8; data = data[8:] {
		word := binary.LittleEndian.Uint64(data) * multiplier
		hash = (hash ^ (word^word>>shift)*multiplier) * multiplier
	}
	if len(data) > 0 {
		for i, b := range data {
			hash ^= uint64(b) << (8 * i)
		}
		hash *= multiplier
	}
	hash = (hash ^ hash>>shift) * multiplier
	return hash ^ hash>>shift
}
