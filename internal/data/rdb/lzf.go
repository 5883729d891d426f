package rdb

import (
	"errors"
	"fmt"
	"slices"
)

var (
	errLZF      = errors.New("a compressed string is damaged")
	errInflated = fmt.Errorf("what the payload decompresses to is %w of proto-max-bulk-len", ErrLimit)
)

// appendInflated reads a compressed string. It makes room only for a size that the data is seen to give.
func (d *decoder) appendInflated(dst []byte) []byte {
	start := d.offset()
	compressedBytes, plainBytes := d.length(), d.length()
	d.compressed = d.appendBytes(d.compressed[:0], compressedBytes)
	if size, sound := measureLZF(d.compressed); !sound || uint64(size) != plainBytes {
		d.failAt(start, errLZF)
	} else if added := int64(size - len(d.compressed)); added > d.inflatable {
		d.failAt(start, errInflated)
	} else {
		d.inflatable -= added
	}
	if !d.fits(dst, plainBytes) {
		return dst
	}
	return inflateLZF(slices.Grow(dst, int(plainBytes)), d.compressed)
}

// nextLZF decodes the instruction that src starts with: output length bytes from distance
// bytes back or, if distance is 0, from the end of the instruction. Its size may exceed src.
func nextLZF(src []byte) (length, distance, size int) {
	const maxLiteral, longCopy, minCopy = 32, 7, 2
	first := int(src[0])
	if first < maxLiteral {
		return first + 1, 0, first + 2
	}
	length, size = first>>5, 2
	if length == longCopy {
		size++
	}
	if size > len(src) {
		return 0, 0, size
	}
	if length == longCopy {
		length += int(src[1])
	}
	return length + minCopy, (first&0x1f)<<8 + int(src[size-1]) + 1, size
}

// measureLZF checks compressed data, and returns its plain size.
func measureLZF(src []byte) (plainBytes int, sound bool) {
	for len(src) > 0 {
		length, distance, size := nextLZF(src)
		if size > len(src) || distance > plainBytes {
			return 0, false
		}
		plainBytes, src = plainBytes+length, src[size:]
	}
	return plainBytes, true
}

// inflateLZF appends what sound data stands for.
func inflateLZF(dst, src []byte) []byte {
	for len(src) > 0 {
		length, distance, size := nextLZF(src)
		if distance == 0 {
			dst = append(dst, src[size-length:size]...)
		} else {
			// A copy may overlap its own output, and so repeat it.
			for from, end := len(dst)-distance, len(dst)+length; len(dst) < end; {
				dst = append(dst, dst[from:min(len(dst), from+end-len(dst))]...)
			}
		}
		src = src[size:]
	}
	return dst
}
