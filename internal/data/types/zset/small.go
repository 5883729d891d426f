package zset

import (
	"encoding/binary"
	"math"
	"math/bits"

	"miniredis/internal/data/packed"
)

// small is a packed sorted set: in order, an item for each member and one for its score.
// A score is its bits, high byte first and without trailing zero bytes, so round numbers are short.
// Nil is the empty set.
type small []byte

// usualMembers is how many offsets a reverse walk keeps on the stack.
const usualMembers = 128

func scoreBytes(score float64) int {
	if score == 0 {
		return 0 // which drops the sign of -0, as Redis's packed form does
	}
	return 8 - bits.TrailingZeros64(math.Float64bits(score))/8
}

func pairBytes(member []byte, score float64) int {
	return packed.ItemBytes(member) + 1 + scoreBytes(score)
}

// put writes a pair at an offset, and returns the offset after it.
func (s small) put(offset int, member []byte, score float64) int {
	offset = packed.Put(s, offset, member)
	length := scoreBytes(score)
	s[offset] = byte(length)
	var word [8]byte
	binary.BigEndian.PutUint64(word[:], math.Float64bits(score))
	copy(s[offset+1:], word[:length])
	return offset + 1 + length
}

// at returns the pair at an offset, and the offset after it.
func (s small) at(offset int) (member []byte, score float64, next int) {
	member, offset = packed.At(s, offset)
	next = offset + 1 + int(s[offset])
	if next < 8 {
		return member, s.firstScore(offset, next), next
	}
	return member, s.scoreBefore(offset, next), next
}

// scoreBefore reads the score whose item takes the offsets from start up to end, through the word that ends with it.
func (s small) scoreBefore(start, end int) float64 {
	return math.Float64frombits(binary.BigEndian.Uint64(s[end-8:end]) << uint(72-8*(end-start)))
}

// firstScore is scoreBefore where the set has no whole word yet.
func (s small) firstScore(start, end int) float64 {
	var word [8]byte
	copy(word[:], s[start+1:end])
	return math.Float64frombits(binary.BigEndian.Uint64(word[:]))
}

// skip returns the offset that lies some pairs after another.
func (s small) skip(offset, pairs int) int {
	for range pairs {
		_, offset = packed.At(s, offset)
		offset += 1 + int(s[offset])
	}
	return offset
}

// find returns a member's offset and rank.
func (s small) find(member []byte) (offset, rank int, found bool) {
	for offset = packed.HeaderBytes; offset < len(s); rank++ {
		candidate, next := packed.At(s, offset)
		// Members tend to differ at the end, and a look there spares a call.
		if last := len(member) - 1; len(candidate) == len(member) && (last < 0 || candidate[last] == member[last] && string(candidate) == string(member)) {
			return offset, rank, true
		}
		offset = next + 1 + int(s[next])
	}
	return 0, 0, false
}

// countWhile returns the rank of the first member for which before is false.
func (s small) countWhile(before func(member []byte) bool) (rank int) {
	for offset := packed.HeaderBytes; offset < len(s); rank++ {
		member, next := packed.At(s, offset)
		if !before(member) {
			break
		}
		offset = next + 1 + int(s[next])
	}
	return rank
}

// countBelow returns how many pairs score less than limit.
func (s small) countBelow(limit float64) (rank int) {
	for offset := packed.HeaderBytes; offset < len(s); rank++ {
		_, score, next := s.at(offset)
		if score >= limit {
			break
		}
		offset = next
	}
	return rank
}

// place returns the first offset, from a given one on, whose pair does not precede an item.
func (s small) place(offset int, item Item) int {
	for offset < len(s) {
		member, score, next := s.at(offset)
		if score > item.Score || score == item.Score && string(member) >= string(item.Member) {
			break
		}
		offset = next
	}
	return offset
}

// rescore replaces the pair from start up to end with an item of the same size, and moves only the pairs that it passes.
func (s small) rescore(start, end int, item Item, rises bool) {
	if rises {
		start += copy(s[start:], s[end:s.place(end, item)])
	} else {
		to := s[:start].place(packed.HeaderBytes, item)
		copy(s[to+end-start:], s[to:start])
		start = to
	}
	s.put(start, item.Member, item.Score)
}

func (s small) walkUp(rank int, visit func([]byte, float64) bool) {
	for offset := s.skip(packed.HeaderBytes, rank); offset < len(s); {
		member, score, next := s.at(offset)
		if !visit(member, score) {
			return
		}
		offset = next
	}
}

func (s small) walkDown(rank int, visit func([]byte, float64) bool) {
	offsets := append(make([]int32, 0, usualMembers), packed.HeaderBytes)
	for i := range rank {
		offsets = append(offsets, int32(s.skip(int(offsets[i]), 1)))
	}
	for ; rank >= 0; rank-- {
		if member, score, _ := s.at(int(offsets[rank])); !visit(member, score) {
			return
		}
	}
}
