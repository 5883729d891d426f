package stdlib

import (
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// scannedPerStep is how many bytes are searched or compared in the time of an instruction.
const scannedPerStep = 64

// matcher reads the subject and the pattern, which in Lua 5.1 ends at a NUL.
func (lib *library) matcher(l *lua.LState) (matcher, string) {
	subject := vm.StringArg(l, 1)
	pattern, _, _ := strings.Cut(vm.StringArg(l, 2), "\x00")
	return matcher{machine: lib.Machine, state: l, subject: subject}, pattern
}

func (m *matcher) startArg() int {
	return min(max(fromStart(vm.OptionalInt(m.state, 3, 1), m.subject)-1, 0), len(m.subject))
}

// search finds the first match from a position on. end is noMatch if there is none.
func (m *matcher) search(from int, pattern string, anchored bool) (start, end int) {
	for start = from; start <= len(m.subject); start++ {
		m.count = 0
		end = m.match(start, pattern, 0)
		if end != noMatch || anchored {
			return start, end
		}
	}
	return start, noMatch
}

// capture returns a capture of the last match. The whole match stands for the first if there is none.
func (m *matcher) capture(index, start, end int) lua.LValue {
	if index == 0 && m.count == 0 {
		return lua.LString(m.subject[start:end])
	}
	if index >= m.count {
		vm.Fail(m.state, "invalid capture index")
	}
	capture := m.captures[index]
	switch capture.end {
	case unfinished:
		vm.Fail(m.state, "unfinished capture")
	case positionOnly:
		return vm.Integer(capture.start + 1)
	}
	return lua.LString(m.subject[capture.start:capture.end])
}

func (m *matcher) pushCaptures(count, start, end int) int {
	for i := range count {
		m.state.Push(m.capture(i, start, end))
	}
	return count
}

func (lib *library) find(l *lua.LState) int {
	m, pattern := lib.matcher(l)
	from := m.startArg()
	if lua.LVAsBool(l.Get(4)) || !strings.ContainsAny(pattern, "^$*+?.([%-") {
		plain := vm.StringArg(l, 2)
		offset := strings.Index(m.subject[from:], plain)
		if offset < 0 {
			lib.Spend(l, len(m.subject)/scannedPerStep)
			return vm.Return(l, lua.LNil)
		}
		lib.Spend(l, offset/scannedPerStep)
		return vm.Return(l, vm.Integer(from+offset+1), vm.Integer(from+offset+len(plain)))
	}
	pattern, anchored := strings.CutPrefix(pattern, "^")
	start, end := m.search(from, pattern, anchored)
	if end == noMatch {
		return vm.Return(l, lua.LNil)
	}
	return vm.Return(l, vm.Integer(start+1), vm.Integer(end)) + m.pushCaptures(m.count, start, end)
}

func (lib *library) match(l *lua.LState) int {
	m, pattern := lib.matcher(l)
	pattern, anchored := strings.CutPrefix(pattern, "^")
	start, end := m.search(m.startArg(), pattern, anchored)
	if end == noMatch {
		return vm.Return(l, lua.LNil)
	}
	return m.pushCaptures(max(m.count, 1), start, end)
}

func (lib *library) matchAll(l *lua.LState) int {
	m, pattern := lib.matcher(l)
	from := 0
	return vm.Return(l, lib.Function(func(l *lua.LState) int {
		m.state = l
		start, end := m.search(from, pattern, false)
		if end == noMatch {
			return 0
		}
		from = max(end, start+1)
		return m.pushCaptures(max(m.count, 1), start, end)
	}))
}

func (lib *library) substitute(l *lua.LState) int {
	m, pattern := lib.matcher(l)
	pattern, anchored := strings.CutPrefix(pattern, "^")
	replacement, most := l.Get(3), vm.OptionalInt(l, 4, len(m.subject)+1)
	if t := replacement.Type(); t != lua.LTTable && t != lua.LTFunction && !lua.LVCanConvToString(replacement) {
		vm.BadArg(l, 3, "string/function/table expected")
	}
	if anchored {
		most = min(most, 1)
	}
	text, count, copied := lib.Buffer(), 0, 0
	for from := 0; count < most; count++ {
		start, end := m.search(from, pattern, anchored)
		if end == noMatch {
			break
		}
		text = m.appendReplacement(lib.Append(l, text, m.subject[copied:start]), replacement, start, end)
		copied, from = end, max(end, start+1)
	}
	return vm.Return(l, lib.Finish(l, lib.Append(l, text, m.subject[copied:])), vm.Integer(count))
}

func (m *matcher) appendReplacement(text []byte, replacement lua.LValue, start, end int) []byte {
	l := m.state
	var value lua.LValue
	switch replacement.Type() {
	case lua.LTTable:
		value = l.GetTable(replacement, m.capture(0, start, end))
	case lua.LTFunction:
		l.Push(replacement)
		m.machine.Call(l, m.pushCaptures(max(m.count, 1), start, end), 1)
		value = l.Get(-1)
		l.Pop(1)
	default:
		template, _ := vm.ToString(replacement)
		return m.appendExpanded(text, template, start, end)
	}
	s, ok := vm.ToString(value)
	if lua.LVIsFalse(value) {
		s = m.subject[start:end]
	} else if !ok {
		vm.Fail(l, "invalid replacement value (a "+value.Type().String()+")")
	}
	return m.machine.Append(l, text, s)
}

func (m *matcher) appendExpanded(text []byte, template string, start, end int) []byte {
	for {
		literal, rest, found := strings.Cut(template, "%")
		text = m.machine.Append(m.state, text, literal)
		if !found {
			return text
		}
		if rest == "" { // Lua 5.1 reads on into the string's terminator
			return append(text, 0)
		}
		piece := rest[:1]
		if piece == "0" {
			piece = m.subject[start:end]
		} else if isDigit(piece[0]) {
			piece, _ = vm.ToString(m.capture(int(piece[0]-'1'), start, end))
		}
		text, template = m.machine.Append(m.state, text, piece), rest[1:]
	}
}
