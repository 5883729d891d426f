package command

import (
	"encoding/binary"
	"slices"
	"strings"
)

// indexBits makes the index at least four times as large as the number of commands.
const indexBits = 11

// Table is the set of commands that a server knows.
type Table struct {
	specs []*Spec
	index [1 << indexBits]*Spec

	renamed  []renamed
	declared *Table // nil before the first Rename
}

// Add declares commands. One that exists already can only gain subcommands,
// so that each feature brings its own part of CLIENT.
func (t *Table) Add(specs ...*Spec) {
	for _, s := range specs {
		for _, sub := range s.Subcommands {
			sub.Name = s.Name + "|" + sub.Name
		}
		s.audit()
		if known := t.Lookup([]byte(s.Name)); known != nil {
			if s.Run != nil {
				panic("command declared twice: " + s.Name)
			}
			known.Subcommands = append(known.Subcommands, s.Subcommands...)
			continue
		}
		s.nameWord = foldName([]byte(s.Name))
		s.wordIsName = 2 <= len(s.Name) && len(s.Name) <= 8 && !strings.ContainsFunc(s.Name, func(r rune) bool { return r < 'a' || r > 'z' })
		if len(s.Keys) == 1 && !s.Keys[0].Movable() && s.Keys[0].First == s.Keys[0].Last {
			s.onlyKey = s.Keys[0].First
		}
		i := indexOf(s.nameWord)
		for t.index[i] != nil {
			i = (i + 1) % uint(len(t.index))
		}
		t.index[i] = s
		t.specs = append(t.specs, s)
	}
}

// All returns the commands by name, without their subcommands.
func (t *Table) All() []*Spec {
	return slices.SortedFunc(slices.Values(t.specs), func(a, b *Spec) int { return strings.Compare(a.Name, b.Name) })
}

// AllWithSubcommands returns the commands by name, each followed by its subcommands.
func (t *Table) AllWithSubcommands() []*Spec {
	var all []*Spec
	for _, s := range t.All() {
		all = append(append(all, s), s.Subcommands...)
	}
	return all
}

// Lookup returns the command of that name in any case, or nil.
func (t *Table) Lookup(name []byte) *Spec {
	word := foldName(name)
	for i := indexOf(word); ; i = (i + 1) % uint(len(t.index)) {
		s := t.index[i]
		if s == nil {
			return t.lookupRenamed(name)
		}
		if s.nameWord == word && len(s.Name) == len(name) && (s.wordIsName || Is(name, s.Name)) {
			return s
		}
	}
}

// Resolve returns the command or subcommand that a request names, or nil.
func (t *Table) Resolve(args [][]byte) *Spec {
	word := foldName(args[0])
	s := t.index[indexOf(word)]
	if s == nil || s.nameWord != word || len(s.Name) != len(args[0]) || !s.wordIsName { // most are found at once
		s = t.Lookup(args[0])
	}
	if s == nil || s.Subcommands == nil || len(args) == 1 {
		return s
	}
	return s.Subcommand(args[1])
}

// Subcommand returns the subcommand of that name in any case, or nil.
func (s *Spec) Subcommand(name []byte) *Spec {
	for _, sub := range s.Subcommands {
		if Is(name, sub.Name[len(s.Name)+1:]) {
			return sub
		}
	}
	return nil
}

// foldName packs the two ends of a name into a word, with letters in lower case. For up to eight letters, that is all of it.
func foldName(name []byte) uint64 {
	const lowerCaseBits = 0x2020202020202020
	switch n := len(name); {
	case n >= 4:
		return uint64(binary.LittleEndian.Uint32(name)) | uint64(binary.LittleEndian.Uint32(name[n-4:]))<<32 | lowerCaseBits
	case n >= 2:
		return uint64(binary.LittleEndian.Uint16(name)) | uint64(name[n-1])<<16 | lowerCaseBits
	}
	return 0
}

func indexOf(word uint64) uint { return uint(word * 0x9e3779b97f4a7c15 >> (64 - indexBits)) }
