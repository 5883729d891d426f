package convert

import (
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	maxReplyDepth = 1000
	// elementBytes is what an element counts for beside its text, which bounds the time that a reply takes.
	elementBytes = 32
	// slotBytes is the same for each place in a map or a set, since removed keys take time too.
	slotBytes = 4

	errTooDeep  command.Error = "ERR reached lua stack limit"
	errTooLarge command.Error = "ERR the script's reply is larger than lua-memory-limit"
)

// Encoder writes Lua values as replies.
type Encoder struct {
	// Fail writes and counts an error.
	Fail func(*proto.Writer, error)

	heap       *value.Heap
	staged     proto.Writer
	booleans   bool
	wroteError bool
	roomBytes  int
	err        error
}

// Encode writes a value, or fails and writes nothing: tables can hold themselves. protocol is the script's own.
func (e *Encoder) Encode(reply *proto.Writer, h *value.Heap, v value.Value, protocol, maxBytes int) error {
	e.booleans, e.roomBytes, e.wroteError, e.err = protocol == 3, maxBytes, false, nil
	if v.Table() == nil {
		e.scalar(reply, v)
		return nil
	}
	e.staged.SetVersion(reply.Version())
	e.heap = h
	e.value(v, 0)
	e.heap = nil
	if e.err == nil {
		reply.Raw(e.staged.Bytes())
	}
	e.staged.Reset(nil)
	return e.err
}

// WroteError reports whether the last value was an error, or held one.
func (e *Encoder) WroteError() bool { return e.wroteError }

// ErrorOf returns the text of an error table, and whether the statistics have counted it.
func ErrorOf(t *value.Table) (text string, counted, ok bool) {
	text, ok = stringField(t, ErrTag)
	return value.CString(text), ok && t.Field(countedTag).IsTrue(), ok
}

func stringField(t *value.Table, tag value.Value) (string, bool) {
	v := t.Field(tag)
	return v.Text(), v.IsString()
}

func (e *Encoder) scalar(w *proto.Writer, v value.Value) {
	switch kind := v.Kind(); {
	case kind == value.KindString:
		w.BulkString(v.Text())
	case kind == value.KindNumber:
		w.Int(value.Truncate(v.Float()))
	case kind == value.KindBoolean && e.booleans:
		w.Bool(v.IsTrue())
	case kind == value.KindBoolean && v.IsTrue():
		w.Int(1)
	default:
		w.Null()
	}
}

func (e *Encoder) value(v value.Value, depth int) {
	e.roomBytes -= elementBytes
	switch t := v.Table(); {
	case e.err != nil:
	case len(e.staged.Bytes())+len(v.Text()) > e.roomBytes:
		e.err = errTooLarge
	case depth > maxReplyDepth:
		e.err = errTooDeep
	case t == nil:
		e.scalar(&e.staged, v)
	case !e.taggedScalar(t):
		e.aggregate(t, depth+1)
	}
}

func (e *Encoder) taggedScalar(t *value.Table) bool {
	w := &e.staged
	text, counted, isError := ErrorOf(t)
	e.wroteError = e.wroteError || isError
	e.roomBytes -= len(text) // even what is trimmed takes time
	if counted {
		w.Error(strings.TrimRight(text, "\r\n"))
	} else if isError {
		e.Fail(w, command.Error(strings.Clone(strings.TrimRight(text, "\r\n"))))
	} else if text, ok := stringField(t, OKTag); ok {
		w.Simple(value.CString(text))
	} else if f := t.Field(doubleTag); f.IsNumber() {
		w.Double(f.Float())
	} else if digits, ok := stringField(t, bigNumberTag); ok {
		w.BigNumber(lineBreaks.Replace(digits))
	} else {
		return e.verbatim(t)
	}
	return true
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

func (e *Encoder) verbatim(outer *value.Table) bool {
	t := outer.Field(verbatimTag).Table()
	if t == nil {
		return false
	}
	format, hasFormat := stringField(t, formatTag)
	text, hasText := stringField(t, stringTag)
	if hasFormat && hasText {
		e.staged.Verbatim((value.CString(format[:min(len(format), 3)]) + "   ")[:3], []byte(text))
	}
	return hasFormat && hasText
}

func (e *Encoder) aggregate(t *value.Table, depth int) {
	if pairs := t.Field(mapTag).Table(); pairs != nil {
		e.staged.Map(e.count(pairs))
		for key, v, cursor := pairs.Next(e.heap, 0); !key.IsNil() && e.err == nil; key, v, cursor = pairs.Next(e.heap, cursor) {
			e.value(key, depth)
			e.value(v, depth)
		}
		return
	}
	if members := t.Field(setTag).Table(); members != nil {
		e.staged.Set(e.count(members))
		for key, _, cursor := members.Next(e.heap, 0); !key.IsNil() && e.err == nil; key, _, cursor = members.Next(e.heap, cursor) {
			e.value(key, depth)
		}
		return
	}
	length := 0
	for !t.At(length + 1).IsNil() {
		length++
	}
	e.staged.Array(length)
	for i := 1; i <= length && e.err == nil; i++ {
		e.value(t.At(i), depth)
	}
}

func (e *Encoder) count(t *value.Table) (n int) {
	e.roomBytes -= t.Slots() * slotBytes
	key, _, cursor := t.Next(e.heap, 0)
	for ; !key.IsNil(); key, _, cursor = t.Next(e.heap, cursor) {
		n++
	}
	return n
}
