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
func appendListPart(dst []byte, enc *Encoder, v list.View, cursor uint64) ([]byte, uint64) {
	if cursor == 0 {
		dst = appendLength(dst, uint64(v.Len()))
	}
	end := len(dst) + partBytes
	for element := range v.Range(int(cursor), v.Len()) {
		if len(dst) >= end {
			return dst, cursor
		}
		dst = enc.appendString(dst, element)
		cursor++
	}
	return dst, 0
}

func (d *decoder) openList() list.Editor {
	l, _ := list.Edit(d.db, d.key, d.limits) // the key is absent, or holds the earlier elements
	return l
}

// push stores a group, of which only the last element can be large.
func (d *decoder) push(group [][]byte) {
	d.elements += len(group)
	if !d.ok() || d.db == nil || len(group) == 0 {
		return
	}
	l, last := d.openList(), len(group)-1
	if len(group[last]) < largeBytes {
		l.Push(list.Right, group...)
		return
	}
	l.Push(list.Right, group[:last]...)
	d.copyValue(l.Reserve(len(group[last])), group[last])
}

// readElements reads count strings.
func (d *decoder) readElements(count uint64) {
	for count > 0 && d.ok() {
		count -= d.group(count, d.valuePiece)
		d.push(d.pieces.all)
		if d.atLarge() && d.ok() {
			l := d.openList()
			d.elements++
			d.readLarge(l.Reserve(d.largeLen()))
		}
	}
}

func readList(d *decoder) { d.readElements(d.length()) }

func readZiplistList(d *decoder) { d.inGroups(d.container(unpackZiplist), 1, d.push) }

func readQuicklist(d *decoder) {
	for n := d.length(); n > 0 && d.ok(); n-- {
		readZiplistList(d)
	}
}

func readQuicklist2(d *decoder) {
	for n := d.length(); n > 0 && d.ok(); n-- {
		switch kind := d.length(); kind {
		case nodePlain:
			d.readElements(1)
		case nodePacked:
			d.inGroups(d.container(unpackListpack), 1, d.push)
		default:
			d.fail(fmt.Errorf("the kind of list node %d is unknown", kind))
		}
	}
}
