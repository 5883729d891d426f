package command

import (
	"errors"
	"fmt"
	"slices"
)

// renamed is a command under the name that the configuration gave it.
type renamed struct {
	name []byte // in lower case
	spec *Spec
}

// Declared returns the table as it was before any Rename. The log
// and ACL rules name commands as they were declared.
func (t *Table) Declared() *Table {
	if t.declared != nil {
		return t.declared
	}
	return t
}

// Rename makes a command answer to a new name alone, or to none if that is "".
// It comes after the last Add. No error repeats the new name, which is a secret.
func (t *Table) Rename(from, to string) error {
	spec := t.Lookup([]byte(from))
	if spec == nil && MayBeUnserved(from) {
		return nil
	} else if spec == nil {
		return fmt.Errorf("there is no command %q", Quoted([]byte(from)))
	}
	if other := t.Lookup([]byte(to)); other != nil && other != spec {
		return errors.New("the new name is that of another command")
	}
	if t.declared == nil {
		t.declared = &Table{specs: t.specs, index: t.index}
	}
	if i := slices.Index(t.index[:], spec); i >= 0 {
		t.index[i] = &Spec{nameWord: 1} // matches no name, and keeps the probes going
		for _, s := range append([]*Spec{spec}, spec.Subcommands...) {
			s.runAs(spec.Name)
		}
	}
	t.renamed = slices.DeleteFunc(t.renamed, func(r renamed) bool { return r.spec == spec })
	if name := []byte(to); len(name) > 0 {
		for i, b := range name {
			name[i] = lowerCase[b]
		}
		t.renamed = append(t.renamed, renamed{name, spec})
	}
	return nil
}

// HasRenames reports whether any command has a new name.
func (t *Table) HasRenames() bool { return len(t.renamed) > 0 }

// NewName returns the name that Rename gave a command, or else the declared one. It avoids
// a new name that is another command's declared one, since a replica would run that command.
func (t *Table) NewName(declared []byte) []byte {
	for _, r := range t.renamed {
		if Is(declared, r.spec.Name) && t.declared.Lookup(r.name) == nil {
			return r.name
		}
	}
	return declared
}

// runAs puts the declared name into each call, which is where the journal takes it from.
func (s *Spec) runAs(name string) {
	if run, declared := s.Run, []byte(name); run != nil {
		s.Run = func(c *Call) error {
			c.Args[0] = declared
			return run(c)
		}
	}
}

func (t *Table) lookupRenamed(name []byte) *Spec {
	for _, r := range t.renamed {
		if Is(name, string(r.name)) {
			return r.spec
		}
	}
	return nil
}
