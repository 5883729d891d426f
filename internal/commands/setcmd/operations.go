package setcmd

import "miniredis/internal/data/types/set"

// maxListedUnion is the most sources for which lookups in each other beat building their union.
const maxListedUnion = 4

// An operation works on f.sources, of which there is at least one. It either lists
// its result in f.listed and returns true, or builds it in f.built.
type operation func(f *family) (listed bool)

func (f *family) union() (listed bool) {
	if len(f.sources) <= maxListedUnion {
		f.listed.Unite(f.sources)
		return true
	}
	for _, s := range f.sources {
		f.addAll(s)
	}
	return false
}

func (f *family) intersection() (listed bool) {
	f.listed.Intersect(f.sources)
	return true
}

// difference either looks each of the first set's members up in the others, or
// copies it and removes theirs. The cheaper of the two is linear in the sources.
func (f *family) difference() (listed bool) {
	first, others := f.sources[0], f.sources[1:]
	copyWork := first.Len()
	for _, s := range others {
		copyWork += s.Len()
	}
	if lookups := first.Len() * len(others); lookups <= 2*copyWork {
		f.listed.Subtract(f.sources)
		return true
	}
	f.addAll(first)
	for ; len(others) > 0 && f.built.Len() > 0; others = others[1:] {
		others[0].Each(func(member []byte) { f.built.Remove(member) })
	}
	return false
}

func (f *family) addAll(s set.View) {
	s.Each(func(member []byte) { f.built.Add(member) })
}
