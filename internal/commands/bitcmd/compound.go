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

// strips holds the partial results of a compound operation, so that its destination may be a source.
type strips struct{ seen, repeated, common [stripBytes]byte }

// include sets in dst the bits of src, which may be shorter.
func include(dst, src []byte) { vector.Combine(vector.Or, dst[:len(src)], dst[:len(src)], src) }

func (s *strips) firstWithOthers(op operation, result []byte, values [][]byte, from int) {
	others := s.seen[:len(result)]
	clear(others[copy(others, strip(values[1], from)):])
	for _, value := range values[2:] {
		include(others, strip(value, from))
	}
	first := strip(values[0], from)
	n := len(first)
	if op == firstAndAnother {
		vector.Combine(vector.And, result[:n], first, others[:n])
		clear(result[n:])
		return
	}
	common := s.common[:n]
	vector.Combine(vector.And, common, first, others[:n])
	if op == onlyFirst {
		vector.Combine(vector.Xor, result[:n], first, common)
		clear(result[n:])
	} else {
		vector.Combine(vector.Xor, result[:n], others[:n], common)
		copy(result[n:], others[n:])
	}
}

func (s *strips) exactlyOne(result []byte, values [][]byte, from int) {
	seen, repeated := s.seen[:len(result)], s.repeated[:len(result)]
	clear(seen[copy(seen, strip(values[0], from)):])
	clear(repeated)
	for _, value := range values[1:] {
		part := strip(value, from)
		common := s.common[:len(part)]
		vector.Combine(vector.And, common, seen[:len(part)], part)
		include(repeated, common)
		include(seen, part)
	}
	vector.Combine(vector.Xor, result, seen, repeated)
}
