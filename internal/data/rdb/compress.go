package rdb

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

const (
	// Strings outside these sizes stay plain: a shorter one gains too little, and a longer one would pause the loop.
	minCompressedBytes = 21
	maxCompressedBytes = 256 << 10
	// minSavedBytes is what compression must gain to pay for its longer head.
	minSavedBytes = 5

	lzfMaxLiteral  = 32
	lzfMaxCopy     = 264
	lzfMaxDistance = 8 << 10
	lzfHashBits    = 12
	// matchBytes is one more than the format's shortest copy, which would save a byte at best.
	matchBytes = 4
	// The search takes longer strides after each 1<<strideShift misses in a row, and so hurries through noise.
	strideShift = 4
)

// compressor writes LZF. Its output depends on the input alone.
type compressor struct {
	// seen holds, by hash, where four bytes were last met. Positions count on from one string to the next, so it needs no clearing.
	seen [1 << lzfHashBits]uint32
	next uint32
	out  []byte
}

// compress returns s in LZF, valid until the next call, or nil if that saves too little.
func (c *compressor) compress(s []byte) []byte {
	if c.next > math.MaxUint32-2*maxCompressedBytes {
		c.seen, c.next = [len(c.seen)]uint32{}, 0
	}
	// The gap puts earlier strings out of reach.
	base := c.next + lzfMaxDistance + 1
	c.next = base + uint32(len(s))
	out, done := c.out[:0], 0
	for at, misses := 0, 0; at+matchBytes <= len(s); {
		word := binary.LittleEndian.Uint32(s[at:])
		slot := &c.seen[word*0x9e3779b1>>(32-lzfHashBits)]
		distance := int(base + uint32(at) - *slot)
		*slot = base + uint32(at)
		if distance > lzfMaxDistance || binary.LittleEndian.Uint32(s[at-distance:]) != word {
			at, misses = at+1+misses>>strideShift, misses+1
			continue
		}
		length := matchBytes + commonPrefix(s[at+matchBytes:min(len(s), at+lzfMaxCopy)], s[at+matchBytes-distance:])
		out = appendCopy(appendLiterals(out, s[done:at]), length, distance)
		at, done, misses = at+length, at+length, 0
	}
	rest := len(s) - done
	c.out = out
	if len(out)+rest+(rest+lzfMaxLiteral-1)/lzfMaxLiteral > len(s)-minSavedBytes {
		return nil
	}
	c.out = appendLiterals(out, s[done:])
	return c.out
}

// commonPrefix needs b to be at least as long as a.
func commonPrefix(a, b []byte) (n int) {
	for ; n+8 <= len(a); n += 8 {
		if differing := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); differing != 0 {
			return n + bits.TrailingZeros64(differing)/8
		}
	}
	for n < len(a) && a[n] == b[n] {
		n++
	}
	return n
}

func appendLiterals(dst, s []byte) []byte {
	for run := range slices.Chunk(s, lzfMaxLiteral) {
		dst = append(append(dst, byte(len(run)-1)), run...)
	}
	return dst
}

func appendCopy(dst []byte, length, distance int) []byte {
	length, distance = length-lzfMinCopy, distance-1
	if length < lzfLongCopy {
		return append(dst, byte(length<<5|distance>>8), byte(distance))
	}
	return append(dst, byte(lzfLongCopy<<5|distance>>8), byte(length-lzfLongCopy), byte(distance))
}

func (enc *Encoder) compressor() *compressor {
	if enc.lzf == nil && enc.Compress {
		enc.lzf = new(compressor)
	}
	return enc.lzf
}

// appendCompressed adds s in LZF, if that is asked for and worth it. s may lie in the room beyond dst.
func (enc *Encoder) appendCompressed(dst, s []byte) (out []byte, ok bool) {
	if !enc.Compress || len(s) < minCompressedBytes || len(s) > maxCompressedBytes {
		return dst, false
	}
	compressed := enc.compressor().compress(s)
	if compressed == nil {
		return dst, false
	}
	dst = appendLength(appendLength(append(dst, stringLZF), uint64(len(compressed))), uint64(len(s)))
	return append(dst, compressed...), true
}
