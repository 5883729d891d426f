package streamcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
)

const (
	errNumIDs      command.Error = "ERR Number of IDs must be a positive integer"
	errTooFewIDs   command.Error = "ERR The `numids` parameter must match the number of arguments"
	errIDsRequired command.Error = "ERR IDS option is required"

	// What XDELEX and XACKDEL reply for each ID.
	replyMissing    = -1
	replyDeleted    = 1
	replyReferenced = 2
)

// policy says what a removal does about the groups that refer to an entry.
type policy uint8

const (
	unstated  policy = iota // like keepRefs
	keepRefs                // the entry goes, and stays pending
	dropRefs                // it goes, and is pending no more
	onlyAcked               // it stays unless all groups have read and acknowledged it
)

// parse takes an argument if it is the first to name a policy.
func (p *policy) parse(arg []byte) (taken bool) {
	switch {
	case *p != unstated:
		return false
	case command.Is(arg, "keepref"):
		*p = keepRefs
	case command.Is(arg, "delref"):
		*p = dropRefs
	case command.Is(arg, "acked"):
		*p = onlyAcked
	}
	return *p != unstated
}

// parseRemoval reads the options of XDELEX and XACKDEL.
func parseRemoval(args [][]byte) (p policy, ids [][]byte, err error) {
	for len(args) > 0 && err == nil {
		switch {
		case p.parse(args[0]):
			args = args[1:]
		case len(args) > 1 && command.Is(args[0], "ids"):
			ids, args, err = cutIDs(args[1:], errNumIDs, errTooFewIDs)
		default:
			err = command.ErrSyntax
		}
	}
	if err == nil && ids == nil {
		err = errIDsRequired
	}
	return p, ids, err
}

// cutIDs takes a count, and that many arguments after it.
func cutIDs(args [][]byte, invalid, tooFew error) (ids, rest [][]byte, err error) {
	count, err := command.IntAtLeast(args[0], 1, invalid)
	switch {
	case err != nil:
		return nil, nil, err
	case count >= int64(len(args)):
		return nil, nil, tooFew
	}
	return args[1 : 1+count], args[1+count:], nil
}

// beginRemoval puts the IDs into f.ids and begins the reply. If their stream or group is missing, it ends it too.
func (f *family) beginRemoval(c *command.Call, options [][]byte, missing bool) (policy, error) {
	p, ids, err := parseRemoval(options)
	switch {
	case err != nil:
		return p, err
	case !missing && len(f.parseIDs(ids)) > 0:
		return p, errID
	}
	c.Reply.Array(len(ids))
	for range len(ids) - len(f.ids) {
		c.Reply.Int(replyMissing)
	}
	return p, nil
}

func (f *family) xdelex(c *command.Call) error {
	s, err := stream.Edit(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	defer f.clearScratch()
	p, err := f.beginRemoval(c, c.Args[2:], s == nil)
	if err != nil || s == nil {
		return err
	}
	for _, id := range f.ids {
		switch {
		case p == onlyAcked && s.Referenced(id):
			c.Reply.Int(replyReferenced)
		case s.Delete(id):
			f.gone = append(f.gone, id)
			c.Reply.Int(replyDeleted)
		default:
			c.Reply.Int(replyMissing)
		}
	}
	if p == dropRefs {
		f.dropReferences(c, s, f.ids)
	}
	f.announceGone(c, len(f.gone))
	return nil
}

func (f *family) xackdel(c *command.Call) error {
	s, g, err := editGroup(c, c.Args[1], c.Args[2])
	if err != nil {
		return err
	}
	defer f.clearScratch()
	p, err := f.beginRemoval(c, c.Args[3:], g == nil)
	if err != nil {
		return err
	}
	acked := f.ids[:0]
	for _, id := range f.ids {
		if !g.Acknowledge(id) {
			c.Reply.Int(replyMissing)
			continue
		}
		acked = append(acked, id)
		if p == onlyAcked && s.Referenced(id) {
			c.Reply.Int(replyReferenced)
			continue
		}
		if s.Delete(id) {
			f.gone = append(f.gone, id)
		}
		c.Reply.Int(replyDeleted)
	}
	if len(acked) == 0 {
		return nil
	}
	c.DB.ChangedSilently(c.Args[1])
	c.DB.Store().CountAs(len(acked))
	f.restateIDs(c.Propagate("XACK").Arg(c.Args[1:3]...), acked...)
	if p == dropRefs {
		f.dropReferences(c, s, acked)
	}
	f.announceGone(c, 0)
	return nil
}

// announceGone follows the deletion of the entries in f.gone, which counts as that many changes.
func (f *family) announceGone(c *command.Call, changes int) {
	if len(f.gone) > 0 {
		c.DB.ChangedMany(c.Args[1], store.ClassStream, "xdel", changes)
		f.restateIDs(c.Propagate("XDEL").Arg(c.Args[1]), f.gone...)
	}
}

// dropReferences acknowledges IDs in all groups of the call's stream.
func (f *family) dropReferences(c *command.Call, s *stream.Stream, ids []stream.ID) {
	for _, g := range s.Groups() {
		var effect *command.Effects
		before := g.PendingLen()
		for _, id := range ids {
			if !g.Acknowledge(id) {
				continue
			}
			if g.PendingLen() == before-1 {
				c.DB.ChangedSilently(c.Args[1])
				c.DB.Store().CountAs(0)
				effect = c.Propagate("XACK").Arg(c.Args[1]).Word(g.Name)
			}
			f.restateIDs(effect, id)
		}
	}
}

// trimDroppingRefs is a trim with DELREF.
func (f *family) trimDroppingRefs(c *command.Call, s *stream.Stream, t stream.Trim) int {
	defer f.clearScratch()
	removed := s.TrimEach(t, stream.MaxID, func(id stream.ID) bool {
		if s.Referenced(id) {
			f.gone = append(f.gone, id)
		}
		return true
	})
	f.dropReferences(c, s, f.gone)
	return removed
}

// trimAcked is a trim with ACKED. It also returns the last ID that it removed.
func trimAcked(s *stream.Stream, t stream.Trim) (removed int, last stream.ID) {
	readByAll := stream.MaxID
	for _, g := range s.Groups() {
		if g.LastID.Less(readByAll) {
			readByAll = g.LastID
		}
	}
	removed = s.TrimEach(t, readByAll, func(id stream.ID) bool {
		goes := !s.Referenced(id)
		if goes {
			last = id
		}
		return goes
	})
	return removed, last
}
