package proto

import (
	"bytes"
	"iter"
	"math"
	"slices"
)

// Kind returns the type of v.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether v is a null of either protocol version.
func (v Value) IsNull() bool { return v.kind == KindNull }

// Bytes returns the content of a simple, bulk or verbatim string, an error or
// a big number, without copying it. A verbatim string's format is left out.
func (v Value) Bytes() ([]byte, bool) {
	v = v.bare()
	if !v.kind.isString() {
		return nil, false
	}
	if v.kind == KindVerbatim {
		return v.bytes()[verbatimPrefixBytes:], true
	}
	return v.bytes(), true
}

// Text returns a copy of what Bytes returns.
func (v Value) Text() (string, bool) {
	data, ok := v.Bytes()
	return string(data), ok
}

// Format returns the format of a verbatim string, such as "txt".
func (v Value) Format() (string, bool) {
	v = v.bare()
	if v.kind != KindVerbatim {
		return "", false
	}
	return string(v.bytes()[:verbatimPrefixBytes-1]), true
}

// Int returns the value of an integer.
func (v Value) Int() (int64, bool) {
	if v.kind != KindInt {
		return 0, false
	}
	return v.bare().num, true
}

// Float returns the value of a double.
func (v Value) Float() (float64, bool) {
	if v.kind != KindDouble {
		return 0, false
	}
	return math.Float64frombits(uint64(v.bare().num)), true
}

// Bool returns the value of a boolean.
func (v Value) Bool() (value, ok bool) {
	return v.kind == KindBool && v.bare().num != 0, v.kind == KindBool
}

// Elems returns the elements of an array, set or push, or the keys and values
// of a map in turn, as RESP2 would have sent them.
func (v Value) Elems() ([]Value, bool) {
	v = v.bare()
	if !v.kind.isAggregate() {
		return nil, false
	}
	return v.elems(), true
}

// Len returns the number of elements of an array, set or push, or of pairs in
// a map. For other kinds it is 0.
func (v Value) Len() int {
	elems, _ := v.Elems()
	if v.kind.isPaired() {
		return len(elems) / 2
	}
	return len(elems)
}

// Pairs iterates over the keys and values of a map in the order sent. For
// other kinds it yields nothing.
func (v Value) Pairs() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		if v.kind != KindMap {
			return
		}
		elems, _ := v.Elems()
		for len(elems) > 1 && yield(elems[0], elems[1]) {
			elems = elems[2:]
		}
	}
}

// Attributes returns the attributes that preceded v, as one map, or a null if
// there were none.
func (v Value) Attributes() Value {
	if v.form == formBare {
		return Value{}
	}
	return v.box()[1]
}

// Err returns a *[ServerError] if v is an error or a blob error, and else nil.
func (v Value) Err() error {
	if v.kind != KindError && v.kind != KindBlobError {
		return nil
	}
	text, _ := v.Text()
	return &ServerError{Message: text}
}

// Equal reports whether v and other have the same kind, content and attributes,
// in the same order. All nulls are equal, and so are all NaNs.
func (v Value) Equal(other Value) bool {
	if v.kind != other.kind {
		return false
	}
	if (v.form != formBare || other.form != formBare) && !v.Attributes().Equal(other.Attributes()) {
		return false
	}
	v, other = v.bare(), other.bare()
	switch {
	case v.kind != other.kind:
		return false
	case v.kind.isString():
		return bytes.Equal(v.bytes(), other.bytes())
	case v.kind.isAggregate():
		return slices.EqualFunc(v.elems(), other.elems(), Value.Equal)
	}
	return v.kind == KindNull || v.num == other.num
}

// Clone returns a copy of v that shares no memory with it or with a Reader.
func (v Value) Clone() Value {
	if v.Attributes().IsNull() && !v.kind.isAggregate() {
		v = v.bare()
		if v.kind.isString() {
			data := v.bytes()
			text := make([]byte, len(data))
			copy(text, data)
			return stringValue(v.kind, text)
		}
		return v
	}
	textBytes, slots := v.footprint()
	c := cloner{text: make([]byte, textBytes), slots: make([]Value, slots)}
	return c.clone(v)
}

// footprint returns the storage that a copy of v needs.
func (v Value) footprint() (textBytes, slots int) {
	parts := v.parts()
	if len(parts) == 0 {
		v = v.bare()
		if v.kind.isString() {
			return len(v.bytes()), 0
		}
	}
	for _, part := range parts {
		partBytes, partSlots := part.footprint()
		textBytes += partBytes
		slots += 1 + partSlots
	}
	return textBytes, slots
}

// parts returns the Values directly under v: its box if it has attributes,
// and otherwise its elements.
func (v Value) parts() []Value {
	if !v.Attributes().IsNull() {
		return v.box()[:]
	}
	elems, _ := v.Elems()
	return elems
}

// cloner deals out the two allocations that hold a copy.
type cloner struct {
	text  []byte
	slots []Value
}

func (c *cloner) clone(v Value) Value {
	parts := v.parts()
	copies := c.slots[:len(parts)]
	c.slots = c.slots[len(parts):]
	for i, part := range parts {
		copies[i] = c.clone(part)
	}
	if !v.Attributes().IsNull() {
		return boxedValue((*box)(copies))
	}
	v = v.bare()
	switch {
	case v.kind.isAggregate():
		return aggregateValue(v.kind, copies)
	case v.kind.isString():
		text := c.text[:copy(c.text, v.bytes())]
		c.text = c.text[len(text):]
		return stringValue(v.kind, text)
	}
	return v
}
