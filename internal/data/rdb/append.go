package rdb

import (
	"encoding/binary"
	"math"

	"miniredis/internal/base/num"
)

// maxInt32Bytes is the length of the longest int32 in decimal.
const maxInt32Bytes = 11

// AppendHeader starts a file.
func AppendHeader(dst []byte, f Format) []byte { return append(dst, f.String()...) }

// AppendAux adds a named fact about the file, which a reader may ignore.
func AppendAux(dst []byte, name, value string) []byte {
	return appendString(appendString(append(dst, opAux), []byte(name)), []byte(value))
}

// AppendFunction adds the source of a library of functions.
func AppendFunction(dst, code []byte) []byte { return appendString(append(dst, opFunction), code) }

// AppendSelect names the database of the entries that follow.
func AppendSelect(dst []byte, db int) []byte { return appendLength(append(dst, opSelect), uint64(db)) }

// AppendResize tells a reader how large the selected database is.
func AppendResize(dst []byte, keys, expiring int) []byte {
	return appendLength(appendLength(append(dst, opResize), uint64(keys)), uint64(expiring))
}

// AppendEnd adds the last record. The [Checksum] of everything up to here must follow.
func AppendEnd(dst []byte) []byte { return append(dst, opEnd) }

func appendLength(dst []byte, n uint64) []byte {
	switch {
	case n < 1<<6:
		return append(dst, byte(n))
	case n < 1<<14:
		return append(dst, length14|byte(n>>8), byte(n))
	case n <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, length32), uint32(n))
	}
	return binary.BigEndian.AppendUint64(append(dst, length64), n)
}

func appendString(dst, s []byte) []byte {
	if len(s) <= maxInt32Bytes {
		switch n, ok := num.ParseInt(s); {
		case !ok:
		case n == int64(int8(n)):
			return append(dst, stringInt8, byte(n))
		case n == int64(int16(n)):
			return binary.LittleEndian.AppendUint16(append(dst, stringInt16), uint16(n))
		case n == int64(int32(n)):
			return binary.LittleEndian.AppendUint32(append(dst, stringInt32), uint32(n))
		}
	}
	return append(appendLength(dst, uint64(len(s))), s...)
}
