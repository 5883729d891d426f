package bitcmd

import "miniredis/internal/base/vector"

// operation is what BITOP does. The first four are those of vector.Operator, and the others are made from them.
type operation uint8

const (
	not             = operation(vector.Not)
	onlyFirst       = not + 1 // DIFF
	onlyOthers      = not + 2 // DIFF1
	firstAndAnother = not + 3 // ANDOR
	exactlyOne      = not + 4 // ONE
)

func (op operation) compound() bool { return op > not }

// strips holds the partial results of a compound operation, so that its destination may be one of the first two sources.
type strips struct{ sofar, next, repeated, common [stripBytes]byte }

// padded returns a strip of a value that is as long as room. Only a short one is copied there.
func padded(room, value []byte, from int) []byte {
	part := strip(value, from)
	if len(part) == len(room) {
		return part
	}
	clear(room[copy(room, part):])
	return room
}

// fold combines a strip of each value into dst, and returns the result, which for one value may lie elsewhere.
func (s *strips) fold(op vector.Operator, dst []byte, values [][]byte, from int) []byte {
	sofar := padded(s.sofar[:len(dst)], values[0], from)
	for _, value := range values[1:] {
		vector.Combine(op, dst, sofar, padded(s.next[:len(dst)], value, from))
		sofar = dst
	}
	return sofar
}

func (s *strips) firstWithOthers(op operation, result []byte, values [][]byte, from int) {
	if op == onlyFirst {
		s.fold(vector.AndNot, result, values, from)
		return
	}
	others := s.fold(vector.Or, s.sofar[:len(result)], values[1:], from)
	last := vector.And
	if op == onlyOthers {
		last = vector.AndNot
	}
	vector.Combine(last, result, others, padded(s.next[:len(result)], values[0], from))
}

// exactlyOne keeps the bits that an odd number of values have, unless two before the last have them.
func (s *strips) exactlyOne(result []byte, values [][]byte, from int) {
	if len(values) <= 2 {
		combineStrip(vector.Xor, result, values, from)
		return
	}
	n, last := len(result), len(values)-1
	odd, repeated, common := padded(s.sofar[:n], values[0], from), s.repeated[:n], s.common[:n]
	for i, value := range values[1:last] {
		next := padded(s.next[:n], value, from)
		if i == 0 {
			vector.Combine(vector.And, repeated, odd, next)
		} else {
			vector.Combine(vector.And, common, odd, next)
			vector.Combine(vector.Or, repeated, repeated, common)
		}
		vector.Combine(vector.Xor, result, odd, next)
		odd = result
	}
	vector.Combine(vector.Xor, result, odd, padded(s.next[:n], values[last], from))
	vector.Combine(vector.AndNot, result, result, repeated)
}
