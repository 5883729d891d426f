package conffile

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"miniredis/proto"
)

// Split returns the words of a line; a comment or a blank line has none. Quoting is that of
// inline requests: "..." knows \n, \xNN and the like, '...' only \'. No error repeats the line.
func Split(line string) ([]string, error) {
	line = strings.TrimLeftFunc(line, unicode.IsSpace)
	if line == "" || line[0] == '#' {
		return nil, nil
	}
	// The leading space keeps a line that starts with * from being read as an array.
	request := []byte(" " + line + "\n")
	var parser proto.RequestParser
	args, _, err := parser.Parse(new(proto.ArgBuffer), request, &proto.RequestLimits{MaxInline: len(request)})
	if err != nil {
		return nil, errors.New("unbalanced quotes, or no space after a closing quote")
	}
	words := make([]string, len(args))
	for i, arg := range args {
		words[i] = string(arg)
	}
	return words, nil
}

// Join returns a line, in ASCII, that Split turns back into the words.
func Join(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quote(word)
	}
	return strings.Join(quoted, " ")
}

func quote(word string) string {
	special := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"'\`, r) }
	if word != "" && word != "#" && !strings.ContainsFunc(word, special) {
		return word
	}
	out := []byte{'"'}
	for _, c := range []byte(word) {
		switch {
		case c == '"' || c == '\\':
			out = append(out, '\\', c)
		case c < ' ' || c > '~':
			out = fmt.Appendf(out, `\x%02x`, c)
		default:
			out = append(out, c)
		}
	}
	return string(append(out, '"'))
}
