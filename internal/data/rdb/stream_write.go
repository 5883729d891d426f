package rdb

import (
	"encoding/binary"
	"slices"

	"miniredis/internal/data/rdb/listpack"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
	"miniredis/kv"
)

// A stream is its nodes, its counters and its groups. A node is an ID and a listpack:
//
//	live deleted fields name... 0
//	flags ms seq (value... | fields (name value)...) elements    for each entry
//
// ms and seq count from the node's ID, and elements counts the entry's others.
const (
	entryDeleted     = 1
	entrySharesNames = 2
	// entryHeadElements are flags, ms and seq.
	entryHeadElements = 3
	rawIDBytes        = 16
)

// The first versions with codeStream4 and codeStream5.
const (
	idempotencyVersion = 13
	releasedVersion    = 14
)

// A consumer's active time is not among the features: it would keep nearly every stream with a group from Redis 7.0.
var (
	idempotentStreams = feature{
		name: "a stream with idempotent XADD", redis: idempotencyVersion,
		inStore: func(s *store.Store) bool { return s.Streams.Idempotent > 0 },
		inValue: func(db *store.DB, e kv.Entry) bool {
			return e.Type() == store.Stream && stream.Of(db, e).Idempotency() != nil
		},
	}
	releasedEntries = feature{
		name: "a stream with entries that XNACK released", redis: releasedVersion,
		inStore: func(s *store.Store) bool { return s.Streams.ReleasedEntries > 0 },
		inValue: func(db *store.DB, e kv.Entry) bool { return e.Type() == store.Stream && stream.Of(db, e).HasReleased() },
	}
)

var stream3Writer, stream4Writer, stream5Writer = streamWriter(codeStream3, nil), streamWriter(codeStream4, nil), streamWriter(codeStream5, nil)

func newerStreamWriter(_ Format, db *store.DB, e kv.Entry) *writer {
	switch s := stream.Of(db, e); {
	case s.HasReleased():
		return &stream5Writer
	case s.Idempotency() != nil:
		return &stream4Writer
	}
	return &stream3Writer
}

func streamWriter(code byte, newer func(Format, *store.DB, kv.Entry) *writer) writer {
	return writer{
		code: code, newer: newer,
		whole: func(dst []byte, enc *Encoder, db *store.DB, e kv.Entry) []byte {
			w := newStreamEncoder(enc, code, stream.Of(db, e))
			for w.step != nil {
				dst = w.step(w, dst)
			}
			return dst
		},
		open: func(enc *Encoder, db *store.DB, e kv.Entry) partFunc {
			return newStreamEncoder(enc, code, stream.Of(db, e)).part
		},
	}
}

// streamEncoder writes a stream in steps, each of which names the next.
type streamEncoder struct {
	enc    *Encoder
	code   byte
	stream *stream.Stream
	step   func(*streamEncoder, []byte) []byte // nil at the end

	block     int
	groups    []*stream.Group    // the present one first
	consumers []*stream.Consumer // likewise
	from      stream.ID          // the next pending entry, or place of a released one
	producers []*stream.Producer // those yet to begin
	records   []stream.Record    // those left of the present one
}

func newStreamEncoder(enc *Encoder, code byte, s *stream.Stream) *streamEncoder {
	return &streamEncoder{enc: enc, code: code, stream: s, step: (*streamEncoder).nextNode}
}

func (w *streamEncoder) part(dst []byte, _ uint64) (out []byte, more uint64) {
	for end := len(dst) + partBytes; w.step != nil; dst = w.step(w, dst) {
		if len(dst) >= end {
			return dst, 1
		}
	}
	return dst, 0
}

func appendRawID(dst []byte, id stream.ID) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, id.Ms), id.Seq)
}

func appendID(dst []byte, id stream.ID) []byte { return appendLength(appendLength(dst, id.Ms), id.Seq) }

func (w *streamEncoder) nextNode(dst []byte) []byte {
	s := w.stream
	if w.block == 0 {
		dst = appendLength(dst, uint64(s.Blocks()))
	}
	if w.block == s.Blocks() {
		w.groups, w.step = s.Groups(), (*streamEncoder).nextGroup
		dst = appendID(appendID(appendID(appendLength(dst, uint64(s.Len())), s.LastID), s.FirstID()), s.MaxDeletedID)
		return appendLength(appendLength(dst, uint64(s.Added)), uint64(len(w.groups)))
	}
	b := s.Block(w.block)
	w.block++
	dst = appendRawID(appendLength(dst, rawIDBytes), b.First)
	// The node is written in place, after room for the usual size of its length.
	const usualLengthBytes = 2
	start := len(dst) + usualLengthBytes
	dst = w.appendNode(append(dst, 0, 0), b)
	if !w.enc.plainNodes {
		if compressed, ok := w.enc.appendCompressed(dst[:start-usualLengthBytes], dst[start:]); ok {
			return compressed
		}
	}
	var length [9]byte
	return slices.Replace(dst, start-usualLengthBytes, start, appendLength(length[:0], uint64(len(dst)-start))...)
}

func (w *streamEncoder) appendNode(dst []byte, b stream.Block) []byte {
	node := listpack.NewWriter(dst)
	node.ShortBackSizes = w.enc.Format.Version >= idempotencyVersion // which includes Valkey's own formats
	node.Int(int64(b.Len))
	node.Int(0)
	for node.Int(int64(b.Names.Len())); b.Names.Len() > 0; {
		node.Text(b.Names.Next())
	}
	node.Int(0)
	w.stream.Walk(b.First, b.Last, false, func(e stream.Entry) bool {
		fields := int64(e.Names.Len())
		flags, elements := int64(entrySharesNames), entryHeadElements+fields
		if e.OwnNames {
			flags, elements = 0, elements+1+fields
		}
		node.Int(flags)
		node.Int(int64(e.ID.Ms - b.First.Ms))
		node.Int(int64(e.ID.Seq - b.First.Seq))
		if e.OwnNames {
			node.Int(fields)
		}
		for range fields {
			if e.OwnNames {
				node.Text(e.Names.Next())
			}
			node.Text(e.Values.Next())
		}
		node.Int(elements)
		return true
	})
	return node.Finish()
}

func (w *streamEncoder) nextGroup(dst []byte) []byte {
	if len(w.groups) == 0 {
		w.step = nil
		if w.code >= codeStream4 {
			w.step = (*streamEncoder).window
		}
		return dst
	}
	g := w.groups[0]
	w.step = (*streamEncoder).groupPending
	dst = appendID(appendString(dst, []byte(g.Name)), g.LastID)
	return appendLength(appendLength(dst, uint64(g.Read)), uint64(g.PendingLen()))
}

func (w *streamEncoder) groupPending(dst []byte) []byte {
	dst, done := w.appendPending(dst, nil)
	if done {
		w.consumers, w.step = w.groups[0].Consumers(), (*streamEncoder).nextConsumer
		dst = appendLength(dst, uint64(len(w.consumers)))
	}
	return dst
}

func (w *streamEncoder) nextConsumer(dst []byte) []byte {
	if len(w.consumers) == 0 && w.code >= codeStream5 {
		w.step = (*streamEncoder).groupReleased
		return appendLength(dst, uint64(w.groups[0].ReleasedLen()))
	}
	if len(w.consumers) == 0 {
		w.groups, w.step = w.groups[1:], (*streamEncoder).nextGroup
		return dst
	}
	c := w.consumers[0]
	w.step = (*streamEncoder).consumerPending
	dst = binary.LittleEndian.AppendUint64(appendString(dst, []byte(c.Name)), uint64(c.SeenMs))
	if w.code >= codeStream3 {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(c.ActiveMs))
	}
	return appendLength(dst, uint64(c.PendingLen()))
}

func (w *streamEncoder) consumerPending(dst []byte) []byte {
	dst, done := w.appendPending(dst, w.consumers[0])
	if done {
		w.consumers, w.step = w.consumers[1:], (*streamEncoder).nextConsumer
	}
	return dst
}

// appendPending adds up to a part of a consumer's IDs or, given nil, of the group's with their deliveries.
func (w *streamEncoder) appendPending(dst []byte, owner *stream.Consumer) (out []byte, done bool) {
	from, end := w.from, len(dst)+partBytes
	w.from, done = stream.ID{}, true
	w.groups[0].WalkPending(owner, from, func(p stream.Pending) bool {
		if len(dst) >= end {
			w.from, done = p.ID, false
			return false
		}
		dst = appendRawID(dst, p.ID)
		if owner == nil {
			dst = appendLength(binary.LittleEndian.AppendUint64(dst, uint64(p.DeliveredMs)), uint64(p.Deliveries))
		}
		return true
	})
	return dst, done
}

// groupReleased adds up to a part of the IDs of the released entries.
func (w *streamEncoder) groupReleased(dst []byte) []byte {
	from, end, done := w.from, len(dst)+partBytes, true
	w.groups[0].WalkReleased(from, func(place, id stream.ID) bool {
		if len(dst) >= end {
			w.from, done = place, false
			return false
		}
		dst = appendRawID(dst, id)
		return true
	})
	if done {
		w.from, w.groups, w.step = stream.ID{}, w.groups[1:], (*streamEncoder).nextGroup
	}
	return dst
}
