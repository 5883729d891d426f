package rdb

import (
	"fmt"

	"miniredis/internal/data/types/list"
)

// The kinds of node in the second quicklist encoding.
const (
	nodePlain  = 1
	nodePacked = 2
)

var listWriter = inParts(codeList, list.Of, appendListPart)

// appendListPart's cursor is an index.
func appendListPart(dst []byte, large *largeStrings, v list.View, cursor uint64) ([]byte, uint64) {
	if cursor == 0 {
		dst = appendLength(dst, uint64(v.Len()))
	}
	end := len(dst) + partBytes
	for element := range v.Range(int(cursor), v.Len()) {
		if len(dst) >= end {
			return dst, cursor
		}
		dst = large.appendString(dst, element)
		cursor++
	}
	return dst, 0
}

func (d *decoder) openList() (l list.Editor) {
	if d.db != nil {
		l, _ = list.Edit(d.db, d.key, d.limits) // an absent key has no wrong type
	}
	return l
}

func (d *decoder) push(l *list.Editor, elements ...[]byte) {
	d.elements += len(elements)
	if d.ok() && d.db != nil {
		l.Push(list.Right, elements...)
	}
}

func readList(d *decoder) {
	l := d.openList()
	for left := d.length(); left > 0 && d.ok(); {
		left -= d.group(left, d.piece)
		d.push(&l, d.pieces.all...)
	}
}

func readZiplistList(d *decoder) {
	l := d.openList()
	d.push(&l, d.container(unpackZiplist)...)
}

func readQuicklist(d *decoder) {
	l := d.openList()
	for n := d.length(); n > 0 && d.ok(); n-- {
		d.push(&l, d.container(unpackZiplist)...)
	}
}

func readQuicklist2(d *decoder) {
	l := d.openList()
	for n := d.length(); n > 0 && d.ok(); n-- {
		switch kind := d.length(); kind {
		case nodePlain:
			d.push(&l, d.string())
		case nodePacked:
			d.push(&l, d.container(unpackListpack)...)
		default:
			d.fail(fmt.Errorf("the kind of list node %d is unknown", kind))
		}
	}
}
