package rdb

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strconv"

	"miniredis/internal/data/types/zset"
)

// In place of a length, a score in text may start with one of these.
const (
	scoreNaN      = 253
	scoreInf      = 254
	scoreMinusInf = 255
)

// maxSortedAtOnce bounds the members that are listed, in 32 bytes each, to be stored at once.
const maxSortedAtOnce = 1 << 20

var errScore = errors.New("a score is not a number")

var zsetWriter = inParts(codeZSet, zset.Of, appendZSetPart)

// appendZSetPart's cursor is a rank.
func appendZSetPart(dst []byte, enc *Encoder, v zset.View, cursor uint64) ([]byte, uint64) {
	if cursor == 0 {
		dst = appendLength(dst, uint64(v.Len()))
	}
	end := len(dst) + partBytes
	v.Walk(int(cursor), false, func(member []byte, score float64) bool {
		dst = binary.LittleEndian.AppendUint64(enc.appendString(dst, member), math.Float64bits(score))
		cursor++
		return len(dst) < end
	})
	if int(cursor) == v.Len() {
		return dst, 0
	}
	return dst, cursor
}

// addScored stores d.scored, whose members are every stride-th of the pieces.
func (d *decoder) addScored(pieces [][]byte, stride int) {
	items := d.scored
	d.scored = kept(d.scored, 32)
	defer clear(items) // they would keep a large container alive
	switch {
	case slices.ContainsFunc(items, func(item zset.Item) bool { return math.IsNaN(item.Score) }):
		d.fail(errScore)
	case d.canStoreAtOnce(pieces, stride):
		slices.SortFunc(items, zset.Compare)
		zset.Replace(d.db, d.key, d.limits, items)
		d.elements += len(items)
	case d.db == nil:
		for _, item := range items {
			d.count(d.isNew(&d.seen, item.Member))
		}
	case d.ok():
		z, _ := zset.Edit(d.db, d.key, d.limits) // the key is absent, or holds the earlier members
		for _, item := range items {
			d.count(z.Add(item.Member, item.Score))
		}
	}
}

func readZSet(readScore func(*decoder) float64) reader {
	return func(d *decoder) {
		left := d.length()
		if groupElements < left && left <= maxSortedAtOnce && d.storesAtOnce(left) && int64(left) > d.limits.ZSetMaxEntries {
			d.readWholeZSet(int(left), readScore)
			return
		}
		for left > 0 && d.ok() {
			left -= d.group(left, func() {
				d.piece()
				d.scored = append(d.scored, zset.Item{Member: d.pieces.all[len(d.scored)], Score: readScore(d)})
			})
			d.addScored(d.pieces.all, 1)
		}
	}
}

// readWholeZSet builds the tree from sorted items, which is quicker than inserting them.
func (d *decoder) readWholeZSet(count int, readScore func(*decoder) float64) {
	items := make([]zset.Item, 0, count)
	for d.text = d.text[:0]; len(items) < count && d.ok(); {
		d.pieces.all = d.pieces.all[:0]
		d.piece()
		item := zset.Item{Member: d.pieces.all[0], Score: readScore(d)}
		if math.IsNaN(item.Score) {
			d.fail(errScore)
		}
		items = append(items, item)
	}
	if !d.ok() {
		return
	}
	slices.SortFunc(items, zset.Compare)
	d.elements += count
	if !zset.Load(d.db, d.key, items) {
		d.fail(errDuplicate)
	}
}

func readPackedZSet(unpack unpacker) reader {
	return func(d *decoder) {
		d.inGroups(d.containerOfPairs(unpack), 2, func(pairs [][]byte) {
			for i := 0; i < len(pairs); i += 2 {
				d.scored = append(d.scored, zset.Item{Member: pairs[i], Score: parseScore(pairs[i+1])})
			}
			d.addScored(pairs, 2)
		})
	}
}

func readBinaryScore(d *decoder) float64 { return math.Float64frombits(d.uint64()) }

func readTextScore(d *decoder) float64 {
	switch length := d.byte(); length {
	case scoreNaN:
		return math.NaN()
	case scoreInf:
		return math.Inf(1)
	case scoreMinusInf:
		return math.Inf(-1)
	default:
		var text [scoreNaN]byte
		return parseScore(d.appendBytes(text[:0], uint64(length)))
	}
}

// parseScore gives NaN for text that is no number.
func parseScore(text []byte) float64 {
	score, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return math.NaN()
	}
	return score
}
