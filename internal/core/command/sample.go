package command

import (
	"math"

	"miniredis/internal/data/types/sample"
)

// maxRepeatedPicks is the most members that a negative count may ask for. Nothing else bounds that reply.
const maxRepeatedPicks = 1 << 22

const (
	errCountRange   Error = "ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807"
	errTooManyPicks Error = "ERR value is out of range, a negative count may ask for 4194304 members at most"
)

// SampleCount parses the count of SRANDMEMBER and its relatives, and refuses one that asks for an absurd reply.
func SampleCount(arg []byte) (sample.Count, error) {
	n, err := Int(arg)
	switch {
	case err != nil:
		return sample.Count{}, err
	case n == math.MinInt64:
		return sample.Count{}, errCountRange
	case n < -maxRepeatedPicks:
		return sample.Count{}, errTooManyPicks
	}
	return sample.Count{N: int(max(n, -n)), Repeats: n < 0}, nil
}
