package command

import (
	"math"

	"miniredis/internal/data/types/sample"
)

// maxRepeatedPicks is the most members that a negative count may ask for. Nothing else bounds that reply.
const maxRepeatedPicks = 1 << 22

const (
	errCountRange     Error = "ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807"
	errPairCountRange Error = "ERR value is out of range"
	errTooManyPicks   Error = "ERR value is out of range, a negative count may ask for 4194304 members at most"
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
	return sample.Count{N: int(max(n, -n)), WithReplacement: n < 0}, nil
}

// SampleOptions parses the "[count [word]]" of HRANDFIELD or ZRANDMEMBER, whose word asks for pairs.
func SampleOptions(args [][]byte, word string) (count sample.Count, pairs bool, err error) {
	if len(args) == 0 {
		return sample.Count{N: 1, WithReplacement: true}, false, nil
	}
	count, err = SampleCount(args[0])
	switch {
	case err != nil || len(args) == 1:
		return count, false, err
	case len(args) > 2 || !Is(args[1], word):
		return count, false, ErrSyntax
	case count.N > math.MaxInt64/2:
		return count, false, errPairCountRange
	}
	return count, true, nil
}
