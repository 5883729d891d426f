package streamcmd

import (
	"bytes"
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
)

const (
	errZeroID    command.Error = "ERR The ID specified in XADD must be greater than 0-0"
	errOldID     command.Error = "ERR The ID specified in XADD is equal or smaller than the target stream top item"
	errExhausted command.Error = "ERR The stream has exhausted the last possible ID, unable to add more items"
	errTooLarge  command.Error = "ERR Elements are too large to be stored"

	errNegativeAdded     command.Error = "ERR entries_added must be positive"
	errBelowGivenDeleted command.Error = "ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id"
	errBelowDeleted      command.Error = "ERR The ID specified in XSETID is smaller than current max_deleted_entry_id"
	errBelowTop          command.Error = "ERR The ID specified in XSETID is smaller than the target stream top item"
	errAddedBelowLength  command.Error = "ERR The entries_added specified in XSETID is smaller than the target stream length"
)

// addOptions is what XADD is asked for.
type addOptions struct {
	trim            trimOptions
	origin          origin
	mustExist       bool
	id              stream.ID
	autoMs, autoSeq bool
	pairs           [][]byte
}

func (a *addOptions) parse(c *command.Call) error {
	rest, err := a.parseOptions(c.Args[2:])
	if err == nil && len(rest) > 0 {
		a.pairs, err = rest[1:], a.parseID(rest[0])
	}
	if err == nil && len(rest) > 0 && a.origin.producer != nil && !a.autoMs && !c.Replaying() {
		err = errIdempotentID
	}
	if err == nil {
		err = a.trim.check(c)
	}
	switch {
	case err != nil:
		return err
	case len(a.pairs) == 0 || len(a.pairs)%2 != 0:
		return c.Spec.WrongArity()
	case !a.autoSeq && a.id.IsZero():
		return errZeroID
	case !stream.Fits(a.pairs):
		return errTooLarge
	}
	return nil
}

func (a *addOptions) parseOptions(args [][]byte) (rest [][]byte, err error) {
	for len(args) > 0 && len(args[0]) > 1 && args[0][0] > '9' { // or it is no option
		taken, err := a.trim.parseOption(args)
		if taken == 0 && err == nil {
			taken, err = a.origin.parseOption(args)
		}
		if command.Is(args[0], "nomkstream") {
			a.mustExist, taken = true, 1
		}
		if taken == 0 || err != nil {
			return args, err
		}
		args = args[taken:]
	}
	return args, nil
}

func (a *addOptions) parseID(arg []byte) (err error) {
	if isSymbol(arg, '*') {
		a.autoMs, a.autoSeq = true, true
		return nil
	}
	arg, a.autoSeq = bytes.CutSuffix(arg, []byte("-*"))
	if a.autoSeq && bytes.IndexByte(arg, '-') >= 0 {
		return errID
	}
	a.id, err = parseID(arg)
	return err
}

// idAfter completes the ID, given a stream's last.
func (a *addOptions) idAfter(last stream.ID, nowMs int64) (stream.ID, error) {
	id := a.id
	if a.autoMs {
		id.Ms = uint64(max(nowMs, 0))
	}
	switch next, ok := last.Next(); {
	case !ok:
		return id, errExhausted
	case last.Less(id):
		return id, nil
	case a.autoMs || a.autoSeq && id.Ms == last.Ms && last.Seq != math.MaxUint64:
		return next, nil
	}
	return id, errOldID
}

func (f *family) xadd(c *command.Call) error {
	var a addOptions
	if err := a.parse(c); err != nil {
		return err
	}
	key := c.Args[1]
	s, err := stream.Edit(c.DB, key)
	switch {
	case err != nil:
		return err
	case s == nil && a.mustExist:
		c.Reply.Null()
		return nil
	case s == nil:
		s = stream.Create(c.DB, key) // no ID is too old for it
	}
	if a.origin.producer != nil && f.repliedToRetry(c, s, &a) {
		return nil
	}
	id, err := a.idAfter(s.LastID, c.NowMs())
	if err != nil {
		return err
	}
	s.Add(id, a.pairs, f.limits)
	c.DB.Changed(key, store.ClassStream, "xadd")
	if a.origin.producer != nil || a.trim.policy > keepRefs {
		f.finishAddInSteps(c, s, &a, id)
		return nil
	}
	effect := c.Propagate("XADD").Arg(key)
	if removed, _ := f.trimAdded(c, s, &a.trim); removed > 0 {
		restateLength(effect, s)
	}
	text := f.format(id)
	effect.Arg(text).Arg(a.pairs...)
	c.Reply.Bulk(text)
	return nil
}

// finishAddInSteps does what follows the adding of an entry, where one plain XADD cannot stand for it all.
func (f *family) finishAddInSteps(c *command.Call, s *stream.Stream, a *addOptions, id stream.ID) {
	text := f.format(id)
	c.Propagate("XADD").Arg(c.Args[1], text).Arg(a.pairs...)
	c.Reply.Bulk(text)
	if a.origin.producer != nil {
		f.record(c, s, a.origin, id)
	}
	if removed, hole := f.trimAdded(c, s, &a.trim); removed > 0 {
		f.restateTrim(c, s, hole)
	}
}

func (f *family) trimAdded(c *command.Call, s *stream.Stream, o *trimOptions) (removed int, hole stream.ID) {
	if o.hasStrategy {
		removed, hole = f.trim(c, s, o)
	}
	if removed > 0 {
		c.DB.AlsoChanged(c.Args[1], store.ClassStream, "xtrim")
	}
	return removed, hole
}

func xsetid(c *command.Call) error {
	id, err := parseID(c.Args[2])
	if err != nil {
		return err
	}
	added, maxDeleted, err := parseCounters(c.Args[3:], id)
	if err != nil {
		return err
	}
	s, err := editExisting(c)
	switch {
	case err != nil:
		return err
	case id.Less(s.MaxDeletedID) && !c.Replaying(): // Redis 7.0 logs such calls
		return errBelowDeleted
	case hasAfter(s, id):
		return errBelowTop
	case added != stream.Unknown && added < int64(s.Len()):
		return errAddedBelowLength
	}
	s.LastID = id
	if added != stream.Unknown {
		s.Added = added
	}
	if !maxDeleted.IsZero() {
		s.MaxDeletedID = maxDeleted
	}
	c.DB.Changed(c.Args[1], store.ClassStream, "xsetid")
	c.Reply.OK()
	return nil
}

func parseCounters(options [][]byte, lastID stream.ID) (added int64, maxDeleted stream.ID, err error) {
	for added = stream.Unknown; len(options) > 0 && err == nil; options = options[2:] {
		switch {
		case len(options) > 1 && command.Is(options[0], "entriesadded"):
			added, err = command.IntUpTo(options[1], math.MaxInt64, errNegativeAdded)
		case len(options) > 1 && command.Is(options[0], "maxdeletedid"):
			if maxDeleted, err = parseID(options[1]); err == nil && lastID.Less(maxDeleted) {
				err = errBelowGivenDeleted
			}
		default:
			return 0, maxDeleted, command.ErrSyntax
		}
	}
	return added, maxDeleted, err
}

func hasAfter(s *stream.Stream, id stream.ID) bool {
	next, ok := id.Next()
	return ok && s.Count(next, stream.MaxID, 1) > 0
}
