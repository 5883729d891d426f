package stdlib

// byteSet is the bytes that one item of a pattern accepts, a bit for each.
type byteSet [4]uint64

func (s *byteSet) has(c byte) bool { return s[c>>6]>>(c&63)&1 != 0 }

func (s *byteSet) add(other *byteSet) {
	s[0], s[1], s[2], s[3] = s[0]|other[0], s[1]|other[1], s[2]|other[2], s[3]|other[3]
}

func (s *byteSet) addRange(first, last byte) {
	for word := first >> 6; word <= last>>6; word++ {
		low, high := max(first, word<<6)&63, min(last, word<<6|63)&63
		s[word] |= ^uint64(0) << low & (^uint64(0) >> (63 - high))
	}
}

func (s *byteSet) without(other *byteSet) byteSet {
	return byteSet{s[0] &^ other[0], s[1] &^ other[1], s[2] &^ other[2], s[3] &^ other[3]}
}

func (s *byteSet) invert() { s[0], s[1], s[2], s[3] = ^s[0], ^s[1], ^s[2], ^s[3] }

func setOf(members string) (s byteSet) {
	for _, c := range []byte(members) {
		s.addRange(c, c)
	}
	return s
}

// What a byte of a pattern accepts by itself, and after a %.
var plainSets, escapedSets = func() (plain, escaped [256]byteSet) {
	for c := range plain {
		plain[c].addRange(byte(c), byte(c))
	}
	escaped = plain
	plain['.'].addRange(0, 255)
	for letter, ranges := range map[byte]string{
		'a': "azAZ", 'c': "\x00\x1f\x7f\x7f", 'd': "09", 'l': "az", 'p': "!/:@[`{~", 's': "\t\r  ",
		'u': "AZ", 'w': "azAZ09", 'x': "afAF09", 'z': "\x00\x00",
	} {
		var set byteSet
		for ; ranges != ""; ranges = ranges[2:] {
			set.addRange(ranges[0], ranges[1])
		}
		escaped[letter] = set
		set.invert()
		escaped[letter-'a'+'A'] = set
	}
	return plain, escaped
}()

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return c|0x20-'a' < 26 }

// bracket is a [set] that has been read, and its place in the pattern.
type bracket struct {
	set        byteSet
	start, end int
}

// class returns what the item at a place in the pattern accepts, until the next call, and where the item ends.
func (m *matcher) class(p int) (set *byteSet, next int) {
	switch c := m.pattern[p]; c {
	case '[':
		return m.bracket(p)
	case '%':
		if p+1 == len(m.pattern) {
			m.t.Fail("malformed pattern (ends with '%')")
		}
		return &escapedSets[m.pattern[p+1]], p + 2
	default:
		return &plainSets[c], p + 1
	}
}

func (m *matcher) bracket(p int) (set *byteSet, next int) {
	for i := range m.brackets {
		if b := &m.brackets[i]; b.start == p && b.end > 0 {
			return &b.set, b.end
		}
	}
	b := &m.brackets[m.bracketsRead%uint(len(m.brackets))]
	m.bracketsRead++
	pattern, first := m.pattern, p+1
	negated := first < len(pattern) && pattern[first] == '^'
	if negated {
		first++
	}
	end := first
	for ; end < len(pattern) && (end == first || pattern[end] != ']'); end++ {
		if pattern[end] == '%' {
			end++
		}
	}
	if end >= len(pattern) {
		m.t.Fail("malformed pattern (missing ']')")
	}
	*b = bracket{start: p, end: end + 1}
	b.set.addItems(pattern[first : end+1])
	if negated {
		b.set.invert()
	}
	return &b.set, b.end
}

// addItems takes what is in a [set], and the closing bracket.
func (s *byteSet) addItems(items string) {
	for len(items) > 1 {
		switch c := items[0]; {
		case c == '%':
			s.add(&escapedSets[items[1]])
			items = items[2:]
		case len(items) > 3 && items[1] == '-':
			s.addRange(c, items[2])
			items = items[3:]
		default:
			s[c>>6] |= 1 << (c & 63)
			items = items[1:]
		}
	}
}
