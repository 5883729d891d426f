package cmsgpack

import (
	"fmt"
	"math"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

const maxUnpackDepth = 4000

type unpacker struct {
	t    *vm.Thread
	data string
	at   int
	// credit is how many more members may get room on the strength of a header. Each needs a byte of input.
	credit uint64
}

func newUnpacker(t *vm.Thread, data string, offset int) unpacker {
	return unpacker{t, data, offset, uint64(len(data) - offset)}
}

func (u *unpacker) done() bool { return u.at == len(u.data) }

func unpack(t *vm.Thread) int {
	u := newUnpacker(t, t.StringArg(1), 0)
	return u.values(math.MaxInt)
}

func unpackOne(t *vm.Thread) int { return unpackSome(t, 1, t.OptionalInt(2, 0)) }

func unpackLimit(t *vm.Thread) int {
	return unpackSome(t, t.IntArg(2), t.OptionalInt(3, 0))
}

// unpackSome returns the offset at which to go on, or -1 at the end, and then the values.
func unpackSome(t *vm.Thread, limit, offset int) int {
	data := t.StringArg(1)
	switch {
	case limit == 0 && offset == 0:
		return unpack(t)
	case limit < 0 || offset < 0:
		t.Fail(fmt.Sprintf("Invalid request to unpack with offset of %d and limit of %d.", offset, len(data)))
	case offset > len(data):
		t.Fail(fmt.Sprintf("Start offset %d greater than input length %d.", offset, len(data)))
	}
	u := newUnpacker(t, data, offset)
	t.SetTop(2)
	count := u.values(limit)
	offset = u.at
	if u.done() {
		offset = -1
	}
	t.Values()[1] = value.Int(offset)
	return 1 + count
}

func (u *unpacker) values(limit int) (count int) {
	for ; count < limit && !u.done(); count++ {
		if count+1 >= vm.MaxResults {
			u.overflow()
		}
		u.t.Push(u.value(0))
	}
	return count
}

func (u *unpacker) overflow() {
	u.t.Fail("stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)")
}

func (u *unpacker) need(size uint64) {
	if size > uint64(len(u.data)-u.at) {
		u.t.Fail("Missing bytes in input.")
	}
}

func (u *unpacker) string(size uint64) value.Value {
	u.need(size)
	u.at += int(size)
	return u.t.Heap.String(u.data[u.at-int(size) : u.at])
}

func (u *unpacker) uint(size uint64) (n uint64) {
	u.need(size)
	for _, b := range []byte(u.data[u.at:][:size]) {
		n = n<<8 | uint64(b)
	}
	u.at += int(size)
	return n
}

func (u *unpacker) value(depth int) value.Value {
	u.t.Spend(stepsPerValue)
	if depth > maxUnpackDepth {
		u.overflow()
	}
	u.need(1)
	code := uint64(u.data[u.at])
	u.at++
	switch {
	case code < fixMap || code >= fixNegative:
		return value.Int(int(int8(code)))
	case code < fixArray:
		return u.pairs(code-fixMap, depth+1)
	case code < fixString:
		return u.array(code-fixArray, depth+1)
	case code < codeNil:
		return u.string(code - fixString)
	case code == codeNil:
		return value.Nil
	case code == codeFalse || code == codeTrue:
		return value.Bool(code == codeTrue)
	case code == codeFloat32:
		return value.Number(float64(math.Float32frombits(uint32(u.uint(4)))))
	case code == codeFloat64:
		return value.Number(math.Float64frombits(u.uint(8)))
	case code-codeUint8 < 4: // as in Redis, 2^63 and more wrap around
		return value.Int(int(u.uint(1 << (code - codeUint8))))
	case code-codeInt8 < 4:
		size := uint64(1) << (code - codeInt8)
		return value.Int(int(u.uint(size)<<(64-8*size)) >> (64 - 8*size))
	case code-codeString8 < 3:
		return u.string(u.uint(1 << (code - codeString8)))
	case code-codeArray16 < 2:
		return u.array(u.uint(2<<(code-codeArray16)), depth+1)
	case code-codeMap16 < 2:
		return u.pairs(u.uint(2<<(code-codeMap16)), depth+1)
	}
	u.t.Fail("Bad data format in input.")
	return value.Nil
}
