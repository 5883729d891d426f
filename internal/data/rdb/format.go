// Package rdb is Redis's snapshot format, in files and in the payloads of DUMP
// and RESTORE. It reads every version of Redis's and Valkey's dialects whose
// records it knows, and writes the oldest that holds the data.
//
// Writing appends to a buffer, and uses the plain encodings, which any Redis
// converts as it loads. Reading trusts nothing: memory follows the bytes that
// are present and never a declared length alone, and content that the store cannot
// hold is refused by name. Each type of value has a file, and its rows in types.go.
package rdb

import "miniredis/internal/base/vector"

const (
	// checksumVersion is the first whose files end with a checksum.
	checksumVersion = 5
	checksumBytes   = 8
)

// A record starts with one of these, or with the code of a value's encoding.
const (
	firstOpcode       = 0xf0 // those below opKeyMetadata are yet to be given out
	opKeyMetadata     = 0xf3 // in Valkey's dialect, an import of slots
	opSlotInfo        = 0xf4
	opFunction        = 0xf5
	opFunctionPreview = 0xf6
	opModuleAux       = 0xf7
	opIdle            = 0xf8
	opFrequency       = 0xf9
	opAux             = 0xfa
	opResize          = 0xfb
	opDeadlineMs      = 0xfc
	opDeadlineSeconds = 0xfd
	opSelect          = 0xfe
	opEnd             = 0xff
)

// The first byte of a length. Below length14 it is the length itself; from stringInt8 on it starts a string that has none.
const (
	length14    = 0x40
	length32    = 0x80
	length64    = 0x81
	stringInt8  = 0xc0
	stringInt16 = 0xc1
	stringInt32 = 0xc2
	stringLZF   = 0xc3
)

// Checksum continues a CRC-64/Jones, which starts at zero, over p. A file ends with it, low byte first.
func Checksum(crc uint64, p []byte) uint64 { return vector.CRC64(crc, p) }
