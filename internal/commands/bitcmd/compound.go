package bitcmd

import (
	"slices"

	"miniredis/internal/base/vector"
)

// operation is what BITOP does. The first four are those of vector.Operator.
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
type strips struct{ sofar, next [stripBytes]byte }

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

// combineExactlyOne goes from the end of one value to the end of the next, and uses up values.
func combineExactlyOne(result []byte, values [][]byte) {
	for from := 0; from < len(result); {
		values = slices.DeleteFunc(values, func(value []byte) bool { return len(value) <= from })
		end := len(result)
		for _, value := range values {
			end = min(end, len(value))
		}
		vector.ExactlyOne(result[from:end], values, from)
		from = end
	}
}
