package vector

import (
	"encoding/binary"

	"golang.org/x/sys/cpu"
)

const (
	// maxPieceBytes bounds one call of a kernel, which the runtime cannot preempt.
	maxPieceBytes = 64 << 10
	// maxCountedBytes keeps the one-byte counters of countFourAVX2 from overflowing.
	maxCountedBytes = 4 << 10
	// sextetMargin sextets at the end are left to the twin, as the kernels touch four packed bytes beyond a block.
	sextetMargin = 8
)

var (
	hasAVX2  = cpu.X86.HasAVX2
	hasCLMUL = cpu.X86.HasAVX2 && cpu.X86.HasPCLMULQDQ
)

// piece returns how many of n bytes the next call of a kernel takes.
func piece(n, blockBytes int) int { return min(n, maxPieceBytes) &^ (blockBytes - 1) }

// OnesCount returns how many bits of b are set.
func OnesCount(b []byte) (count int) {
	for hasAVX2 && len(b) >= 256 {
		n := piece(len(b), 256)
		count += onesCountAVX2(b[:n])
		b = b[n:]
	}
	return count + onesCountWords(b)
}

// Span returns how many bytes at the start of b equal fill.
func Span(b []byte, fill byte) (at int) {
	for hasAVX2 && len(b)-at >= 128 {
		n := piece(len(b)-at, 128)
		equal := spanAVX2(b[at:at+n], fill)
		at += equal
		if equal < n {
			break
		}
	}
	return at + spanWords(b[at:], fill)
}

// Combine fills dst with a op b. Either may be dst itself, and neither may be shorter.
func Combine(op Operator, dst, a, b []byte) {
	for hasAVX2 && len(dst) >= 64 {
		n := piece(len(dst), 64)
		combineAVX2(op, dst[:n], a[:n], b[:n])
		dst, a, b = dst[n:], a[n:], b[n:]
	}
	combineWords(op, dst, a, b)
}

// ExactlyOne fills dst with the bits that just one of the sources has, from an offset in them on.
// There must be a source, and none may be shorter. dst may be that very part of one.
func ExactlyOne(dst []byte, sources [][]byte, from int) {
	_ = sources[0] // the kernel checks no bounds
	for _, source := range sources {
		_ = source[:len(source):len(source)][from : from+len(dst)]
	}
	for hasAVX2 && len(dst) >= 64 {
		n := piece(len(dst), 64)
		exactlyOneAVX2(dst[:n], sources, from)
		dst, from = dst[n:], from+n
	}
	exactlyOneWords(dst, sources, from)
}

// MaxSextets raises each sextet of dst, whose length is a multiple of four, to its counterpart in packed.
func MaxSextets(dst, packed []byte) {
	for hasAVX2 && len(dst) >= 32+sextetMargin {
		n := piece(len(dst)-sextetMargin, 32)
		maxSextetsAVX2(dst[:n], packed[:n/4*3+4])
		dst, packed = dst[n:], packed[n/4*3:]
	}
	maxSextetsWords(dst, packed)
}

// PackSextets packs the sextets of src, whose length is a multiple of four.
func PackSextets(packed, src []byte) {
	for hasAVX2 && len(src) >= 32+sextetMargin {
		n := piece(len(src)-sextetMargin, 32)
		packSextetsAVX2(packed[:n/4*3+4], src[:n])
		src, packed = src[n:], packed[n/4*3:]
	}
	packSextetsWords(packed, src)
}

// CountSextets adds the sextets of src to h. It is quickest if they are small.
func CountSextets(h *Histogram, src []byte) {
	for hasAVX2 && len(src) >= 64 {
		n := piece(min(len(src), maxCountedBytes), 64)
		for first, left := 0, n; left > 0 && first < len(h); first += 4 {
			var counts [4]uint16
			countFourAVX2(&counts, src[:n], byte(first))
			for i, count := range counts {
				h[first+i] += int(count)
				left -= int(count)
			}
		}
		src = src[n:]
	}
	if len(src) > 0 {
		countSextetsWords(h, src)
	}
}

// foldFactors move the two halves of a lane 512 bits on. Multiplying bit-reversed numbers adds one to each exponent.
var foldFactors = [2]uint64{powerOfX(512 + 64 - 1), powerOfX(512 - 1)}

// powerOfX returns x^n modulo the CRC's polynomial, bit-reversed.
func powerOfX(n int) uint64 {
	power := uint64(1) << 63
	for range n {
		power = power>>1 ^ jones*(power&1)
	}
	return power
}

// CRC64 continues a CRC-64/Jones, which starts at zero, over p.
func CRC64(crc uint64, p []byte) uint64 {
	if !hasCLMUL || len(p) < 128 {
		return crc64Words(crc, p)
	}
	// The whole blocks are folded into one that has the same CRC.
	folded := [64]byte(p)
	binary.LittleEndian.PutUint64(folded[:], word(p)^crc)
	for p = p[64:]; len(p) >= 64; {
		n := piece(len(p), 64)
		foldCLMUL(&folded, &foldFactors, p[:n])
		p = p[n:]
	}
	return crc64Words(crc64Words(0, folded[:]), p)
}

//go:noescape
func onesCountAVX2(b []byte) int

//go:noescape
func spanAVX2(b []byte, fill byte) int

//go:noescape
func combineAVX2(op Operator, dst, a, b []byte)

//go:noescape
func exactlyOneAVX2(dst []byte, sources [][]byte, from int)

//go:noescape
func maxSextetsAVX2(dst, packed []byte)

//go:noescape
func packSextetsAVX2(packed, src []byte)

//go:noescape
func countFourAVX2(counts *[4]uint16, src []byte, first byte)

//go:noescape
func foldCLMUL(folded *[64]byte, factors *[2]uint64, p []byte)
