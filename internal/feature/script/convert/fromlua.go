package convert

import (
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	maxReplyDepth = 1000
	// elementBytes is what an element counts for beside its text, which bounds the time that a reply takes.
	elementBytes = 32

	countedTag = "ignore_error_stats_update"

	errTooDeep  command.Error = "ERR reached lua stack limit"
	errTooLarge command.Error = "ERR the script's reply is larger than lua-memory-limit"
)

// Encoder writes Lua values as replies.
type Encoder struct {
	// Fail writes and counts an error.
	Fail func(*proto.Writer, error)

	staged     proto.Writer
	booleans   bool
	wroteError bool
	roomBytes  int
	err        error
}

// Encode writes a value, or fails and writes nothing: tables can hold themselves. protocol is the script's own.
func (e *Encoder) Encode(reply *proto.Writer, v lua.LValue, protocol, maxBytes int) error {
	e.booleans, e.roomBytes, e.wroteError, e.err = protocol == 3, maxBytes, false, nil
	if v.Type() != lua.LTTable {
		e.scalar(reply, v)
		return nil
	}
	e.staged.SetVersion(reply.Version())
	e.value(v, 0)
	if e.err == nil {
		reply.Raw(e.staged.Bytes())
	}
	e.staged.Reset(nil)
	return e.err
}

// WroteError reports whether the last value was an error, or held one.
func (e *Encoder) WroteError() bool { return e.wroteError }

// ErrorOf returns the text of an error table, and whether the statistics have counted it.
func ErrorOf(t *lua.LTable) (text string, counted, ok bool) {
	text, ok = stringField(t, "err")
	return CString(text), ok && lua.LVAsBool(t.RawGetString(countedTag)), ok
}

// CString cuts a text at a NUL, as Redis does with errors and statuses.
func CString(text string) string {
	text, _, _ = strings.Cut(text, "\x00")
	return text
}

func stringField(t *lua.LTable, name string) (string, bool) {
	s, ok := t.RawGetString(name).(lua.LString)
	return string(s), ok
}

func (e *Encoder) scalar(w *proto.Writer, value lua.LValue) {
	switch v := value.(type) {
	case lua.LString:
		w.BulkString(string(v))
	case lua.LNumber:
		w.Int(vm.Truncate(float64(v)))
	case lua.LBool:
		if e.booleans {
			w.Bool(bool(v))
		} else if v {
			w.Int(1)
		} else {
			w.Null()
		}
	default:
		w.Null()
	}
}

func (e *Encoder) value(v lua.LValue, depth int) {
	text, _ := v.(lua.LString)
	e.roomBytes -= elementBytes
	switch t, isTable := v.(*lua.LTable); {
	case e.err != nil:
	case len(e.staged.Bytes())+len(text) > e.roomBytes:
		e.err = errTooLarge
	case depth > maxReplyDepth:
		e.err = errTooDeep
	case !isTable:
		e.scalar(&e.staged, v)
	case !e.taggedScalar(t):
		e.aggregate(t, depth+1)
	}
}

func (e *Encoder) taggedScalar(t *lua.LTable) bool {
	w := &e.staged
	text, counted, isError := ErrorOf(t)
	e.wroteError = e.wroteError || isError
	if counted {
		w.Error(strings.TrimRight(text, "\r\n"))
	} else if isError {
		e.Fail(w, command.Error(strings.TrimRight(text, "\r\n")))
	} else if text, ok := stringField(t, "ok"); ok {
		w.Simple(CString(text))
	} else if f, ok := t.RawGetString("double").(lua.LNumber); ok {
		w.Double(float64(f))
	} else if digits, ok := stringField(t, "big_number"); ok {
		w.BigNumber(lineBreaks.Replace(digits))
	} else {
		return e.verbatim(t)
	}
	return true
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

func (e *Encoder) verbatim(outer *lua.LTable) bool {
	t, ok := outer.RawGetString("verbatim_string").(*lua.LTable)
	if !ok {
		return false
	}
	format, hasFormat := stringField(t, "format")
	text, hasText := stringField(t, "string")
	if hasFormat && hasText {
		e.staged.Verbatim((CString(format) + "   ")[:3], []byte(text))
	}
	return hasFormat && hasText
}

func (e *Encoder) aggregate(t *lua.LTable, depth int) {
	if pairs, ok := t.RawGetString("map").(*lua.LTable); ok {
		e.staged.Map(count(pairs))
		for key, value := pairs.Next(lua.LNil); key != lua.LNil && e.err == nil; key, value = pairs.Next(key) {
			e.value(key, depth)
			e.value(value, depth)
		}
		return
	}
	if members, ok := t.RawGetString("set").(*lua.LTable); ok {
		e.staged.Set(count(members))
		for key, _ := members.Next(lua.LNil); key != lua.LNil && e.err == nil; key, _ = members.Next(key) {
			e.value(key, depth)
		}
		return
	}
	length := 0
	for t.RawGetInt(length+1) != lua.LNil {
		length++
	}
	e.staged.Array(length)
	for i := 1; i <= length && e.err == nil; i++ {
		e.value(t.RawGetInt(i), depth)
	}
}

func count(t *lua.LTable) (n int) {
	t.ForEach(func(_, _ lua.LValue) { n++ })
	return n
}
