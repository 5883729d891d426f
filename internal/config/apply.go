package config

import (
	"fmt"
	"slices"
	"strings"
)

const (
	saveName = "save"
	userName = "user"
)

// Apply sets what a source says; a later directive overrides an earlier one.
// An error is one line that never holds a password, and leaves c as it was.
func (c *Config) Apply(source *Source) error {
	next := *c
	if source.File != "" {
		next.Process.File, next.Process.startDir = source.File, source.StartDir
	}
	for _, name := range source.Skipped {
		next.noteInert(name)
	}
	var savePoints []string
	for _, d := range withoutReplacedUsers(source.Directives) {
		s := lookup(d.Name)
		if err := checkArgCount(s, &d); err != nil {
			return err
		}
		if s.name == saveName {
			// The first save replaces the default, later ones add to it, and "" starts afresh.
			if d.Args[0] == "" {
				savePoints = nil
			}
			savePoints = append(savePoints, strings.Fields(strings.Join(d.Args, " "))...)
			d.Args = savePoints
		}
		if err := next.applyOne(s, &d); err != nil {
			return fmt.Errorf("%s: %w", d.subject(), err)
		}
	}
	*c = next
	return nil
}

func (c *Config) applyOne(s *setting, d *Directive) error {
	c.noteUse(s)
	if s.value.add != nil {
		return s.value.add(c, Line{Args: d.Args, Origin: d.origin()})
	}
	return s.value.set(c, strings.Join(d.Args, " "))
}

func checkArgCount(s *setting, d *Directive) error {
	// In a user's rules, # also starts the hash of a password.
	startsComment := func(arg string) bool { return arg == "#" || strings.HasPrefix(arg, "#") && s.value.add == nil }
	switch {
	case len(d.Args) == 0 && d.File == "":
		return fmt.Errorf("%s needs a value: %[1]s %s", d.subject(), s.value.placeholder)
	case len(d.Args) == 0:
		return fmt.Errorf("%s needs a value: %s %s", d.subject(), d.Name, s.value.placeholder)
	case d.File != "" && slices.ContainsFunc(d.Args[1:], startsComment):
		return fmt.Errorf("%s: a comment needs a line of its own", d.subject())
	case len(d.Args) > 1 && !s.value.isList():
		return fmt.Errorf("%s takes one value, but got %d", d.subject(), len(d.Args))
	}
	return nil
}

// withoutReplacedUsers lets a file or a flag declare anew a user of an earlier file,
// as CONFIG REWRITE must for a user that an include declares.
func withoutReplacedUsers(directives []Directive) []Directive {
	declaresUser := func(d Directive) bool { return d.Name == userName && len(d.Args) > 0 }
	lastFile := map[string]string{}
	for _, d := range directives {
		if declaresUser(d) {
			lastFile[d.Args[0]] = d.File
		}
	}
	return slices.DeleteFunc(slices.Clone(directives), func(d Directive) bool {
		return declaresUser(d) && lastFile[d.Args[0]] != d.File
	})
}
