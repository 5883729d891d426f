package rdb

import (
	"miniredis/internal/data/rdb/listpack"
	"miniredis/internal/data/types/stream"
)

// nodeReader goes through the listpack of a stream's node.
type nodeReader struct {
	listpack.Reader
	names pieces
}

// texts puts the next elements into p, and reports whether count is positive and there were that many.
func (n *nodeReader) texts(p *pieces, count int64) bool {
	p.all, p.digits = p.all[:0], p.digits[:0]
	for count > int64(len(p.all)) && n.More() {
		p.addNext(&n.Reader)
	}
	return count > 0 && count == int64(len(p.all))
}

// entry puts the next entry's values into p, between its names if it has its own.
func (n *nodeReader) entry(base stream.ID, p *pieces) (id stream.ID, flags int64, ok bool) {
	flags = n.NextInt()
	id = stream.ID{Ms: base.Ms + uint64(n.NextInt()), Seq: base.Seq + uint64(n.NextInt())}
	texts, others := int64(len(n.names.all)), int64(entryHeadElements)
	if flags&entrySharesNames == 0 {
		texts, others = 2*n.NextInt(), others+1
	}
	return id, flags, n.texts(p, texts) && n.NextInt() == texts+others
}
