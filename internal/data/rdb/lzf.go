package rdb

import (
	"errors"
	"fmt"
)

const (
	// maxLZFRatio is that of the longest copy, 264 bytes, to its instruction.
	maxLZFRatio = 88
	// lzfPartBytes of compressed data are inflated at a time.
	lzfPartBytes = 2 << 10

	// A copy's length is stored less lzfMinCopy, and from lzfLongCopy on in a byte of its own.
	lzfMinCopy  = 2
	lzfLongCopy = 7
)

var (
	errLZF      = errors.New("a compressed string is damaged")
	errInflated = fmt.Errorf("what the payload decompresses to is %w of proto-max-bulk-len", ErrLimit)
)

// compressedHead reads the sizes of a compressed string. They are zero after a fault.
func (d *decoder) compressedHead() stringHead {
	head := stringHead{offset: d.offset(), compressed: true}
	head.storedBytes, head.plainBytes = d.length(), d.length()
	added := head.plainBytes - min(head.storedBytes, head.plainBytes)
	if head.plainBytes/maxLZFRatio > head.storedBytes {
		d.failAt(head.offset, errLZF)
	} else if added > uint64(d.inflatable) {
		d.failAt(head.offset, errInflated)
	}
	if !d.ok() {
		return stringHead{}
	}
	d.inflatable -= int64(added)
	return head
}

// inflate reads and checks compressed data, and if keep is set appends what it stands for.
func (d *decoder) inflate(dst []byte, head stringHead, keep bool) []byte {
	d.compressed = d.compressed[:0]
	inflated := 0
	for left := head.storedBytes; left > 0 && d.fits(dst, head.plainBytes-uint64(inflated)); {
		n := min(left, lzfPartBytes)
		d.compressed, left = d.appendBytes(d.compressed, n), left-n
		used, added, sound := measureLZF(d.compressed, inflated)
		inflated += added
		if !sound || uint64(inflated) > head.plainBytes {
			d.failAt(head.offset, errLZF)
			break
		}
		if keep {
			dst = inflateLZF(dst, d.compressed[:used])
		}
		d.compressed = append(d.compressed[:0], d.compressed[used:]...)
		d.spend(added)
	}
	if len(d.compressed) > 0 || uint64(inflated) != head.plainBytes {
		d.failAt(head.offset, errLZF)
	}
	return dst
}

// nextLZF decodes the instruction that src starts with: output length bytes from distance
// bytes back or, if distance is 0, from the end of the instruction. Its size may exceed src.
func nextLZF(src []byte) (length, distance, size int) {
	first := int(src[0])
	if first < lzfMaxLiteral {
		return first + 1, 0, first + 2
	}
	length, size = first>>5, 2
	if length == lzfLongCopy {
		size++
	}
	if size > len(src) {
		return 0, 0, size
	}
	if length == lzfLongCopy {
		length += int(src[1])
	}
	return length + lzfMinCopy, (first&0x1f)<<8 + int(src[size-1]) + 1, size
}

// measureLZF checks the whole instructions in src, which follow earlierBytes of output. It returns their size, and their output's.
func measureLZF(src []byte, earlierBytes int) (usedBytes, plainBytes int, sound bool) {
	for usedBytes < len(src) {
		length, distance, size := nextLZF(src[usedBytes:])
		if usedBytes+size > len(src) {
			break
		}
		if distance > earlierBytes+plainBytes {
			return 0, 0, false
		}
		usedBytes, plainBytes = usedBytes+size, plainBytes+length
	}
	return usedBytes, plainBytes, true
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
