package store

// A Sweeper is a value with bookkeeping that goes stale, and whose removal nobody need hear of.
type Sweeper interface {
	// Sweep does a small step. It reports whether that ended a pass, and whether anything is left for later passes.
	Sweep(nowMs int64) (done, left bool)
}

// Sweepers visits its members in turn.
type Sweepers struct {
	// OnFirst, if set, is called when the set stops being empty.
	OnFirst func()

	members []Sweeper
	next    int
}

// Add takes a new member, which stays until it reports that nothing is left.
func (s *Sweepers) Add(member Sweeper) {
	s.members = append(s.members, member)
	if len(s.members) == 1 && s.OnFirst != nil {
		s.OnFirst()
	}
}

// Len returns the number of members.
func (s *Sweepers) Len() int { return len(s.members) }

// Step sweeps a little, and reports whether the pass over all members has more to do.
func (s *Sweepers) Step(nowMs int64) (more bool) {
	if s.next == len(s.members) {
		s.next = 0
		return false
	}
	switch done, left := s.members[s.next].Sweep(nowMs); {
	case !left:
		last := len(s.members) - 1
		s.members[s.next], s.members[last] = s.members[last], nil
		s.members = s.members[:last]
	case done:
		s.next++
	}
	return true
}
