//go:build !amd64

package vector

// OnesCount returns how many bits of b are set.
func OnesCount(b []byte) int { return onesCountWords(b) }

// Span returns how many bytes at the start of b equal fill.
func Span(b []byte, fill byte) int { return spanWords(b, fill) }

// Combine fills dst with a op b. Either may be dst itself, and neither may be shorter.
func Combine(op Operator, dst, a, b []byte) { combineWords(op, dst, a, b) }

// ExactlyOne fills dst with the bits that just one of the sources has, from an offset in them on.
// There must be a source, and none may be shorter. dst may be that very part of one.
func ExactlyOne(dst []byte, sources [][]byte, from int) { exactlyOneWords(dst, sources, from) }

// MaxSextets raises each sextet of dst, whose length is a multiple of four, to its counterpart in packed.
func MaxSextets(dst, packed []byte) { maxSextetsWords(dst, packed) }

// PackSextets packs the sextets of src, whose length is a multiple of four.
func PackSextets(packed, src []byte) { packSextetsWords(packed, src) }

// CountSextets adds the sextets of src to h.
func CountSextets(h *Histogram, src []byte) { countSextetsWords(h, src) }

// CRC64 continues a CRC-64/Jones, which starts at zero, over p.
func CRC64(crc uint64, p []byte) uint64 { return crc64Words(crc, p) }
