package rdb

import "miniredis/internal/data/types/hash"

var hashWriter = inParts(codeHash, hash.Of, appendHashPart)

func appendHashPart(dst []byte, large *largeStrings, v hash.View, cursor uint64) ([]byte, uint64) {
	if cursor == 0 {
		dst = appendLength(dst, uint64(v.Len()))
	}
	cursor = scanPart(&dst, cursor, func(cursor uint64, count int) uint64 {
		return v.Scan(cursor, count, func(field, value []byte) { dst = large.appendString(large.appendString(dst, field), value) })
	})
	return dst, cursor
}

func (d *decoder) openHash() (h hash.Editor) {
	if d.db != nil {
		h, _ = hash.Edit(d.db, d.key, d.limits) // an absent key has no wrong type
	}
	return h
}

func (d *decoder) addFields(h *hash.Editor, pairs [][]byte) {
	if d.canStoreAtOnce(pairs, 2) && h.Fill(pairs) {
		d.elements += len(pairs) / 2
		return
	}
	for ; len(pairs) > 0 && d.ok(); pairs = pairs[2:] {
		if d.db == nil {
			d.count(d.seen.add(pairs[0]))
		} else {
			d.count(h.Set(pairs[0], pairs[1]))
		}
	}
}

func readHash(d *decoder) {
	h := d.openHash()
	for left := d.length(); left > 0 && d.ok(); {
		left -= d.group(left, func() {
			d.piece()
			d.piece()
		})
		d.addFields(&h, d.pieces.all)
	}
}

func readPackedHash(unpack unpacker) reader {
	return func(d *decoder) {
		h := d.openHash()
		d.addFields(&h, d.containerOfPairs(unpack))
	}
}
