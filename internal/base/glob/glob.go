// Package glob matches byte strings against the patterns of KEYS, SCAN and CONFIG GET.
//
// In a pattern, * stands for any run of bytes and ? for any one byte. [abc] and [a-c] stand for
// one byte of a class, [^abc] and [!abc] for one byte outside it. A backslash makes the next byte
// literal. No pattern is malformed: a reversed range is put in order, an unclosed class runs to
// the end of the pattern, and a final backslash stands for itself.
//
// Matching takes time proportional to len(pattern) × len(s) at worst, and never allocates.
package glob

import "bytes"

var special = [256]bool{'*': true, '?': true, '[': true, '\\': true}

// Match reports whether pattern matches all of s.
func Match(pattern, s []byte) bool { return match(pattern, s, false) }

// MatchFold is like Match, but ignores the case of ASCII letters.
func MatchFold(pattern, s []byte) bool { return match(pattern, s, true) }

// match only ever returns to the latest star: whatever an earlier star could gain by taking more
// bytes, the latest one can take instead.
func match(pattern, s []byte, fold bool) bool {
	p, i := 0, 0
	retryP, retryI := -1, 0
	for i < len(s) {
		if p < len(pattern) {
			if pattern[p] == s[i] && !special[s[i]] {
				p++
				i++
				continue
			}
			if pattern[p] == '*' {
				p++
				if p == len(pattern) {
					return true
				}
				if rest := pattern[p:]; !fold && isLiteral(rest) {
					return bytes.HasSuffix(s[i:], rest)
				}
				retryP, retryI = p, i
				continue
			}
			if width, ok := matchByte(pattern[p:], lower(s[i], fold), fold); ok {
				p += width
				i++
				continue
			}
		}
		if retryP < 0 {
			return false
		}
		retryI++
		if next := pattern[retryP]; !fold && !special[next] {
			for retryI < len(s) && s[retryI] != next {
				retryI++
			}
		}
		p, i = retryP, retryI
	}
	for p < len(pattern) && pattern[p] == '*' {
		p++
	}
	return p == len(pattern)
}

func isLiteral(pattern []byte) bool {
	for _, c := range pattern {
		if special[c] {
			return false
		}
	}
	return true
}

// matchByte tests c against the first element of pattern, and returns that element's width.
func matchByte(pattern []byte, c byte, fold bool) (width int, ok bool) {
	switch first := pattern[0]; {
	case first == '?':
		return 1, true
	case first == '[':
		return matchClass(pattern, c, fold)
	case first == '\\' && len(pattern) > 1:
		return 2, lower(pattern[1], fold) == c
	default:
		return 1, lower(first, fold) == c
	}
}

func matchClass(pattern []byte, c byte, fold bool) (width int, ok bool) {
	p := 1
	negated := p < len(pattern) && (pattern[p] == '^' || pattern[p] == '!')
	if negated {
		p++
	}
	found := false
	for p < len(pattern) && pattern[p] != ']' {
		from, to := pattern[p], pattern[p]
		switch {
		case from == '\\' && p+1 < len(pattern):
			from, to = pattern[p+1], pattern[p+1]
			p += 2
		case p+2 < len(pattern) && pattern[p+1] == '-':
			// As in Redis, even ] may end a range.
			to = pattern[p+2]
			p += 3
		default:
			p++
		}
		found = found || lower(min(from, to), fold) <= c && c <= lower(max(from, to), fold)
	}
	return min(p+1, len(pattern)), found != negated
}

func lower(c byte, fold bool) byte {
	if fold && 'A' <= c && c <= 'Z' {
		return c + ('a' - 'A')
	}
	return c
}
