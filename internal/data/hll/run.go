package hll

import "encoding/binary"

// A run is encoded in one of three ways, each with its numbers less one:
//
//	00llllll           up to 64 zeros
//	01llllll llllllll  up to 16,384 zeros
//	1vvvvvll           up to 4 registers of a value up to 32
const (
	longZerosTag = 0x40
	valuesTag    = 0x80

	maxShortZeros  = 64
	maxValues      = 4
	maxSparseValue = 32
)

// run is a stretch of equal registers in a sparse sketch.
type run struct {
	value  uint8
	length int
}

// runsByByte is the run that each byte starts. A long run of zeros has yet to add its second byte.
var runsByByte = func() (runs [256]run) {
	for b := range runs {
		switch {
		case b >= valuesTag:
			runs[b] = run{uint8(b>>2%maxSparseValue) + 1, b%maxValues + 1}
		case b >= longZerosTag:
			runs[b] = run{0, (b-longZerosTag)<<8 + 1}
		default:
			runs[b] = run{0, b + 1}
		}
	}
	return runs
}()

// runAt decodes the run at an offset. Its size is 0 where the sketch ends, or ends too early.
func (s Sketch) runAt(offset int) (r run, size int) {
	if offset < len(s) {
		b := s[offset]
		if b>>6 != longZerosTag>>6 {
			return runsByByte[b], 1
		}
		if offset+1 < len(s) {
			return run{0, runsByByte[b].length + int(s[offset+1])}, 2
		}
	}
	return run{}, 0
}

// appendTo encodes the run, unless it is empty.
func (r run) appendTo(dst []byte) []byte {
	switch n := r.length - 1; {
	case r.length == 0:
		return dst
	case r.value > 0:
		return append(dst, valuesTag|(r.value-1)<<2|byte(n))
	case r.length > maxShortZeros:
		return append(dst, longZerosTag|byte(n>>8), byte(n))
	default:
		return append(dst, byte(n))
	}
}

// raiseAll lifts registers to those of a sparse sketch. It fails unless the runs cover them exactly.
func (s Sketch) raiseAll(registers *[registerCount]uint8) error {
	first := 0
	for offset := headerBytes; offset < len(s); {
		r, size := s.runAt(offset)
		end := first + r.length
		if size == 0 || end > registerCount {
			return ErrCorrupt
		}
		// Most runs of a value are one long. For zeros this changes nothing, and saves a branch.
		registers[first] = uint8(max(uint32(registers[first]), uint32(r.value)))
		if int(r.value)*(r.length-1) > 0 {
			for i := first + 1; i < end; i++ {
				registers[i] = max(registers[i], r.value)
			}
		}
		first, offset = end, offset+size
	}
	if first != registerCount {
		return ErrCorrupt
	}
	return nil
}

// countRuns adds the registers of a sparse sketch to h, and fails as raiseAll does.
func (s Sketch) countRuns(h *histogram) error {
	// Which runs are long cannot be predicted, so a second byte is counted as a run of zeros, without a branch.
	total, second := 0, 0 // second is all ones at such a byte
	for _, b := range s[headerBytes:] {
		r := runsByByte[b]
		length := r.length&^second | int(b)&second
		h[r.value&^uint8(second)&registerMask] += length
		total += length
		second = (int(b>>6^longZerosTag>>6) - 1) >> 63 &^ second
	}
	if total != registerCount || second != 0 {
		return ErrCorrupt
	}
	return nil
}

// skipRuns moves on by eight bytes at a time. It stays at least one run short of the one that holds a register.
func (s Sketch) skipRuns(from position, index int) position {
	for at := from; at.offset+8 <= len(s); {
		registers, size := measureRuns(binary.LittleEndian.Uint64(s[at.offset:]))
		if at.first+registers > index {
			break
		}
		from, at = at, position{at.offset + size, at.first + registers}
	}
	return from
}

// measureRuns returns the length and the size of all the whole runs in eight bytes, of which the first starts a run.
func measureRuns(w uint64) (registers, size int) {
	const ones = 0x0101010101010101
	values := w >> 7 & ones
	lengths := w&(0x3f*ones-0x3c*values) + ones
	tagged := w >> 6 & ones &^ values
	if tagged == 0 {
		return sumBytes(lengths), 8
	}
	// What follows the start of a long run is its second byte, whatever it looks like.
	long := tagged
	for last := uint64(0); long != last; {
		last, long = long, tagged&^(long<<8)
	}
	size = 8
	if long>>56 != 0 {
		size, long, lengths = 7, long<<8>>8, lengths<<8>>8
	}
	firsts, seconds := long*0xff, long<<8*0xff
	return sumBytes(lengths&^(firsts|seconds)|long|w&seconds) + sumBytes(w&(long*0x3f))<<8, size
}

func sumBytes(w uint64) int {
	const evenBytes = 0x00ff00ff00ff00ff
	return int((w&evenBytes + w>>8&evenBytes) * 0x0001000100010001 >> 48)
}
