package acl

import (
	"fmt"
	"strings"

	"miniredis/internal/base/conffile"
)

var keywords = strings.Fields(`on off nopass resetpass reset sanitize-payload skip-sanitize-payload clearselectors
	allkeys resetkeys allchannels resetchannels alldbs resetdbs allcommands nocommands`)

// advice says what a faulty rule of a file probably stands for. It repeats only a word that is close to a known one.
func (p parser) advice(rule string) string {
	if strings.Trim(rule, `"'“”‘’`) != rule {
		return "; write the rule without quotes"
	}
	for word := range strings.FieldsSeq(strings.Trim(rule, "()")) {
		if p.applyToUser(&user{selectors: []*selector{p.newSelector()}}, word) == nil {
			continue
		}
		if meant := p.meantRule(word); meant != "" && word == rule && strings.ContainsAny(word[:1], "+-") {
			return fmt.Sprintf("; did you mean %s?", meant)
		} else if meant != "" {
			return fmt.Sprintf(" (got %q); did you mean %s?", word, meant)
		}
	}
	return ""
}

func (p parser) meantRule(word string) string {
	known := []string{"@all"}
	for _, category := range names {
		known = append(known, "@"+category)
	}
	for _, spec := range p.table.AllWithSubcommands() {
		known = append(known, spec.Name)
	}
	switch meant := conffile.Nearest(word[1:], known); {
	case strings.ContainsAny(word[:1], "><#!"):
		return ""
	case meant != "" && strings.ContainsAny(word[:1], "+-"):
		return word[:1] + meant
	case word == "*":
		return "~*"
	}
	if meant := conffile.Nearest(word, known); strings.EqualFold(meant, word) {
		return "+" + meant + " or -" + meant
	}
	return conffile.Nearest(word, keywords)
}
