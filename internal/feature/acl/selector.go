package acl

import (
	"bytes"
	"slices"
	"strings"

	"miniredis/internal/base/glob"
	"miniredis/internal/core/command"
)

// selector is one set of permissions.
type selector struct {
	allCommands bool          // what holds where no rule applies
	commands    []commandRule // the last that applies wins
	// verdicts remembers what the rules say of each command that was asked about.
	verdicts map[*command.Spec]verdict

	allKeys, allChannels bool
	keys                 []keyPattern
	channels             [][]byte
	databases            databases
}

// commandRule allows or forbids a category, a command with its subcommands, or a command with one first argument.
type commandRule struct {
	allow          bool
	category       Categories
	name, firstArg string // in lower case
}

type verdict struct {
	allowed        bool
	firstArgs      []string // with which it is allowed nonetheless
	usesSelectedDB bool
}

type keyAccess uint8

const (
	read keyAccess = 1 << iota
	write
)

type keyPattern struct {
	pattern []byte
	access  keyAccess
}

func (s *selector) clone() *selector {
	c := *s
	c.commands, c.keys, c.channels, c.verdicts = slices.Clone(s.commands), slices.Clone(s.keys), slices.Clone(s.channels), nil
	return &c
}

func (s *selector) allowsEverything() bool {
	return s.allCommands && s.allKeys && s.allChannels && !s.databases.limited &&
		!slices.ContainsFunc(s.commands, func(r commandRule) bool { return !r.allow })
}

func (s *selector) verdict(spec *command.Spec) verdict {
	v, known := s.verdicts[spec]
	if !known {
		if s.verdicts == nil {
			s.verdicts = map[*command.Spec]verdict{}
		}
		v = s.judge(spec)
		v.usesSelectedDB = usesSelectedDB(spec)
		s.verdicts[spec] = v
	}
	return v
}

func (v verdict) allows(args [][]byte) bool {
	return v.allowed || len(args) > 1 && slices.ContainsFunc(v.firstArgs, func(word string) bool { return command.Is(args[1], word) })
}

func (s *selector) judge(spec *command.Spec) verdict {
	if spec.Has(command.NoAuth) {
		return verdict{allowed: true}
	}
	v := verdict{allowed: s.allCommands}
	categories := CategoriesOf(spec)
	parent, _, _ := strings.Cut(spec.Name, "|")
	for _, r := range s.commands {
		switch {
		case r.category&categories == 0 && r.name != spec.Name && r.name != parent:
		case r.firstArg != "":
			v.firstArgs = append(v.firstArgs, r.firstArg)
		default:
			v = verdict{allowed: r.allow}
		}
	}
	return v
}

func (s *selector) allowsKey(key []byte, needs keyAccess) bool {
	return s.allKeys || slices.ContainsFunc(s.keys, func(k keyPattern) bool {
		return k.access&needs == needs && glob.Match(k.pattern, key)
	})
}

func (s *selector) readsAnyKey() bool {
	return s.allKeys || slices.ContainsFunc(s.keys, func(k keyPattern) bool { return k.access&read != 0 && string(k.pattern) == "*" })
}

// allowsChannel wants a pattern to be one of the selector's, letter for letter.
func (s *selector) allowsChannel(name []byte, isPattern bool) bool {
	return s.allChannels || slices.ContainsFunc(s.channels, func(allowed []byte) bool {
		if isPattern {
			return bytes.Equal(allowed, name)
		}
		return glob.Match(allowed, name)
	})
}

func (s *selector) rules() []string {
	rules := s.keyRules()
	if !s.allChannels {
		rules = append(rules, "resetchannels")
	}
	return slices.Concat(rules, s.channelRules(), s.databases.rules(), s.commandRules())
}

func (s *selector) keyRules() (rules []string) {
	if s.allKeys {
		return []string{"~*"}
	}
	prefixes := [...]string{read: "%R~", write: "%W~", read | write: "~"}
	for _, k := range s.keys {
		prefix := prefixes[k.access]
		if prefix == "~" && string(k.pattern) == "*" {
			prefix = "%RW~" // ~* would forbid the patterns after it
		}
		rules = append(rules, prefix+string(k.pattern))
	}
	return rules
}

func (s *selector) channelRules() (rules []string) {
	if s.allChannels {
		return []string{"&*"}
	}
	for _, pattern := range s.channels {
		rules = append(rules, "&"+string(pattern))
	}
	return rules
}

func (s *selector) commandRules() []string {
	rules := []string{sign(s.allCommands) + "@all"}
	for _, r := range s.commands {
		switch {
		case r.category != 0:
			rules = append(rules, sign(r.allow)+"@"+r.category.Names()[0])
		case r.firstArg != "":
			rules = append(rules, "+"+r.name+"|"+r.firstArg)
		default:
			rules = append(rules, sign(r.allow)+r.name)
		}
	}
	return rules
}

func sign(allow bool) string {
	if allow {
		return "+"
	}
	return "-"
}
