package config

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// ParseArgs reads and applies a command line, without the program's name and without standard input.
func (c *Config) ParseArgs(args []string) error {
	source, err := Read(args, nil)
	if err != nil {
		return err
	}
	return c.Apply(source)
}

// Read gathers the directives of a command line: those of the file that the first argument may name,
// then those of stdin if the first or last argument is "-", then the flags.
// An error is one line that never holds a password.
func Read(args []string, stdin io.Reader) (*Source, error) {
	r := newReader(Default().Dir)
	if len(args) > 0 && !isFlag(args[0]) && args[0] != "-" {
		r.File, args = resolve(r.StartDir, args[0]), args[1:]
		if err := r.file(r.File, "configuration file"); err != nil {
			return nil, err
		}
	}
	args, piped := cutDash(args)
	if piped && stdin == nil {
		return nil, errors.New("there is no standard input to read settings from")
	} else if piped {
		if err := r.text("standard input", stdin); err != nil {
			return nil, err
		}
	}
	if len(args) > 0 && !isFlag(args[0]) {
		return nil, errors.New("only the first argument can be a configuration file: other settings are given as --name value")
	}
	for len(args) > 0 {
		d, rest, err := cutFlag(args)
		if err == nil {
			err = r.add(d)
		}
		if err != nil {
			return nil, err
		}
		args = rest
	}
	return &r.Source, nil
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

func isName(word string) bool { return lookup(word) != nil || lowerASCII(word) == includeName }

// cutFlag takes the first flag and its values off args.
func cutFlag(args []string) (d Directive, rest []string, err error) {
	d.Name, rest = args[0][len("--"):], args[1:]
	if i := strings.IndexAny(d.Name, "= "); i >= 0 {
		d.Name, d.Args = d.Name[:i], []string{d.Name[i+1:]}
	}
	if !isName(d.Name) {
		return d, nil, unknownFlag(d.Name)
	}
	for len(rest) > 0 {
		// A first value may start with dashes, as a password can, unless it names a setting.
		if isFlag(rest[0]) && len(d.Args) > 0 || namesSetting(rest[0]) {
			break
		}
		d.Args, rest = append(d.Args, rest[0]), rest[1:]
	}
	if len(d.Args) == 0 && lowerASCII(d.Name) == saveName {
		d.Args = []string{""} // as in Redis, for the scripts that lose the empty argument
	}
	return d, rest, nil
}

const usageHeading = `Usage: miniredis [redis.conf] [-] [--setting value ...] [--check-config]
       miniredis --help | --version

A Redis-compatible server. For example: miniredis --port 7000 --bind 127.0.0.1 ::1

Flags override the file, and - reads more of it from standard input.
--check-config reports the first fault in the settings, and exits without serving.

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
