package stdlib

import (
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

const (
	maxCaptures = 32
	// maxPatternDepth bounds the captures and repetitions that one attempt may have to go back to.
	maxPatternDepth = 5000

	noMatch = -1
	// Ends of captures that hold no text.
	unfinished   = -1
	positionOnly = -2
)

// matcher matches one of Lua's patterns by backtracking.
type matcher struct {
	machine  *vm.Machine
	state    *lua.LState
	subject  string
	captures [maxCaptures]struct{ start, end int }
	count    int
}

// match returns where a match that begins at a position ends, or noMatch.
func (m *matcher) match(at int, pattern string, depth int) int {
	if depth > maxPatternDepth {
		vm.Fail(m.state, "pattern too complex")
	}
	for at != noMatch && pattern != "" {
		m.machine.Spend(m.state, 1)
		switch {
		case pattern[0] == '(':
			return m.open(at, pattern[1:], depth+1)
		case pattern[0] == ')':
			return m.close(at, pattern[1:], depth+1)
		case pattern == "$":
			if at < len(m.subject) {
				return noMatch
			}
			return at
		case strings.HasPrefix(pattern, "%b"):
			at, pattern = m.balanced(at, pattern[2:])
		case strings.HasPrefix(pattern, "%f"):
			at, pattern = m.frontier(at, pattern[2:])
		case len(pattern) > 1 && pattern[0] == '%' && isDigit(pattern[1]):
			at, pattern = m.backReference(at, int(pattern[1])-'1'), pattern[2:]
		default:
			var class string
			class, pattern = m.cutClass(pattern)
			if pattern != "" && strings.IndexByte("?*+-", pattern[0]) >= 0 {
				return m.repetition(at, class, pattern[0], pattern[1:], depth+1)
			}
			if !m.accepts(at, class) {
				return noMatch
			}
			at++
		}
	}
	return at
}

func (m *matcher) repetition(at int, class string, operator byte, rest string, depth int) int {
	if operator == '-' {
		for ; ; at++ {
			if end := m.match(at, rest, depth); end != noMatch || !m.accepts(at, class) {
				return end
			}
		}
	}
	least, reach := at, at
	for m.accepts(reach, class) && (operator != '?' || reach == at) {
		reach++
	}
	if operator == '+' {
		least++
	}
	for ; reach >= least; reach-- {
		if end := m.match(reach, rest, depth); end != noMatch {
			return end
		}
	}
	return noMatch
}

func (m *matcher) open(at int, pattern string, depth int) int {
	if m.count == maxCaptures {
		vm.Fail(m.state, "too many captures")
	}
	capture := &m.captures[m.count]
	capture.start, capture.end = at, unfinished
	if strings.HasPrefix(pattern, ")") {
		capture.end, pattern = positionOnly, pattern[1:]
	}
	m.count++
	end := m.match(at, pattern, depth)
	if end == noMatch {
		m.count--
	}
	return end
}

func (m *matcher) close(at int, pattern string, depth int) int {
	for i := m.count - 1; i >= 0; i-- {
		if capture := &m.captures[i]; capture.end == unfinished {
			capture.end = at
			end := m.match(at, pattern, depth)
			if end == noMatch {
				capture.end = unfinished
			}
			return end
		}
	}
	vm.Fail(m.state, "invalid pattern capture")
	return noMatch
}

// balanced is %bxy.
func (m *matcher) balanced(at int, pattern string) (end int, rest string) {
	if len(pattern) < 2 {
		vm.Fail(m.state, "unbalanced pattern")
	}
	if at == len(m.subject) || m.subject[at] != pattern[0] {
		return noMatch, ""
	}
	for i, open := at+1, 1; i < len(m.subject); i++ {
		m.machine.Spend(m.state, 1)
		switch m.subject[i] {
		case pattern[1]:
			open--
			if open == 0 {
				return i + 1, pattern[2:]
			}
		case pattern[0]:
			open++
		}
	}
	return noMatch, ""
}

// frontier is %f[set]. Beyond both ends of the subject lies a NUL.
func (m *matcher) frontier(at int, pattern string) (end int, rest string) {
	if !strings.HasPrefix(pattern, "[") {
		vm.Fail(m.state, "missing '[' after '%f' in pattern")
	}
	set, rest := m.cutClass(pattern)
	var before, after byte
	if at > 0 {
		before = m.subject[at-1]
	}
	if at < len(m.subject) {
		after = m.subject[at]
	}
	if inSet(before, set) || !inSet(after, set) {
		return noMatch, ""
	}
	return at, rest
}

// backReference is %1 to %9.
func (m *matcher) backReference(at, index int) int {
	if index < 0 || index >= m.count || m.captures[index].end == unfinished {
		vm.Fail(m.state, "invalid capture index")
	}
	capture := m.captures[index]
	if capture.end == positionOnly {
		return noMatch
	}
	text := m.subject[capture.start:capture.end]
	m.machine.Spend(m.state, len(text)/scannedPerStep)
	if !strings.HasPrefix(m.subject[at:], text) {
		return noMatch
	}
	return at + len(text)
}

// cutClass splits off the part of a pattern that matches one byte.
func (m *matcher) cutClass(pattern string) (class, rest string) {
	size := 1
	switch pattern[0] {
	case '%':
		size = 2
		if len(pattern) < size {
			vm.Fail(m.state, "malformed pattern (ends with '%')")
		}
	case '[':
		if strings.HasPrefix(pattern, "[^") {
			size++
		}
		for first := size; size == first || size < len(pattern) && pattern[size] != ']'; size++ {
			if size < len(pattern) && pattern[size] == '%' {
				size++
			}
		}
		size++
		if size > len(pattern) {
			vm.Fail(m.state, "malformed pattern (missing ']')")
		}
	}
	return pattern[:size], pattern[size:]
}

func (m *matcher) accepts(at int, class string) bool {
	m.machine.Spend(m.state, 1+len(class)/8)
	if at >= len(m.subject) {
		return false
	}
	switch c := m.subject[at]; class[0] {
	case '.':
		return true
	case '%':
		return inClass(c, class[1])
	case '[':
		return inSet(c, class)
	default:
		return c == class[0]
	}
}

// inSet takes the set with its brackets.
func inSet(c byte, set string) bool {
	items, negated := strings.CutPrefix(set[1:len(set)-1], "^")
	for items != "" {
		found, size := c == items[0], 1
		if items[0] == '%' && len(items) > 1 {
			found, size = inClass(c, items[1]), 2
		} else if len(items) > 2 && items[1] == '-' {
			found, size = items[0] <= c && c <= items[2], 3
		}
		if found {
			return !negated
		}
		items = items[size:]
	}
	return negated
}

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return c|0x20-'a' < 26 }

// inClass takes the letter after a %. A capital negates the class.
func inClass(c, letter byte) bool {
	var found bool
	switch letter | 0x20 {
	case 'a':
		found = isLetter(c)
	case 'c':
		found = c < ' ' || c == 0x7f
	case 'd':
		found = isDigit(c)
	case 'l':
		found = c-'a' < 26
	case 'p':
		found = ' ' < c && c < 0x7f && !isLetter(c) && !isDigit(c)
	case 's':
		found = strings.IndexByte(vm.Spaces, c) >= 0
	case 'u':
		found = c-'A' < 26
	case 'w':
		found = isLetter(c) || isDigit(c)
	case 'x':
		found = isDigit(c) || c|0x20-'a' < 6
	case 'z':
		found = c == 0
	default:
		return c == letter
	}
	return found == (letter >= 'a')
}
