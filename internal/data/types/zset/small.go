package zset

import (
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
	for i := range length {
		s[offset+1+i] = byte(math.Float64bits(score) >> (56 - 8*i))
	}
	return offset + 1 + length
}

// at returns the pair at an offset, and the offset after it.
func (s small) at(offset int) (member []byte, score float64, next int) {
	member, offset = packed.At(s, offset)
	next = offset + 1 + int(s[offset])
	var word uint64
	for i, b := range s[offset+1 : next] {
		word |= uint64(b) << ((56 - 8*i) & 63)
	}
	return member, math.Float64frombits(word), next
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
		if string(candidate) == string(member) {
			return offset, rank, true
		}
		offset = next + 1 + int(s[next])
	}
	return 0, 0, false
}

// seek returns the offset and rank of the first pair for which before is false.
func (s small) seek(before func(member []byte, score float64) bool) (offset, rank int) {
	for offset = packed.HeaderBytes; offset < len(s); rank++ {
		member, score, next := s.at(offset)
		if !before(member, score) {
			break
		}
		offset = next
	}
	return offset, rank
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
