package hll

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

// runAt decodes the run at an offset. Its size is 0 where the sketch ends, or ends too early.
func (s Sketch) runAt(offset int) (r run, size int) {
	if offset >= len(s) {
		return run{}, 0
	}
	switch b := s[offset]; {
	case b >= valuesTag:
		return run{b>>2&(maxSparseValue-1) + 1, int(b%maxValues) + 1}, 1
	case b < longZerosTag:
		return run{0, int(b) + 1}, 1
	case offset+1 < len(s):
		return run{0, int(b-longZerosTag)<<8 + int(s[offset+1]) + 1}, 2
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

// eachRun visits the runs of a sparse sketch, and fails unless they cover the registers exactly.
func (s Sketch) eachRun(visit func(first int, r run)) error {
	first := 0
	for offset := headerBytes; offset < len(s); {
		r, size := s.runAt(offset)
		if size == 0 || first+r.length > registerCount {
			return ErrCorrupt
		}
		visit(first, r)
		first, offset = first+r.length, offset+size
	}
	if first != registerCount {
		return ErrCorrupt
	}
	return nil
}
