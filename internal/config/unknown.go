package config

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// nearest returns the name that a typo most likely stands for, or "". If a password
// may have run into the name, safe is false, and what was typed must not be repeated.
func nearest(typed string) (name string, safe bool) {
	typed = lowerASCII(typed[:min(len(typed), maxEchoedNameRunes)])
	least, safe := max(2, len(typed)/3)+1, true
	for i := range settings {
		s := &settings[i]
		holdsSecret := s.value.placeholder == passwordPlaceholder
		for _, known := range s.names() {
			distance := editDistance(typed, known)
			runsOn := holdsSecret && len(typed) > len(known) && editDistance(typed[:len(known)], known) <= 2
			if runsOn {
				safe, distance = false, min(distance, 3)
			}
			if distance < least {
				name, least = known, distance
			}
		}
	}
	return name, safe
}

func unknownFlag(typed string) error {
	name, safe := nearest(typed)
	switch {
	case !safe:
		return fmt.Errorf("unknown flag; did you mean --%s, followed by a space?", name)
	case name == "":
		return fmt.Errorf("unknown flag %.*q; --help lists the settings", maxEchoedNameRunes, "--"+typed)
	}
	return fmt.Errorf("unknown flag %q; did you mean --%s?", "--"+typed, name)
}

// unknownDirective repeats only a word that is close to a name: any other may be a stray password.
func unknownDirective(word string) error {
	typed := strings.TrimLeft(word, "-")
	if end := strings.IndexFunc(typed, func(r rune) bool { return strings.ContainsRune("=:,;", r) || unicode.IsSpace(r) }); end >= 0 {
		typed = typed[:end]
		if lookup(typed) != nil {
			return fmt.Errorf("%s must be followed by a plain space and its value", lowerASCII(typed))
		}
	}
	name, safe := nearest(typed)
	switch {
	case editDistance(lowerASCII(typed[:min(len(typed), maxEchoedNameRunes)]), includeName) <= 2:
		name = includeName
	case !safe:
		return fmt.Errorf("unknown directive; did you mean %s, followed by a space?", name)
	case name == "":
		return errors.New("unknown directive; miniredis --help lists the settings")
	}
	return fmt.Errorf("unknown directive %q; did you mean %s?", word[:strings.Index(word, typed)+len(typed)], name)
}

// editDistance counts the insertions, deletions and substitutions that turn a into b.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
