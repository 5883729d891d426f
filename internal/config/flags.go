package config

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"miniredis/internal/base/conffile"
)

// ParseArgs reads and applies a command line, without the program's name and without standard input.
func (c *Config) ParseArgs(args []string) error { return c.Apply(Read(args, nil)) }

// Read gathers the directives of a command line: those of the file that the first argument may name,
// then those of stdin if the first or last argument is "-", then the flags.
// What cannot be read is reported when the source is applied.
func Read(args []string, stdin io.Reader) *Source {
	r := newReader(Default().Dir)
	if len(args) > 0 && !isFlag(args[0]) && args[0] != "-" && !meansFlag(args[0]) {
		r.File, args = resolve(r.StartDir, args[0]), args[1:]
		r.file(r.File, "configuration file")
	}
	args, piped := cutDash(args)
	if piped && stdin == nil {
		r.fail(errors.New("there is no standard input to read settings from"))
	} else if piped {
		r.text("standard input", stdin)
	}
	for len(args) > 0 && !r.gaveUp() {
		var flag []string
		flag, args = cutFlag(args)
		r.flag(flag[0], flag[1:])
	}
	return &r.Source
}

// cutDash removes a "-" that stands first, or last without being a flag's only value.
func cutDash(args []string) (rest []string, found bool) {
	last := len(args) - 1
	switch {
	case last >= 0 && args[0] == "-":
		return args[1:], true
	case last >= 1 && args[last] == "-" && !namesSetting(args[last-1]):
		return args[:last], true
	}
	return args, false
}

func isFlag(arg string) bool { return strings.HasPrefix(arg, "--") }

func namesSetting(arg string) bool { return isFlag(arg) && isName(arg[len("--"):]) }

func isName(word string) bool {
	return lookup(word) != nil || lowerASCII(word) == includeName || moduleFamily(lowerASCII(word)) != ""
}

// cutName returns a flag's name, and what follows it in the same argument, with the separator.
func cutName(arg string) (name, attached string) {
	name = strings.TrimPrefix(arg, "--")
	if i := strings.IndexAny(name, "= \t\r\n"); i >= 0 {
		return name[:i], name[i:]
	}
	return name, ""
}

// cutFlag takes the first flag and its values off args.
func cutFlag(args []string) (flag, rest []string) {
	name, attached := cutName(args[0])
	// A first value may start with dashes, as a password can, unless it names a setting.
	needsValue := attached == "" && lowerASCII(name) != saveName
	s := lookup(name)
	takesRules := s != nil && s.value.add != nil // such as -save
	startsFlag := func(arg string) bool { return isFlag(arg) || !takesRules && isMisspeltFlag(arg) }
	end := 1
	if needsValue && len(args) > 1 && !namesSetting(args[1]) {
		end++
	}
	for end < len(args) && !startsFlag(args[end]) {
		end++
	}
	return args[:end], args[end:]
}

// flag adds the directive of one flag. As in Redis, the flag's own argument is read as the text of a file.
func (r *reader) flag(arg string, values []string) {
	name, attached := cutName(arg)
	if !isFlag(arg) || !isName(name) {
		r.fail(unknownFlag(arg, values))
		return
	}
	s := lookup(name) // nil for include, and for the settings of modules
	isList := s != nil && s.value.isList()
	var laterLines []string
	if value, found := strings.CutPrefix(attached, "="); found {
		values = slices.Concat([]string{value}, values)
	} else if attached != "" {
		lines := strings.Split(attached, "\n")
		values, laterLines = slices.Concat(splitValue(lines[0], isList), values), lines[1:]
	}
	if last := len(values) - 1; last > 0 && s != nil && isLateFile(s, values[last]) {
		r.fail(fmt.Errorf("after --%s: "+fileComesFirst, name, printable(values[last])))
		values = values[:last]
	}
	// Scripts lose the empty argument of save, and a variable that is not set leaves only a space.
	if len(values) == 0 && (attached != "" || lowerASCII(name) == saveName) {
		values = []string{""}
	}
	if len(values) == 1 && isList && s.value.add == nil {
		if words := splitValue(" "+values[0], isList); len(words) > 0 {
			values = words
		}
	}
	r.add(Directive{Name: name, Args: values})
	r.lines("the lines after --"+name, laterLines)
}

// splitValue returns the words of a text that starts with a separator. What a file would refuse,
// such as a lone quote or a path with spaces, is one value as it stands.
func splitValue(text string, isList bool) []string {
	words, err := conffile.Split("name" + text) // after a name, # starts no comment
	if err != nil || len(words) > 2 && !isList {
		return []string{text[1:]}
	}
	return words[1:]
}

// WithoutSecrets returns a command line without the values that are passwords or may hold one.
func WithoutSecrets(args []string) []string {
	first := slices.IndexFunc(args, isFlag)
	if first < 0 {
		return args
	}
	public := slices.Clone(args[:first])
	for rest := args[first:]; len(rest) > 0; {
		var flag []string
		flag, rest = cutFlag(rest)
		name, attached := cutName(flag[0])
		if s := lookup(name); s != nil && s.isSecret() || strings.Contains(attached, "\n") {
			flag = []string{"--" + name}
		}
		public = append(public, flag...)
	}
	return public
}

func (s *setting) isSecret() bool {
	return s.value.placeholder == passwordPlaceholder || slices.Contains([]string{userName, "masteruser", "rename-command"}, s.name)
}

const usageHeading = `Usage: miniredis [redis.conf] [-] [--setting value ...] [--check-config]
       miniredis [redis.conf] [--setting value ...] --check-data PATH
       miniredis --help | --version

A Redis-compatible server. For example: miniredis --port 7000 --bind 127.0.0.1 ::1

Flags override the file, and - reads more of it from standard input.
--check-config reports every fault in the settings, and exits without serving.
--check-data reads a snapshot, a log or their folder, changes nothing, and lists the largest keys.
It exits with 0 if a start would load all of it, 2 if a start would leave some out, and otherwise 1.

Settings:
`

// Usage writes the program's help, which describes every setting that has an effect as a flag.
func Usage(w io.Writer) {
	var b strings.Builder
	b.WriteString(usageHeading)
	for i := range settings {
		s := &settings[i]
		if s.support != honoured {
			continue
		}
		fmt.Fprintf(&b, "  --%s %s\n        %s\n", strings.Join(s.names(), ", --"), s.value.placeholder, s.help)
		when := "fixed at start"
		if s.access == atRunTime {
			when = "open to CONFIG SET"
		}
		fmt.Fprintf(&b, "        (default %q; %s)\n", s.initial, when)
	}
	b.WriteString("\nA SIZE is in bytes, or has a unit: k, m, g (powers of 1000) or kb, mb, gb (powers of 1024).\n" +
		"Directives that only tune Redis's internals are accepted too, without effect.\n")
	_, _ = io.WriteString(w, b.String()) // whoever cannot read the help cannot be told so either
}
