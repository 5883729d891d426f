// Package cmsgpack is the MessagePack library of Redis's scripts. Like Redis's, it knows no binary or extension types.
package cmsgpack

import (
	"encoding/binary"
	"math"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// The first bytes of values. Where a type has several widths, they follow the one named here.
const (
	fixMap      = 0x80
	fixArray    = 0x90
	fixString   = 0xa0
	codeNil     = 0xc0
	codeFalse   = 0xc2
	codeTrue    = 0xc3
	codeFloat32 = 0xca
	codeFloat64 = 0xcb
	codeUint8   = 0xcc
	codeInt8    = 0xd0
	codeString8 = 0xd9
	codeArray16 = 0xdc
	codeMap16   = 0xde
	fixNegative = 0xe0
)

const (
	// maxPackDepth is the depth from which on a table is packed as nil.
	maxPackDepth   = 16
	maxHeaderBytes = 9
	// stepsPerValue is the time that it takes to pack or unpack a value.
	stepsPerValue = 4
)

// New returns the library's table.
func New(m *vm.Machine) *value.Table {
	library := m.Library(map[string]vm.Native{
		"pack": pack, "unpack": unpack, "unpack_one": unpackOne, "unpack_limit": unpackLimit,
	})
	m.Define(library, "_NAME", value.String("cmsgpack"))
	m.Define(library, "_VERSION", value.String("lua-cmsgpack 0.4.0"))
	return library
}

func pack(t *vm.Thread) int {
	if t.Top() == 0 {
		t.BadArg(0, "MessagePack pack needs input.")
	}
	data := t.Buffer()
	for _, v := range t.Values() {
		data = appendValue(t, data, v, 0)
	}
	t.Push(t.Finish(data))
	return 1
}

// appendValue makes the room for a header, on which the functions below rely.
func appendValue(t *vm.Thread, data []byte, v value.Value, depth int) []byte {
	text := v.Text()
	t.Spend(stepsPerValue + len(text)/vm.BytesPerStep)
	data = t.Grow(data, maxHeaderBytes+len(text))
	switch {
	case v.IsNumber():
		return appendNumber(data, v.Float())
	case v.IsString():
		return append(appendLength(data, len(text), fixString, 32, codeString8, 1), text...)
	case v.Table() != nil && depth < maxPackDepth:
		return appendTable(t, data, v.Table(), depth+1)
	case v == value.True:
		return append(data, codeTrue)
	case v == value.False:
		return append(data, codeFalse)
	}
	return append(data, codeNil)
}

// appendNarrowest appends a code and n in the first width, from size on, that holds magnitude.
func appendNarrowest(data []byte, code byte, size int, n, magnitude uint64) []byte {
	for size < 8 && magnitude>>(8*size) != 0 {
		code, size = code+1, 2*size
	}
	return binary.BigEndian.AppendUint64(append(data, code), n<<(64-8*size))[:len(data)+1+size]
}

func appendLength(data []byte, n int, fixCode byte, fixLimit int, code byte, size int) []byte {
	if n < fixLimit {
		return append(data, fixCode|byte(n))
	}
	return appendNarrowest(data, code, size, uint64(n), uint64(n))
}

func appendNumber(data []byte, f float64) []byte {
	switch n := value.Truncate(f); {
	case float64(n) != f && float64(float32(f)) == f:
		return binary.BigEndian.AppendUint32(append(data, codeFloat32), math.Float32bits(float32(f)))
	case float64(n) != f:
		return binary.BigEndian.AppendUint64(append(data, codeFloat64), math.Float64bits(f))
	case -32 <= n && n < fixMap:
		return append(data, byte(n))
	case n > 0:
		return appendNarrowest(data, codeUint8, 1, uint64(n), uint64(n))
	default:
		return appendNarrowest(data, codeInt8, 1, uint64(n), uint64(^n)<<1)
	}
}

func appendTable(t *vm.Thread, data []byte, table *value.Table, depth int) []byte {
	count, sequence := len(table.Dense()), true
	for key, _, at := table.Next(&t.Heap, count); !key.IsNil(); key, _, at = table.Next(&t.Heap, at) {
		t.Spend(1)
		count++
		sequence = sequence && key == value.Int(count)
	}
	if sequence {
		data = appendLength(data, count, fixArray, 16, codeArray16, 2)
		for i := range count {
			data = appendValue(t, data, table.At(i+1), depth)
		}
		return data
	}
	data = appendLength(data, count, fixMap, 16, codeMap16, 2)
	for key, v, at := table.Next(&t.Heap, 0); !key.IsNil(); key, v, at = table.Next(&t.Heap, at) {
		data = appendValue(t, appendValue(t, data, key, depth), v, depth)
	}
	return data
}
