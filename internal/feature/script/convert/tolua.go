// Package convert turns replies into Lua values and back, by Redis's rules.
package convert

import (
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// stepsPerElement is the time that an element takes.
const stepsPerElement = 4

// The keys of the tables that stand for replies that Lua has no type for.
var (
	OKTag        = value.Name("ok")
	ErrTag       = value.Name("err")
	countedTag   = value.Name("ignore_error_stats_update")
	doubleTag    = value.Name("double")
	bigNumberTag = value.Name("big_number")
	verbatimTag  = value.Name("verbatim_string")
	formatTag    = value.Name("format")
	stringTag    = value.Name("string")
	mapTag       = value.Name("map")
	setTag       = value.Name("set")
)

// Tagged returns the table {tag = v}.
func Tagged(h *value.Heap, tag, v value.Value) value.Value {
	t := h.NewTable(0, 1)
	t.SetField(h, tag, v)
	return t.Value()
}

// reader walks a reply that one of our handlers wrote, so it need not check it.
type reader struct {
	*vm.Machine
	reply string
	at    int
}

// ToLua converts an encoded reply, and keeps nothing of it.
func ToLua(m *vm.Machine, reply []byte) value.Value {
	r := reader{Machine: m, reply: value.View(reply)}
	return r.value()
}

func (r *reader) take(size int) string {
	text := r.reply[r.at : r.at+size]
	r.at += size + len("\r\n")
	return text
}

func (r *reader) line() string { return r.take(strings.IndexByte(r.reply[r.at:], '\r')) }

func (r *reader) integer() (n int) {
	at, sign := r.at, 1
	if r.reply[at] == '-' {
		at, sign = at+1, -1
	}
	for ; r.reply[at] != '\r'; at++ {
		n = n*10 + int(r.reply[at]-'0')
	}
	r.at = at + len("\r\n")
	return sign * n
}

func (r *reader) value() value.Value {
	h, marker := &r.Heap, r.reply[r.at]
	r.at++
	switch marker {
	case ':':
		return value.Int(r.integer())
	case '+':
		return Tagged(h, OKTag, h.String(r.line()))
	case '-':
		failure := Tagged(h, ErrTag, h.String(r.line()))
		failure.Table().SetField(h, countedTag, value.True)
		return failure
	case '_':
		r.line()
		return value.Nil
	case '#':
		return value.Bool(r.line() == "t")
	case ',':
		f, _ := value.ParseNumber(r.line())
		return Tagged(h, doubleTag, value.Number(f))
	case '(':
		return Tagged(h, bigNumberTag, h.String(r.line()))
	}
	size := r.integer()
	switch {
	case size < 0:
		return value.False
	case marker == '$':
		return h.String(r.take(size))
	case marker == '=':
		return r.verbatim(size)
	}
	return r.aggregate(marker, size)
}

func (r *reader) verbatim(size int) value.Value {
	h := &r.Heap
	format, text, _ := strings.Cut(r.take(size), ":")
	verbatim := Tagged(h, stringTag, h.String(text))
	verbatim.Table().SetField(h, formatTag, h.String(format))
	return Tagged(h, verbatimTag, verbatim)
}

func (r *reader) aggregate(marker byte, size int) value.Value {
	h := &r.Heap
	r.Spend(size * stepsPerElement)
	if marker != '%' && marker != '~' {
		array := h.NewTable(size, 0)
		for i := range size {
			array.SetAt(h, i+1, r.value())
		}
		return array.Value()
	}
	t := h.NewTable(0, size)
	for range size {
		key, v := r.value(), value.True
		if marker == '%' {
			v = r.value()
		}
		if key.IsKey() {
			t.Set(h, key, v)
		}
	}
	if marker == '%' {
		return Tagged(h, mapTag, t.Value())
	}
	return Tagged(h, setTag, t.Value())
}
