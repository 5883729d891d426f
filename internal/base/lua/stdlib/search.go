package stdlib

import (
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

var specials = setOf("^$*+?.([%-")

// patternArg returns argument 2, which in Lua 5.1 ends at a NUL.
func patternArg(t *vm.Thread) string {
	pattern := t.StringArg(2)
	t.Spend(len(pattern))
	return value.CString(pattern)
}

// prepare takes a subject and a pattern, and finds the bytes that a search can pass without an attempt.
func (m *matcher) prepare(t *vm.Thread, subject, pattern string, anchored bool) {
	m.t, m.subject, m.pattern, m.anchored = t, subject, pattern, anchored
	if !anchored {
		m.addStarters(&m.passed, 0)
		m.passed.invert()
	}
}

// readArgs takes the subject, the pattern and its anchor.
func (m *matcher) readArgs(t *vm.Thread) {
	subject := t.StringArg(1)
	pattern, anchored := strings.CutPrefix(patternArg(t), "^")
	m.prepare(t, subject, pattern, anchored)
}

func startArg(t *vm.Thread, subject string) int {
	return min(max(fromStart(t.OptionalInt(3, 1), subject)-1, 0), len(subject))
}

// search finds the first match from a position on, and reports whether there is one.
func (m *matcher) search(from int) bool {
	for ; from <= len(m.subject); from++ {
		from = m.span(from, &m.passed)
		m.count = 0
		m.start, m.end = from, m.match(from, 0, 0)
		if m.end != noMatch || m.anchored {
			return m.end != noMatch
		}
	}
	return false
}

// capture returns a position, or text that is not yet copied. The whole match stands for the first capture if there is none.
func (m *matcher) capture(index int) value.Value {
	if index == 0 && m.count == 0 {
		return value.String(m.subject[m.start:m.end])
	}
	if index >= m.count {
		m.t.Fail("invalid capture index")
	}
	capture := m.captures[index]
	switch capture.end {
	case unfinished:
		m.t.Fail("unfinished capture")
	case positionOnly:
		return value.Int(capture.start + 1)
	}
	return value.String(m.subject[capture.start:capture.end])
}

func (m *matcher) pushCaptures(count int) int {
	for i := range count {
		v := m.capture(i)
		if !v.IsNumber() {
			v = partOf(m.t, m.subject, v.Text())
		}
		m.t.Push(v)
	}
	return count
}

func find(t *vm.Thread) int {
	subject, pattern := t.StringArg(1), t.StringArg(2)
	from := startArg(t, subject)
	if t.Get(4).IsTrue() || isPlain(pattern) {
		return findPlain(t, subject, pattern, from)
	}
	var m matcher
	m.readArgs(t)
	if !m.search(from) {
		return result(t, value.Nil)
	}
	return t.Return(value.Int(m.start+1), value.Int(m.end)) + m.pushCaptures(m.count)
}

func isPlain(pattern string) bool {
	for i := 0; i < len(pattern) && pattern[i] != 0; i++ {
		if specials.has(pattern[i]) {
			return false
		}
	}
	return true
}

func findPlain(t *vm.Thread, subject, text string, from int) int {
	offset := strings.Index(subject[from:], text)
	if offset < 0 {
		t.Spend(len(text) + (len(subject)-from)/vm.BytesPerStep)
		return result(t, value.Nil)
	}
	t.Spend(len(text) + offset/vm.BytesPerStep)
	return t.Return(value.Int(from+offset+1), value.Int(from+offset+len(text)))
}

func match(t *vm.Thread) int {
	var m matcher
	m.readArgs(t)
	if !m.search(startArg(t, m.subject)) {
		return result(t, value.Nil)
	}
	return m.pushCaptures(max(m.count, 1))
}

func matchAll(t *vm.Thread) int {
	subject, pattern := t.StringArg(1), patternArg(t)
	return result(t, t.Function(nextMatch, value.String(subject), partOf(t, t.StringArg(2), pattern), value.Int(0)))
}

func nextMatch(t *vm.Thread) int {
	subject, pattern, from := t.Kept(0), t.Kept(1), t.Kept(2)
	var m matcher
	m.prepare(t, subject.Text(), pattern.Text(), false)
	if !m.search(int(from.Float())) {
		return 0
	}
	from.SetNumber(float64(max(m.end, m.start+1)))
	return m.pushCaptures(max(m.count, 1))
}

func substitute(t *vm.Thread) int {
	subject := t.StringArg(1)
	pattern, anchored := strings.CutPrefix(patternArg(t), "^")
	replacement, most := t.Get(3), t.OptionalInt(4, len(subject)+1)
	template, isTemplate := t.ToString(replacement)
	if !isTemplate && replacement.Table() == nil && replacement.Kind() != value.KindFunction {
		t.BadArg(3, "string/function/table expected")
	}
	if most < 1 { // even a malformed pattern passes then
		return t.Return(value.String(subject), value.Int(0))
	}
	if anchored {
		most = 1
	}
	var m matcher
	m.prepare(t, subject, pattern, anchored)
	if !m.search(0) {
		return t.Return(value.String(m.subject), value.Int(0))
	}
	text, copied := t.Buffer(), 0
	for count := 1; ; count++ {
		text, copied = t.Append(text, m.subject[copied:m.start]), m.end
		if isTemplate {
			text = m.appendExpanded(text, template)
		} else {
			text = appendText(t, text, m.lookUp(replacement))
		}
		if count == most || !m.search(max(m.end, m.start+1)) {
			return t.Return(t.Finish(t.Append(text, m.subject[copied:])), value.Int(count))
		}
	}
}

// lookUp returns what a table or a function puts in the place of the match.
func (m *matcher) lookUp(replacement value.Value) (v value.Value) {
	t := m.t
	switch table := replacement.Table(); {
	case table == nil:
		t.Push(replacement)
		t.Call(m.pushCaptures(max(m.count, 1)), 1)
		v = t.Pop()
	case table.Meta == nil:
		v = table.Get(m.capture(0))
	default: // __index may keep the key
		m.pushCaptures(1)
		v = t.Index(replacement, t.Pop())
	}
	if !v.IsTrue() {
		return value.String(m.subject[m.start:m.end])
	}
	if !v.IsText() {
		t.Fail("invalid replacement value (a " + v.Kind().String() + ")")
	}
	return v
}

func (m *matcher) appendExpanded(text []byte, template string) []byte {
	t := m.t
	t.Spend(len(template))
	for {
		at := strings.IndexByte(template, '%')
		if at < 0 {
			return t.Append(text, template)
		}
		text, template = t.Append(text, template[:at]), template[at+1:]
		switch {
		case template == "": // Lua 5.1 reads on into the string's terminator
			return t.Append(text, "\x00")
		case template[0] == '0':
			text = t.Append(text, m.subject[m.start:m.end])
		case isDigit(template[0]):
			text = appendText(t, text, m.capture(int(template[0]-'1')))
		default:
			text = t.Append(text, template[:1])
		}
		template = template[1:]
	}
}
