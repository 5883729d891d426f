package rdb

import "miniredis/internal/data/types/hash"

var hashWriter = withFieldTTLs(inParts(codeHash, hash.Stored, appendHashPart))

func appendHashPart(dst []byte, enc *Encoder, v hash.View, cursor uint64) ([]byte, uint64) {
	if cursor == 0 {
		dst = appendLength(dst, uint64(v.Len()))
	}
	cursor = scanPart(&dst, cursor, func(cursor uint64, count int) uint64 {
		return v.Scan(cursor, count, func(field, value []byte) { dst = enc.appendString(enc.appendString(dst, field), value) })
	})
	return dst, cursor
}

func (d *decoder) openHash() (h hash.Editor) {
	if d.db != nil {
		h, _ = hash.Edit(d.db, d.key, d.limits) // the key is absent, or holds the earlier fields
	}
	return h
}

func (d *decoder) addFields(pairs [][]byte) {
	h := d.openHash()
	if d.canStoreAtOnce(pairs, 2) && h.Fill(pairs) {
		d.elements += len(pairs) / 2
		return
	}
	for ; len(pairs) > 0 && d.ok(); pairs = pairs[2:] {
		if d.db == nil {
			d.count(d.isNew(&d.seen, pairs[0]))
		} else {
			d.count(h.Set(pairs[0], pairs[1]))
		}
	}
}

func (d *decoder) readLargeField(field []byte) {
	h := d.openHash()
	room, added := h.Reserve(field, d.largeLen())
	d.count(added)
	d.readLarge(room)
}

func readHash(d *decoder) {
	for left := d.length(); left > 0 && d.ok(); {
		left -= d.group(left, func() {
			d.piece()
			d.valuePiece()
		})
		paired := len(d.pieces.all) &^ 1
		d.addFields(d.pieces.all[:paired])
		if d.atLarge() && d.ok() {
			d.readLargeField(d.pieces.all[paired])
		}
	}
}

func readPackedHash(unpack unpacker) reader {
	return func(d *decoder) { d.inGroups(d.containerOfPairs(unpack), 2, d.addFields) }
}
