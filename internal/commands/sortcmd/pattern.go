package sortcmd

import (
	"bytes"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
)

type patternKind uint8

const (
	nothing     patternKind = iota // has no star
	itself                         // #
	stringValue                    // prefix*suffix
	hashField                      // prefix*suffix->field
)

// pattern is the argument of BY or GET, which leads from an element to a value.
type pattern struct {
	kind                  patternKind
	prefix, suffix, field []byte
}

func parsePattern(arg []byte) pattern {
	visible := command.BeforeNUL(arg)
	star := bytes.IndexByte(visible, '*')
	if string(visible) == "#" {
		return pattern{kind: itself}
	} else if star < 0 {
		return pattern{kind: nothing}
	}
	p := pattern{kind: stringValue, prefix: arg[:star], suffix: arg[star+1:]}
	if suffix, field, _ := bytes.Cut(visible[star+1:], []byte("->")); len(field) > 0 {
		p.kind, p.suffix, p.field = hashField, suffix, p.suffix[len(suffix)+len("->"):]
	}
	return p
}

// lookUp follows a pattern from an element. A key of another type counts as missing.
func (f *family) lookUp(db *store.DB, p *pattern, element []byte) (value []byte, found bool) {
	switch p.kind {
	case nothing:
		return nil, false
	case itself:
		return element, true
	}
	f.key = append(append(append(f.key[:0], p.prefix...), element...), p.suffix...)
	switch e, found := db.ReadAny(f.key); {
	case found && p.kind == stringValue && e.Type() == store.String:
		return e.Value(), true
	case found && p.kind == hashField && e.Type() == store.Hash:
		return hash.Of(db, e).Get(p.field)
	}
	return nil, false
}
