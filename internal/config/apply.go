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

// Apply sets what a source says; a later directive overrides an earlier one. An error is a Faults, and leaves c as it was.
func (c *Config) Apply(source *Source) error {
	next := *c
	if faults := next.ApplyValid(source); len(faults) > 0 {
		return faults
	}
	*c = next
	return nil
}

// ApplyValid passes over the faulty directives, so that the files which the others name can be checked too.
func (c *Config) ApplyValid(source *Source) (faults Faults) {
	if source.File != "" {
		c.Process.File, c.Process.startDir = source.File, source.StartDir
	}
	for _, name := range source.Skipped {
		c.noteInert(name)
	}
	c.Process.subjects = map[string]string{}
	var savePoints []string
	for _, d := range withoutReplacedUsers(source.Directives) {
		if d.fault != nil || faults.Full() {
			faults.Add(d.fault)
			continue
		}
		s := lookup(d.Name)
		if err := c.applyOne(s, &d); err != nil {
			faults.Add(c.explain(s, &d, err))
			continue
		}
		c.Process.subjects[s.name] = d.subject()
		c.noteCurlyQuotes(&d)
		if s.name == saveName {
			// The first save replaces the default, later ones add to it, and "" starts afresh.
			if d.Args[0] == "" {
				savePoints = nil
			}
			savePoints = append(savePoints, strings.Fields(c.Save)...)
		}
	}
	if len(savePoints) > 0 {
		c.Save = strings.Join(savePoints, " ")
	}
	return faults
}

func (c *Config) applyOne(s *setting, d *Directive) error {
	err := checkArgCount(s, d)
	if err != nil {
		return err
	}
	c.noteUse(s)
	if s.value.add != nil {
		err = s.value.add(c, Line{Args: d.Args, Origin: d.origin()})
	} else {
		err = s.value.set(c, strings.Join(d.Args, " "))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", d.subject(), err)
	}
	return nil
}

func checkArgCount(s *setting, d *Directive) error {
	switch {
	case len(d.Args) == 0 && d.File == "":
		return fmt.Errorf("%s needs a value: %[1]s %s", d.subject(), s.value.placeholder)
	case len(d.Args) == 0:
		return fmt.Errorf("%s needs a value: %s %s", d.subject(), d.Name, s.value.placeholder)
	case d.hasComment(s):
		return fmt.Errorf("%s: a comment needs a line of its own", d.subject())
	case len(d.Args) > 1 && !s.value.isList():
		return fmt.Errorf("%s takes one value, but got %d", d.subject(), len(d.Args))
	}
	return nil
}

func (d *Directive) hasComment(s *setting) bool {
	// In a user's rules, # also starts the hash of a password.
	startsComment := func(arg string) bool { return arg == "#" || strings.HasPrefix(arg, "#") && s.value.add == nil }
	return d.File != "" && slices.ContainsFunc(d.Args[1:], startsComment)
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
