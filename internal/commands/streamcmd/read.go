package streamcmd

import (
	"slices"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
	"miniredis/internal/feature/blocking"
	"miniredis/proto"
)

const errNewOutsideGroup command.Error = "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option."

func meaninglessInGroup(id []byte) command.Error {
	return command.Error("ERR The " + string(id) + " ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer " +
		"by specifying a proper ID, or use the > ID to get new messages. The " + string(id) + " ID would just return an empty result set.")
}

// source is one stream of a read, and what is taken from it. The reply starts
// with how many have something, so all are read before any is written.
type source struct {
	key    []byte
	stream *stream.Stream // nil for a missing key
	group  *stream.Group
	after  stream.ID

	count   int  // of entries that follow after
	history bool // the entries are those in pending instead
	pending []stream.ID

	claimed     []claimed // these go before the others
	claimableMs int64     // when there will be more to claim, or zero
}

func (f *family) xread(c *command.Call) error {
	var r readOptions
	if err := r.parse(c); err != nil {
		return err
	}
	defer f.clearScratch()
	for i, key := range r.keys {
		s, err := stream.Read(c.DB, key)
		if err != nil {
			return err
		}
		src := source{key: key, stream: s}
		if src.after, err = parseAfter(r.ids[i], s); err != nil {
			return err
		}
		if first, ok := src.after.Next(); ok && s != nil {
			src.count = s.Count(first, stream.MaxID, r.count)
		}
		f.sources = append(f.sources, src)
	}
	return f.replyOrWait(c, &r)
}

func parseAfter(arg []byte, s *stream.Stream) (stream.ID, error) {
	switch {
	case isSymbol(arg, '>'):
		return stream.ID{}, errNewOutsideGroup
	case isSymbol(arg, '+'):
		return beforeLastEntry(s), nil
	}
	return parseIDOrLast(arg, s)
}

// beforeLastEntry returns the ID after which a stream has only its last entry, or zero if it has none.
func beforeLastEntry(s *stream.Stream) stream.ID {
	if s.Len() == 0 {
		return stream.ID{}
	}
	id, _ := s.LastEntryID().Previous()
	return id
}

// parseIDOrLast also takes $ for the last ID of a stream, which may be nil.
func parseIDOrLast(arg []byte, s *stream.Stream) (stream.ID, error) {
	switch {
	case !isSymbol(arg, '$'):
		return parseID(arg)
	case s == nil:
		return stream.ID{}, nil
	}
	return s.LastID, nil
}

func (f *family) xreadgroup(c *command.Call) error {
	r := readOptions{inGroup: true}
	if err := r.parse(c); err != nil {
		return err
	}
	defer f.clearScratch()
	for i, key := range r.keys {
		src, err := openGroupSource(c, key, r.group, r.ids[i])
		if err != nil {
			return err
		}
		f.sources = append(f.sources, src)
	}
	for i := range f.sources {
		src := &f.sources[i]
		to := f.recipient(c, src.key, src.group, r.consumer)
		to.serve(src, &r)
	}
	return f.replyOrWait(c, &r)
}

func openGroupSource(c *command.Call, key, group, id []byte) (src source, err error) {
	src.key = key
	if src.stream, src.group, err = editGroup(c, key, group); err != nil {
		return src, err
	}
	switch {
	case src.group == nil:
		return src, noKeyOrGroup(key, group) + " in XREADGROUP with GROUP option"
	case isSymbol(id, '$'), isSymbol(id, '+'):
		return src, meaninglessInGroup(id)
	case !isSymbol(id, '>'):
		src.after, err = parseID(id)
		src.history = src.after != stream.MaxID // which Redis takes for >
	}
	return src, err
}

func (f *family) replyOrWait(c *command.Call, r *readOptions) error {
	served := 0
	for i := range f.sources {
		if f.sources[i].served() {
			served++
		}
	}
	switch {
	case served > 0:
		f.writeSources(c.Reply, served, r.claims)
	case r.blocks && !c.Nested:
		return f.wait(c, r)
	default:
		c.Reply.NullArray()
	}
	return nil
}

func (src *source) served() bool { return src.count > 0 || src.history || len(src.claimed) > 0 }

// wait fixes what each $ stands for, since the command will run again.
func (f *family) wait(c *command.Call, r *readOptions) error {
	args := c.Args
	if slices.ContainsFunc(r.ids, func(id []byte) bool { return isSymbol(id, '$') }) {
		c.Args = slices.Clone(args)
		for i, src := range f.sources {
			if isSymbol(r.ids[i], '$') {
				c.Args[len(args)-len(r.ids)+i] = src.after.AppendTo(nil)
			}
		}
	}
	err := f.waiters.Block(c, blocking.Wait{Keys: r.keys, Type: store.Stream, DeadlineMs: r.deadlineMs, RetryIfKeyGone: r.inGroup, RetryAtMs: f.firstClaimableMs()})
	c.Args = args
	return err
}

// writeSources writes a map, which in RESP2 is not flat but an array of pairs.
func (f *family) writeSources(w *proto.Writer, served int, claims bool) {
	pairs := w.Version() == 2
	if pairs {
		w.Array(served)
	} else {
		w.Map(served)
	}
	for i := range f.sources {
		src := &f.sources[i]
		if !src.served() {
			continue
		}
		if pairs {
			w.Array(2)
		}
		w.Bulk(src.key)
		switch {
		case src.history:
			f.writeEach(w, src.stream, src.pending)
		case claims:
			f.writeWithClaimed(w, src)
		default:
			first, _ := src.after.Next()
			f.writeEntries(w, src.stream, first, stream.MaxID, false, src.count)
		}
	}
}
