package proto

import (
	"math"
	"unsafe"
)

// This file holds all of the package's unsafe code. A Value is a tagged union
// of three words, so that it travels in registers and an array of them is
// dense; with a field for each payload it would be eight.

// Value is one reply, or one element of a reply. The zero Value is a null.
// Compare Values with Equal, not with ==.
type Value struct {
	ptr  unsafe.Pointer // the first byte, the first element, or a box
	num  int64          // their count, a scalar's bits, or a lease's ticket
	kind Kind
	form form
}

// form says what a Value's pointer leads to.
type form uint8

const (
	formBare   form = iota // the payload itself
	formBoxed              // a box
	formLeased             // the box at the start of a lease
)

// box is a bare Value and its attributes: a map, or null if it has none.
type box = [2]Value

// nullArray is the num of a null that arrived as "*-1".
const nullArray = 1

func stringValue(kind Kind, data []byte) Value {
	return Value{ptr: unsafe.Pointer(unsafe.SliceData(data)), num: int64(len(data)), kind: kind}
}

func doubleValue(f float64) Value {
	return Value{num: int64(math.Float64bits(f)), kind: KindDouble}
}

func aggregateValue(kind Kind, elems []Value) Value {
	return Value{ptr: unsafe.Pointer(unsafe.SliceData(elems)), num: int64(len(elems)), kind: kind}
}

func boxedValue(b *box) Value {
	return Value{ptr: unsafe.Pointer(b), kind: b[0].kind, form: formBoxed}
}

func leasedValue(l *lease) Value {
	return Value{ptr: unsafe.Pointer(l), num: l.ticket, kind: l.root[0].kind, form: formLeased}
}

// lease returns the lease that a Value of formLeased is the root of.
func (v Value) lease() *lease { return (*lease)(v.ptr) }

// bare returns v without its box.
func (v Value) bare() Value {
	if v.form != formBare {
		return v.box()[0]
	}
	return v
}

// bytes needs a bare string, elems a bare aggregate, and box any other form.
func (v Value) bytes() []byte  { return unsafe.Slice((*byte)(v.ptr), v.num) }
func (v Value) elems() []Value { return unsafe.Slice((*Value)(v.ptr), v.num) }
func (v Value) box() *box      { return (*box)(v.ptr) }

// viewString returns data as a string, which must not outlive the call that
// it is passed to.
func viewString(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }
