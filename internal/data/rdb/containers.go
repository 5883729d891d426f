package rdb

import (
	"encoding/binary"
	"errors"
	"strconv"

	"miniredis/internal/data/rdb/listpack"
)

var (
	errIntset    = errors.New("an intset is damaged")
	errZipmap    = errors.New("a zipmap is damaged")
	errUnpaired  = errors.New("a container of pairs has an odd number of elements")
	errDuplicate = errors.New("a field or member occurs twice")
)

// piecesPerStep is more than a group has, since finding a piece is less work than storing it.
const piecesPerStep = 16 << 10

// pieces are the elements of a container, as text.
type pieces struct {
	all     [][]byte
	digits  []byte
	decoder *decoder // if set, a long run of pieces counts as its work
}

func (p *pieces) reset() {
	clear(p.all) // they would keep a large container alive
	p.all, p.digits = kept(p.all, 24), kept(p.digits, 1)
}

func (p *pieces) add(piece []byte) {
	p.all = append(p.all, piece)
	if len(p.all)%piecesPerStep == 0 && p.decoder != nil {
		p.decoder.spend(stepBytes)
	}
}

func (p *pieces) addInt(n int64) {
	start := len(p.digits)
	p.digits = strconv.AppendInt(p.digits, n, 10)
	p.add(p.digits[start:])
}

// addNext adds the next element of a listpack.
func (p *pieces) addNext(r *listpack.Reader) {
	if text, ok := r.NextShort(); ok {
		p.add(text)
	} else if element := r.Next(); element.IsInt {
		p.addInt(element.Int)
	} else {
		p.add(element.Bytes)
	}
}

// An unpacker checks one kind of container, a string that holds several elements, and adds them to p.
type unpacker func(p *pieces, container []byte) error

// container reads a container's elements, which are valid until the next read.
func (d *decoder) container(unpack unpacker) [][]byte {
	start := d.offset()
	d.pieces.reset()
	container, held := d.wholeString()
	if !held {
		d.elements++
		return nil
	}
	if err := unpack(&d.pieces, container); err != nil {
		d.failAt(start, err)
	}
	if !d.ok() {
		return nil
	}
	return d.pieces.all
}

// containerOfPairs is container for an even number of elements.
func (d *decoder) containerOfPairs(unpack unpacker) [][]byte {
	elements := d.container(unpack)
	if len(elements)%2 != 0 {
		d.fail(errUnpaired)
		return nil
	}
	return elements
}

// count notes a field or member, which must have been new to its collection.
func (d *decoder) count(added bool) {
	d.elements++
	if !added {
		d.fail(errDuplicate)
	}
}

// isNew finds the duplicates in a value that is not stored.
func (d *decoder) isNew(s *seen, member []byte) bool {
	if d.survey != nil && s.full() && !d.expired {
		d.survey.Partial = true
		return !s.has(member)
	}
	return d.expired || s.add(member)
}

func unpackListpack(p *pieces, container []byte) error {
	r := listpack.NewReader(container)
	for r.More() {
		p.addNext(&r)
	}
	return r.Err()
}

// unpackIntset reads width:4 count:4, then integers of that width in ascending order.
func unpackIntset(p *pieces, container []byte) error {
	if len(container) < 8 {
		return errIntset
	}
	width, count := int(binary.LittleEndian.Uint32(container)), int(binary.LittleEndian.Uint32(container[4:]))
	body := container[8:]
	if width != 2 && width != 4 && width != 8 || width*count != len(body) {
		return errIntset
	}
	var previous int64
	for i := range count {
		n := signed(body[i*width:][:width])
		if i > 0 && n <= previous {
			return errIntset
		}
		p.addInt(n)
		previous = n
	}
	return nil
}

// signed reads an integer of one to eight bytes, low byte first.
func signed(b []byte) int64 {
	var word [8]byte
	copy(word[8-len(b):], b)
	return int64(binary.LittleEndian.Uint64(word[:])) >> (64 - 8*len(b))
}

// unpackZipmap reads count:1, then "length field length unused:1 value" and the unused bytes for each pair, then 0xff.
func unpackZipmap(p *pieces, container []byte) error {
	const long, end = 254, 255
	if len(container) < 2 || container[len(container)-1] != end {
		return errZipmap
	}
	for rest := container[1 : len(container)-1]; len(rest) > 0; {
		length, header, unused := int(rest[0]), 1, 0
		if length == long && len(rest) >= 5 {
			length, header = int(binary.LittleEndian.Uint32(rest[1:])), 5
		}
		if isValue := len(p.all)%2 == 1; isValue {
			header++
			if header <= len(rest) {
				unused = int(rest[header-1])
			}
		}
		if rest[0] == end || header+length+unused > len(rest) {
			return errZipmap
		}
		p.add(rest[header : header+length])
		rest = rest[header+length+unused:]
	}
	if count := int(container[0]); count < long && 2*count != len(p.all) {
		return errZipmap
	}
	return nil
}
