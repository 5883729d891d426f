// Package value holds Lua's values and tables, and the heap that counts their memory.
// The essay in package vm explains their layout.
package value

import (
	"hash/maphash"
	"math"
	"unsafe"
)

// Kind is the type of a value.
type Kind uint8

// The types of Lua.
const (
	KindNil Kind = iota
	KindBoolean
	KindNumber
	KindString
	KindTable
	KindFunction
	KindThread
	KindUserdata
)

func (k Kind) String() string {
	return [...]string{"nil", "boolean", "number", "string", "table", "function", "thread", "userdata"}[k]
}

// Value is any Lua value. The zero Value is nil. Compare two with Equal: == tells equal strings apart.
type Value struct {
	pointer unsafe.Pointer // nil for nil and false; &numberTag for a number
	bits    uint64         // a number's; otherwise the kind, and for a string its hash and length
}

const (
	kindShift = 60
	hashShift = 32
	hashMask  = 1<<kindShift - 1<<hashShift

	stringBits = uint64(KindString) << kindShift
	tableBits  = uint64(KindTable) << kindShift

	// MaxStringBytes is the longest that a string can be.
	MaxStringBytes = 1<<hashShift - 1
)

// Only the addresses matter. The second is for true values that point to nothing.
var numberTag, otherTag byte

// The values that are one of a kind. Null is cjson.null, the only userdata.
var (
	Nil   = Value{}
	False = Bool(false)
	True  = Bool(true)
	Null  = Object(KindUserdata, unsafe.Pointer(&otherTag))
)

// Bool returns true or false.
func Bool(b bool) Value {
	v := Value{bits: uint64(KindBoolean) << kindShift}
	if b {
		v.pointer = unsafe.Pointer(&otherTag)
	}
	return v
}

// Number returns a number.
func Number(f float64) Value { return Value{unsafe.Pointer(&numberTag), math.Float64bits(f)} }

// SetNumber is *v = Number(f), but spares the collector's write barrier when v was a number before.
func (v *Value) SetNumber(f float64) {
	if v.IsNumber() {
		v.bits = math.Float64bits(f)
		return
	}
	*v = Number(f)
}

// Load is Float for a number in memory, which it reads straight into a floating-point register.
func (v *Value) Load() float64 { return *(*float64)(unsafe.Pointer(&v.bits)) }

// Int returns a whole number.
func Int(n int) Value { return Number(float64(n)) }

// String returns s without copying or counting it. It is for text that is fixed, or that the heap
// has counted. A part of a longer string would keep the whole alive unseen: copy it with Heap.String.
func String(s string) Value {
	if s == "" {
		return Value{unsafe.Pointer(&otherTag), stringBits}
	}
	return Value{unsafe.Pointer(unsafe.StringData(s)), stringBits | uint64(uint32(len(s)))}
}

// Object returns a function or a thread, whose types belong to the machine.
func Object(kind Kind, object unsafe.Pointer) Value { return Value{object, uint64(kind) << kindShift} }

// Value returns the table as a value.
func (t *Table) Value() Value { return Value{unsafe.Pointer(t), tableBits} }

// Kind returns the value's type.
func (v Value) Kind() Kind {
	if v.IsNumber() {
		return KindNumber
	}
	return Kind(v.bits >> kindShift)
}

// IsNil reports whether v is nil.
func (v Value) IsNil() bool { return v.pointer == nil && v.bits == 0 }

// IsTrue reports whether v is neither nil nor false.
func (v Value) IsTrue() bool { return v.pointer != nil }

// IsNumber reports whether v is a number.
func (v Value) IsNumber() bool { return v.pointer == unsafe.Pointer(&numberTag) }

// IsString reports whether v is a string.
func (v Value) IsString() bool { return v.bits>>kindShift == uint64(KindString) && !v.IsNumber() }

// IsText reports whether v is a string or a number, which converts to one.
func (v Value) IsText() bool { return v.IsNumber() || v.IsString() }

// IsKey reports whether v is neither nil nor NaN.
func (v Value) IsKey() bool { return !v.IsNil() && (!v.IsNumber() || !math.IsNaN(v.Float())) }

// Float returns the number that v must be.
func (v Value) Float() float64 { return math.Float64frombits(v.bits) }

// Text returns the string that v is, or "" if it is none.
func (v Value) Text() string {
	if !v.IsString() {
		return ""
	}
	return v.text()
}

func (v Value) text() string { return unsafe.String((*byte)(v.pointer), uint32(v.bits)) }

// Table returns the table that v is, or nil.
func (v Value) Table() *Table { return (*Table)(v.Object(KindTable)) }

// Object returns the table, function or thread that v is, or nil if v is of another kind.
func (v Value) Object(kind Kind) unsafe.Pointer {
	if v.bits != uint64(kind)<<kindShift || v.IsNumber() {
		return nil
	}
	return v.pointer
}

// Address tells tables, functions and threads apart, for tostring.
func (v Value) Address() uintptr { return uintptr(v.pointer) }

// Equal is Lua's rawequal.
func (v Value) Equal(w Value) bool {
	switch {
	case v.IsNumber():
		return w.IsNumber() && v.Float() == w.Float()
	case v.IsString():
		return w.IsString() && v.text() == w.text()
	}
	return v == w
}

// A seed of the process's own keeps a script's input from choosing keys that collide.
var seed = maphash.MakeSeed()

// hashed returns a string with its hash, which is never zero.
func (v Value) hashed() Value {
	if v.bits&hashMask == 0 {
		v.bits |= maphash.String(seed, v.text())&hashMask | 1<<(kindShift-1)
	}
	return v
}

// View returns bytes as a string without a copy. They must not change while it is in use.
func View(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
