package stream

// Advance moves the group on to the next entry of its stream, which has that ID.
func (g *Group) Advance(id ID) {
	if s := g.stream; g.Read != Unknown && !g.LastID.Less(s.FirstID()) && !s.hasGapFrom(g.LastID) {
		g.Read++
	} else if s.Added != 0 {
		g.Read = s.AddedUpTo(id)
	}
	g.LastID = id
}

// Lag returns how many entries the group has yet to be given, if that can be told.
func (g *Group) Lag() (lag int64, known bool) {
	s, read := g.stream, g.Read
	switch first := s.FirstID(); {
	case s.length == 0:
		return 0, true
	case g.LastID.Less(first) && s.MaxDeletedID.Less(first): // a trim has overtaken the group, whose count is behind
		return int64(s.length), true
	case read == Unknown || s.hasGapFrom(g.LastID):
		read = s.AddedUpTo(g.LastID)
	}
	return s.Added - read, read != Unknown
}

// hasGapFrom reports whether an entry may have been deleted from among those at or after an ID.
func (s *Stream) hasGapFrom(id ID) bool {
	return s.length > 0 && !s.MaxDeletedID.IsZero() && !s.MaxDeletedID.Less(id)
}

// AddedUpTo returns how many of the entries ever added lie up to an ID.
// Without a walk that can be told only at the stream's ends; elsewhere it is Unknown.
func (s *Stream) AddedUpTo(id ID) int64 {
	switch first, gone := s.FirstID(), s.Added-int64(s.length); {
	case s.Added == 0:
		return 0
	case s.LastID.Less(id):
		return Unknown
	case s.length == 0 || id == s.LastID:
		return s.Added
	case s.hasGapFrom(first) || first.Less(id) || !id.IsZero() && id.Less(s.MaxDeletedID):
		return Unknown
	case id == first:
		return gone + 1
	default:
		return gone
	}
}
