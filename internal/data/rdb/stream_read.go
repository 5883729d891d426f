package rdb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"miniredis/internal/data/rdb/listpack"
	"miniredis/internal/data/types/stream"
)

// maxNodeBytes leaves room in a block for integers that grow as they become text.
const maxNodeBytes = 3 << 29

var (
	errNode         = errors.New("a node of a stream is damaged")
	errNodeSize     = fmt.Errorf("a node of a stream is %w of 1.5 GiB", ErrLimit)
	errEntryOrder   = errors.New("the IDs of a stream are out of order")
	errStreamLength = errors.New("a stream's length is not the number of its entries")
	errGroupTwice   = errors.New("a group or consumer occurs twice")
	errOwners       = errors.New("a pending entry is not either released or held by one consumer")
)

// streamDecoder reads one stream, and checks all that the type relies on.
type streamDecoder struct {
	*decoder
	code      byte
	stream    *stream.Stream // nil while only checking
	entries   uint64
	last      stream.ID // of the entries so far
	uncounted bool      // a survey has passed over a node

	groupNames, consumerNames seen
	pending                   pendingList // of the present group
}

func readStream(code byte) reader {
	return func(d *decoder) {
		r := streamDecoder{decoder: d, code: code}
		d.elements++
		if d.db != nil { // an empty stream is a key too
			r.stream = stream.Create(d.db, d.key)
		}
		for n := d.length(); n > 0 && d.ok(); n-- {
			r.readNode()
		}
		r.readCounters()
		for n := d.length(); n > 0 && d.ok(); n-- {
			r.readGroup()
		}
		if code >= codeStream4 {
			r.readIdempotency()
		}
	}
}

func (r *streamDecoder) storing() bool { return r.stream != nil && r.ok() }

func (r *streamDecoder) id() stream.ID { return stream.ID{Ms: r.length(), Seq: r.length()} }

func rawID(b []byte) stream.ID {
	return stream.ID{Ms: binary.BigEndian.Uint64(b), Seq: binary.BigEndian.Uint64(b[8:])}
}

func (r *streamDecoder) readNode() {
	start, key := r.offset(), r.string()
	if len(key) != rawIDBytes {
		r.failAt(start, errNode)
		return
	}
	base := rawID(key)
	node, held := r.wholeString()
	if !held {
		r.uncounted = true
		return
	}
	err := errNodeSize
	if len(node) <= maxNodeBytes {
		r.node.Reader = listpack.NewReader(node)
		err = r.readEntries(base, &r.node)
		r.node.Reader = listpack.Reader{}
		r.node.names.reset()
	}
	if err != nil {
		r.failAt(start, err)
	}
}

// readEntries makes one block of a node, without the deleted entries.
func (r *streamDecoder) readEntries(base stream.ID, n *nodeReader) error {
	live, deleted, fields := n.NextInt(), n.NextInt(), n.NextInt()
	if !n.texts(&n.names, fields) || n.NextInt() != 0 {
		return errNode
	}
	for started := false; n.More() && r.ok(); {
		before := n.Left()
		id, flags, ok := n.entry(base, &r.pieces)
		r.spend(elementBytes + before - n.Left())
		switch {
		case !ok:
			return errNode
		case flags&entryDeleted != 0:
			deleted--
			continue
		case !r.last.Less(id) || id.Less(base):
			return errEntryOrder
		}
		r.last, r.entries, live = id, r.entries+1, live-1
		if !r.storing() {
			continue
		}
		if !started {
			r.stream.StartBlock(id, n.names.all)
			started = true
		}
		if flags&entrySharesNames != 0 {
			r.stream.AddShared(id, r.pieces.all, r.copyValue)
		} else {
			r.stream.AddOwn(id, r.pieces.all, r.copyValue)
		}
	}
	if n.Err() != nil || live != 0 || deleted != 0 {
		return errNode
	}
	return nil
}

func (r *streamDecoder) readCounters() {
	length, lastID := r.length(), r.id()
	added, maxDeleted := length, stream.ID{}
	if r.code != codeStream {
		r.id() // the first entry's
		maxDeleted, added = r.id(), r.length()
	}
	switch {
	case length != r.entries && !r.uncounted:
		r.fail(errStreamLength)
	case lastID.Less(r.last):
		r.fail(errEntryOrder)
	case r.storing():
		r.stream.LastID, r.stream.MaxDeletedID, r.stream.Added = lastID, maxDeleted, int64(added)
	}
}

// newName reads a name that must not have occurred. A stream that is being stored knows its names itself.
func (r *streamDecoder) newName(names *seen, isStored func([]byte) bool) string {
	r.spend(elementBytes)
	name := r.string()
	if r.storing() && isStored(name) || r.stream == nil && !r.isNew(names, name) {
		r.fail(errGroupTwice)
	}
	return string(name)
}

func (r *streamDecoder) readGroup() {
	name := r.newName(&r.groupNames, func(name []byte) bool { return r.stream.Group(name) != nil })
	lastID, read := r.id(), int64(stream.Unknown)
	if r.code != codeStream {
		read = int64(r.length())
	} else if r.storing() {
		read = r.stream.AddedUpTo(lastID)
	}
	var g *stream.Group
	if r.storing() {
		g = r.stream.AddGroup(name, lastID, read)
	}
	r.readPending()
	r.consumerNames.reset()
	for n := r.length(); n > 0 && r.ok(); n-- {
		r.readConsumer(g)
	}
	if r.code >= codeStream5 {
		r.readReleased(g)
	}
	for i := 0; i < r.pending.len && r.ok(); i++ {
		r.spend(elementBytes)
		if p := r.pending.at(i); !p.owned {
			r.fail(errOwners)
		} else if r.storing() && p.Owner != nil {
			g.Assign(p.Pending)
		}
	}
}

func (r *streamDecoder) readPending() {
	r.pending = pendingList{}
	for n := r.length(); n > 0 && r.ok(); n-- {
		p := stream.Pending{ID: rawID(r.fixed(rawIDBytes)), DeliveredMs: int64(r.uint64()), Deliveries: int64(min(r.length(), math.MaxInt64))}
		if r.pending.len > 0 && !r.pending.at(r.pending.len-1).ID.Less(p.ID) {
			r.fail(errEntryOrder)
		}
		if r.survey != nil && r.pending.len == surveyItems {
			r.survey.Partial, r.pending.partial = true, true
			continue
		}
		r.pending.add(p, n)
		r.spend(elementBytes)
	}
}

func (r *streamDecoder) readConsumer(g *stream.Group) {
	name := r.newName(&r.consumerNames, func(name []byte) bool { return g.Consumer(name) != nil })
	seenMs := int64(r.uint64())
	activeMs := seenMs
	if r.code >= codeStream3 {
		activeMs = int64(r.uint64())
	}
	var owner *stream.Consumer
	if r.storing() {
		owner = g.AddConsumer(name, seenMs, activeMs)
	}
	for n := r.length(); n > 0 && r.ok(); n-- {
		if p := r.takePending(); p != nil {
			p.Owner = owner
		}
	}
}

// readReleased reads the pending entries that have no consumer, in the order of their release.
func (r *streamDecoder) readReleased(g *stream.Group) {
	for n := r.length(); n > 0 && r.ok(); n-- {
		if p := r.takePending(); p != nil && r.storing() {
			g.Release(p.ID, p.Deliveries)
		}
	}
}

// takePending reads the ID of a pending entry that nobody has taken yet. After a fault it returns nil.
func (r *streamDecoder) takePending() *ownedEntry {
	r.spend(elementBytes)
	p := r.pending.find(rawID(r.fixed(rawIDBytes)))
	if p == nil && r.pending.partial {
		return nil
	}
	if p == nil || p.owned {
		r.fail(errOwners)
		return nil
	}
	p.owned = true
	return p
}
