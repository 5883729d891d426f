package stream

import (
	"cmp"
	"math"
	"strconv"
)

// MaxIDBytes is the length of the longest ID as text.
const MaxIDBytes = 41

// ID names an entry: a time, and a number within that millisecond.
type ID struct{ Ms, Seq uint64 }

// MaxID is the last possible ID. The first is the zero value, which no entry has.
var MaxID = ID{math.MaxUint64, math.MaxUint64}

// Less reports whether id comes before other.
func (id ID) Less(other ID) bool { return id.Ms < other.Ms || id.Ms == other.Ms && id.Seq < other.Seq }

// Compare orders two IDs.
func (id ID) Compare(other ID) int {
	return cmp.Or(cmp.Compare(id.Ms, other.Ms), cmp.Compare(id.Seq, other.Seq))
}

// IsZero reports whether the ID is 0-0.
func (id ID) IsZero() bool { return id == ID{} }

// Next returns the following ID, if there is one.
func (id ID) Next() (next ID, ok bool) {
	if id.Seq == math.MaxUint64 {
		return ID{id.Ms + 1, 0}, id != MaxID
	}
	return ID{id.Ms, id.Seq + 1}, true
}

// Previous returns the preceding ID, if there is one.
func (id ID) Previous() (previous ID, ok bool) {
	if id.Seq == 0 {
		return ID{id.Ms - 1, math.MaxUint64}, !id.IsZero()
	}
	return ID{id.Ms, id.Seq - 1}, true
}

// AppendTo appends the ID as "ms-seq".
func (id ID) AppendTo(dst []byte) []byte {
	return strconv.AppendUint(append(strconv.AppendUint(dst, id.Ms, 10), '-'), id.Seq, 10)
}

// Formatter is AppendTo for many IDs. It spells a time once for all that follow each other with it.
type Formatter struct {
	ms      uint64
	msBytes int // with the dash; zero at first
	text    [MaxIDBytes]byte
}

// Format returns text that is valid until its next call.
func (f *Formatter) Format(id ID) []byte {
	if f.msBytes == 0 || id.Ms != f.ms {
		f.ms, f.msBytes = id.Ms, len(append(strconv.AppendUint(f.text[:0], id.Ms, 10), '-'))
	}
	if id.Seq < 10 {
		return append(f.text[:f.msBytes], '0'+byte(id.Seq))
	}
	return strconv.AppendUint(f.text[:f.msBytes], id.Seq, 10)
}
