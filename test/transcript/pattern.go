package transcript

import (
	"regexp"
	"strconv"
	"strings"

	"miniredis/test/internal/scan"
)

// pattern is an expected reply in its RESP3 shape.
type pattern struct {
	kind    byte              // the RESP type byte; 0 for the wildcard
	null    bool              // kind is the type of the null in RESP2
	accepts func(string) bool // tests a scalar's text
	items   []pattern
	group   int  // items come in any order, in groups of this size; 0 keeps the order
	open    bool // further items may follow
	options []pattern
	capture string
}

const wordStops = scan.Space + "[]{}|,:"

var (
	capturePrefix = regexp.MustCompile(`^\$(\w+)=`)
	regexpLiteral = regexp.MustCompile(`^/((?:[^/\\]|\\.)*)/`)
	numberStart   = regexp.MustCompile(`^(-?[0-9]|\.\.|-?\$\{)`)
)

var aggregates = []struct {
	opener, closer string
	kind           byte
	group          int
}{
	{"[", "]", '*', 0},
	{"unordered[", "]", '*', 1},
	{"pairs[", "]", '*', 2},
	{"set[", "]", '~', 1},
	{"push[", "]", '>', 0},
	{"{", "}", '%', 2},
}

func parsePattern(text string, lookup func(string) (string, bool)) (pattern, error) {
	s := &scan.Scanner{Rest: strings.TrimSpace(text), Lookup: lookup}
	var p pattern
	if len(s.Rest) > 1 && s.Rest[0] == '-' && s.Rest[1] >= 'A' && s.Rest[1] <= 'Z' {
		s.Take("-")
		p = literal('-', s.Word("\n"))
	} else {
		p = parseOptions(s)
	}
	if s.More() {
		s.Fail("text after the reply")
	}
	return p, s.Err
}

func parseOptions(s *scan.Scanner) pattern {
	var p pattern
	if m := capturePrefix.FindStringSubmatch(s.Rest); m != nil {
		s.Take(m[0])
		p.capture = m[1]
	}
	for {
		s.More()
		p.options = append(p.options, parseOne(s))
		if !s.More() || !s.Take("|") {
			return p
		}
	}
}

func parseOne(s *scan.Scanner) pattern {
	for _, a := range aggregates {
		if s.Take(a.opener) {
			return parseItems(s, pattern{kind: a.kind, group: a.group}, a.closer)
		}
	}
	switch {
	case s.Take("*"):
		return pattern{}
	case numberStart.MatchString(s.Rest):
		return parseNumber(s, ':', func(text string) (int64, error) { return strconv.ParseInt(text, 10, 64) })
	case s.Take(","):
		return parseNumber(s, ',', func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
	case s.At(`"'/`):
		return parseText(s, '$')
	case s.At("+-=("):
		kind := s.Rest[0]
		s.Rest = s.Rest[1:]
		return parseText(s, kind)
	}
	switch word := s.Word(wordStops); word {
	case "":
		s.Fail("missing reply")
		return pattern{}
	case "nil":
		return pattern{kind: '$', null: true}
	case "nilarray":
		return pattern{kind: '*', null: true}
	case "true", "false":
		return literal('#', word[:1])
	default:
		return literal('+', word)
	}
}

func parseItems(s *scan.Scanner, p pattern, closer string) pattern {
	for s.More() && !s.At("]}") {
		p.open = s.Take("...")
		if p.open {
			s.More()
			break
		}
		p.items = append(p.items, parseOptions(s))
		// A comma directly before a number starts a double.
		_ = s.Take(":") || s.Take(", ") || s.Take(",\n")
	}
	if !s.Take(closer) {
		s.Fail("missing " + closer)
	}
	if p.group == 2 && len(p.items)%2 != 0 {
		s.Fail("odd number of elements")
	}
	return p
}

func parseText(s *scan.Scanner, kind byte) pattern {
	if s.At(`"'`) {
		return literal(kind, s.Quoted())
	}
	if !s.At("/") {
		return literal(kind, s.Word(wordStops))
	}
	m := regexpLiteral.FindStringSubmatch(s.Rest)
	if m == nil {
		s.Fail("missing /")
		return pattern{}
	}
	s.Take(m[0])
	source := scan.Scanner{Rest: m[1], Lookup: s.Lookup}
	re, err := regexp.Compile(source.Word(""))
	if source.Err != nil {
		err = source.Err
	}
	if err != nil {
		s.Fail(err.Error())
		return pattern{}
	}
	return pattern{kind: kind, accepts: re.MatchString}
}

func parseNumber[N int64 | float64](s *scan.Scanner, kind byte, parse func(string) (N, error)) pattern {
	word := s.Word(wordStops)
	bound := func(text string) N {
		n, err := parse(text)
		if err != nil && text != "" {
			s.Fail("bad number " + word)
		}
		return n
	}
	lowText, highText, isRange := strings.Cut(word, "..")
	low, high := bound(lowText), bound(highText)
	if !isRange {
		return literal(kind, word)
	}
	return pattern{kind: kind, accepts: func(text string) bool {
		n, err := parse(text)
		return err == nil && (lowText == "" || n >= low) && (highText == "" || n <= high)
	}}
}

func literal(kind byte, want string) pattern {
	return pattern{kind: kind, accepts: func(text string) bool { return text == want }}
}
