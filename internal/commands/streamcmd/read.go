package streamcmd

import (
	"slices"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
	"miniredis/internal/feature/blocking"
	"miniredis/proto"
)

const (
	errNewOutsideGroup command.Error = "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option."
	errLastInGroup     command.Error = "ERR The $ ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer " +
		"by specifying a proper ID, or use the > ID to get new messages. The $ ID would just return an empty result set."
)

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
	if isSymbol(arg, '>') {
		return stream.ID{}, errNewOutsideGroup
	}
	return parseIDOrLast(arg, s)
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
		if to := f.recipient(c, src.key, src.group, r.consumer); src.history {
			to.redeliver(src, r.count)
		} else {
			to.deliver(src, r.count, r.noAck)
		}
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
	case isSymbol(id, '$'):
		return src, errLastInGroup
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
		f.writeSources(c.Reply, served)
	case r.blocks && !c.Nested:
		return f.wait(c, r)
	default:
		c.Reply.NullArray()
	}
	return nil
}

func (src *source) served() bool { return src.count > 0 || src.history }

// wait fixes what each $ stands for, since the command will run again.
func (f *family) wait(c *command.Call, r *readOptions) error {
	args := c.Args
	if slices.ContainsFunc(r.ids, func(id []byte) bool { return isSymbol(id, '$') }) {
		c.Args = slices.Clone(args)
		for i, src := range f.sources {
			c.Args[len(args)-len(r.ids)+i] = src.after.AppendTo(nil)
		}
	}
	err := f.waiters.Block(c, blocking.Wait{Keys: r.keys, Type: store.Stream, DeadlineMs: r.deadlineMs, RetryIfKeyGone: r.inGroup})
	c.Args = args
	return err
}

// writeSources writes a map, which in RESP2 is not flat but an array of pairs.
func (f *family) writeSources(w *proto.Writer, served int) {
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
		if src.history {
			f.writeEach(w, src.stream, src.pending)
		} else {
			first, _ := src.after.Next()
			f.writeEntries(w, src.stream, first, stream.MaxID, false, src.count)
		}
	}
}
