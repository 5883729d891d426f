package stdlib

import (
	"strings"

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

// matcher matches one of Lua's patterns by backtracking. In its methods, at is a place in the subject and p one in the pattern.
type matcher struct {
	t                *vm.Thread
	subject, pattern string
	anchored         bool
	passed           byteSet // no match begins with one of these

	start, end int // of the last match
	count      int
	captures   [maxCaptures]struct{ start, end int }

	brackets     [4]bracket // the latest
	bracketsRead uint
}

type itemKind uint8

const (
	single itemKind = iota // one byte of a class, perhaps repeated
	opening
	closing
	subjectEnd
	balance
	frontier
	backReference
)

var (
	plainKinds   = [256]itemKind{'(': opening, ')': closing}
	escapedKinds = [256]itemKind{
		'b': balance, 'f': frontier,
		'0': backReference, backReference, backReference, backReference, backReference,
		'5': backReference, backReference, backReference, backReference, backReference,
	}
)

func kindAt(pattern string, p int) itemKind {
	c, last := pattern[p], p+1 == len(pattern)
	if c == '%' && !last {
		return escapedKinds[pattern[p+1]]
	}
	if c == '$' && last {
		return subjectEnd
	}
	return plainKinds[c]
}

// match returns where a match of the rest of the pattern ends, or noMatch.
func (m *matcher) match(at, p, depth int) int {
	if depth > maxPatternDepth {
		m.t.Fail("pattern too complex")
	}
	pattern := m.pattern
	m.t.Spend(1 + len(pattern) - p)
	for at != noMatch && p < len(pattern) {
		switch kindAt(pattern, p) {
		case single:
			set, next := m.class(p)
			if next < len(pattern) {
				switch pattern[next] {
				case '*':
					return m.longest(at, m.span(at, set), next+1, depth+1)
				case '+':
					return m.longest(at+1, m.span(at, set), next+1, depth+1)
				case '-':
					return m.shortest(at, *set, next+1, depth+1)
				case '?':
					if m.accepts(at, set) {
						return m.longest(at, at+1, next+1, depth+1)
					}
					p = next + 1
					continue
				}
			}
			if !m.accepts(at, set) {
				return noMatch
			}
			at, p = at+1, next
		case opening:
			return m.open(at, p+1, depth+1)
		case closing:
			return m.close(at, p+1, depth+1)
		case subjectEnd:
			if at < len(m.subject) {
				return noMatch
			}
			return at
		case balance:
			at, p = m.balanced(at, pattern[p+2:]), p+4
		case frontier:
			at, p = m.frontier(at, p+2)
		case backReference:
			at, p = m.repeated(at, int(pattern[p+1])-'1'), p+2
		}
	}
	return at
}

func (m *matcher) accepts(at int, set *byteSet) bool {
	return at < len(m.subject) && set.has(m.subject[at])
}

// span returns the end of a run of bytes from a set.
func (m *matcher) span(from int, set *byteSet) int {
	subject, at := m.subject, from
	for at < len(subject) && set.has(subject[at]) {
		at++
	}
	m.t.Spend(at - from)
	return at
}

// longest tries the rest of the pattern at each place from most down to least.
func (m *matcher) longest(least, most, p, depth int) int {
	if most < least {
		return noMatch
	}
	if p == len(m.pattern) {
		return most
	}
	if end := m.match(most, p, depth); end != noMatch || most == least {
		return end
	}
	var starters byteSet
	m.addStarters(&starters, p)
	for at := most - 1; at >= least; at-- {
		if !starters.has(m.subject[at]) {
			continue
		}
		if end := m.match(at, p, depth); end != noMatch {
			return end
		}
	}
	return noMatch
}

// shortest tries the rest of the pattern at each place of a run of bytes from a set, and after it.
func (m *matcher) shortest(at int, set byteSet, p, depth int) int {
	var starters byteSet
	m.addStarters(&starters, p)
	passed := set.without(&starters)
	for ; ; at++ {
		at = m.span(at, &passed)
		if end := m.match(at, p, depth); end != noMatch || !m.accepts(at, &set) {
			return end
		}
	}
}

// addStarters adds the bytes before which the rest of the pattern might match, so that others need no attempt.
func (m *matcher) addStarters(starters *byteSet, p int) {
	m.t.Spend(len(m.pattern) - p)
	for pattern := m.pattern; p < len(pattern); p++ {
		kind := kindAt(pattern, p)
		if kind == subjectEnd {
			return
		}
		if kind == opening || kind == closing {
			continue
		}
		if kind != single {
			break
		}
		set, next := m.class(p)
		starters.add(set)
		if next == len(pattern) || pattern[next] != '*' && pattern[next] != '?' && pattern[next] != '-' {
			return
		}
		p = next
	}
	starters.add(&plainSets['.'])
}

func (m *matcher) open(at, p, depth int) int {
	if m.count == maxCaptures {
		m.t.Fail("too many captures")
	}
	capture := &m.captures[m.count]
	capture.start, capture.end = at, unfinished
	if p < len(m.pattern) && m.pattern[p] == ')' {
		capture.end, p = positionOnly, p+1
	}
	m.count++
	end := m.match(at, p, depth)
	if end == noMatch {
		m.count--
	}
	return end
}

func (m *matcher) close(at, p, depth int) int {
	for i := m.count - 1; i >= 0; i-- {
		if capture := &m.captures[i]; capture.end == unfinished {
			capture.end = at
			end := m.match(at, p, depth)
			if end == noMatch {
				capture.end = unfinished
			}
			return end
		}
	}
	m.t.Fail("invalid pattern capture")
	return noMatch
}

// balanced is %bxy.
func (m *matcher) balanced(at int, pair string) int {
	if len(pair) < 2 {
		m.t.Fail("unbalanced pattern")
	}
	if at == len(m.subject) || m.subject[at] != pair[0] {
		return noMatch
	}
	for i, open := at+1, 1; i < len(m.subject); i++ {
		switch m.subject[i] {
		case pair[1]:
			open--
			if open == 0 {
				m.t.Spend(i - at)
				return i + 1
			}
		case pair[0]:
			open++
		}
	}
	m.t.Spend(len(m.subject) - at)
	return noMatch
}

// frontier is %f[set]. Beyond both ends of the subject lies a NUL.
func (m *matcher) frontier(at, p int) (end, next int) {
	if !strings.HasPrefix(m.pattern[p:], "[") {
		m.t.Fail("missing '[' after '%f' in pattern")
	}
	set, next := m.bracket(p)
	var before, after byte
	if at > 0 {
		before = m.subject[at-1]
	}
	if at < len(m.subject) {
		after = m.subject[at]
	}
	if set.has(before) || !set.has(after) {
		return noMatch, next
	}
	return at, next
}

// repeated is %1 to %9.
func (m *matcher) repeated(at, index int) int {
	if index < 0 || index >= m.count || m.captures[index].end == unfinished {
		m.t.Fail("invalid capture index")
	}
	capture := m.captures[index]
	if capture.end == positionOnly {
		return noMatch
	}
	text := m.subject[capture.start:capture.end]
	m.t.Spend(len(text) / vm.BytesPerStep)
	if !strings.HasPrefix(m.subject[at:], text) {
		return noMatch
	}
	return at + len(text)
}
