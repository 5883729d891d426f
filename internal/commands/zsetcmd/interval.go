package zsetcmd

import (
	"bytes"
	"errors"
	"math"
	"strconv"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/zset"
)

const (
	errScoreBound command.Error = "ERR min or max is not a float"
	errLexBound   command.Error = "ERR min or max not valid string range item"
)

// rangeKind is what a range's bounds are.
type rangeKind int

const (
	byRank rangeKind = iota
	byScore
	byLex
)

// bound is one end of an interval. The kind says which fields count.
type bound struct {
	rank      int64
	score     float64
	member    []byte
	extreme   byte // '-' or '+' in place of a member
	exclusive bool
}

// interval is a range as a command states it.
type interval struct {
	by        rangeKind
	low, high bound
	reverse   bool
}

// parse reads the bounds in the order in which commands give them.
func (in *interval) parse(first, second []byte) error {
	if in.reverse && in.by != byRank {
		first, second = second, first
	}
	if err := in.low.parse(in.by, first); err != nil {
		return err
	}
	return in.high.parse(in.by, second)
}

func (b *bound) parse(by rangeKind, arg []byte) (err error) {
	if by == byRank {
		b.rank, err = command.Int(arg)
		return err
	}
	arg, b.exclusive = bytes.CutPrefix(arg, []byte("("))
	switch {
	case by == byScore:
		b.score, err = parseScoreBound(arg)
	case b.exclusive:
		b.member = arg
	case len(arg) > 0 && arg[0] == '[':
		b.member = arg[1:]
	case string(command.BeforeNUL(arg)) == "-" || string(command.BeforeNUL(arg)) == "+":
		b.extreme = arg[0]
	default:
		err = errLexBound
	}
	return err
}

// parseScoreBound is laxer than command.Float, as Redis is: the text may be
// empty, start with spaces, or lie beyond the range of a double.
func parseScoreBound(arg []byte) (float64, error) {
	if score, ok := num.ParseFloat(arg); ok {
		return score, nil
	}
	arg = command.BeforeNUL(arg)
	if len(arg) == 0 {
		return 0, nil
	}
	arg = bytes.TrimLeft(arg, " \t\n\v\f\r")
	if score, ok := num.ParseFloat(arg); ok {
		return score, nil
	}
	score, err := strconv.ParseFloat(string(arg), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || math.IsNaN(score) || bytes.IndexByte(arg, '_') >= 0 {
		return 0, errScoreBound
	}
	return score, nil
}

// ranks returns the ranks that the interval covers in a set.
func (in *interval) ranks(z zset.View) span {
	if in.by == byRank {
		start, end := command.IndexRange(in.low.rank, in.high.rank, z.Len())
		if in.reverse {
			start, end = z.Len()-end, z.Len()-start
		}
		return span{start, end, in.reverse}
	}
	start := in.low.countBelow(z, in.by, in.low.exclusive, 0)
	end := in.high.countBelow(z, in.by, !in.high.exclusive, start)
	return span{start, max(start, end), in.reverse}
}

func (b *bound) countBelow(z zset.View, by rangeKind, orEqual bool, near int) int {
	switch {
	case by == byScore:
		return z.CountBelowScore(b.score, orEqual)
	case b.extreme == '-':
		return 0
	case b.extreme == '+':
		return z.Len()
	}
	return z.CountBelowMember(b.member, orEqual, near)
}

// span is the ranks from start up to end, and the direction in which to take them.
type span struct {
	start, end int
	reverse    bool
}

func (s span) len() int { return s.end - s.start }

// limit skips offset ranks and keeps count. A negative offset leaves none, and a negative count keeps all.
func (s span) limit(offset, count int64) span {
	left := int64(s.len()) - offset
	if offset < 0 || left <= 0 {
		return span{}
	}
	if count < 0 || count > left {
		count = left
	}
	if s.reverse {
		s.end -= int(offset)
		s.start = s.end - int(count)
	} else {
		s.start += int(offset)
		s.end = s.start + int(count)
	}
	return s
}
