package rdb

import "miniredis/internal/data/types/set"

var setWriter = inParts(codeSet, set.Of, appendSetPart)

func appendSetPart(dst []byte, enc *Encoder, v set.View, cursor uint64) ([]byte, uint64) {
	if cursor == 0 {
		dst = appendLength(dst, uint64(v.Len()))
	}
	cursor = scanPart(&dst, cursor, func(cursor uint64, count int) uint64 {
		return v.Scan(cursor, count, func(member []byte) { dst = enc.appendString(dst, member) })
	})
	return dst, cursor
}

func (d *decoder) addMember(member []byte) {
	switch {
	case !d.ok():
	case d.db == nil:
		d.count(d.isNew(&d.seen, member))
	default:
		d.count(d.builder.Add(member))
	}
	d.spend(elementBytes) // the builder's set has no key yet, so upkeep leaves it alone
}

// closeSet stores a set even after a fault: deleting its key then frees it in slices.
func (d *decoder) closeSet() {
	if d.builder.Len() > 0 {
		d.builder.Store(d.key)
	} else {
		d.builder.Discard()
	}
}

func (d *decoder) addMembers(members [][]byte) {
	if len(members) <= groupElements && d.source == nil && d.canStoreAtOnce(members, 1) {
		d.builder.Fill(&set.Result{Members: members})
		d.elements += len(members)
		return
	}
	for _, member := range members {
		d.addMember(member)
	}
}

func readSet(d *decoder) {
	d.builder.Begin(d.db, d.limits)
	left := d.length()
	switch {
	case !d.storesAtOnce(left):
	case left <= groupElements:
		left -= d.group(left, d.piece)
		d.addMembers(d.pieces.all)
	default:
		d.builder.Expect(int(left))
	}
	for ; left > 0 && d.ok(); left-- {
		d.addMember(d.string())
	}
	d.closeSet()
}

func readPackedSet(unpack unpacker) reader {
	return func(d *decoder) {
		d.builder.Begin(d.db, d.limits)
		d.addMembers(d.container(unpack))
		d.closeSet()
	}
}
