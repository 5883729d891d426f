package zsetcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/zset"
)

const (
	errNXAndXX   command.Error = "ERR XX and NX options at the same time are not compatible"
	errNXGTAndLT command.Error = "ERR GT, LT, and/or NX options at the same time are not compatible"
	errIncrPairs command.Error = "ERR INCR option supports a single increment-element pair"
	errNaN       command.Error = "ERR resulting score is not a number (NaN)"
)

// addition is one call of ZADD or ZINCRBY: its options, and what it has done so far.
type addition struct {
	nx, xx, gt, lt, ch, incr bool

	added, updated int64
	accepted       bool    // the options let a member through
	score          float64 // that member's new score
	notANumber     bool
}

func (f *family) zadd(c *command.Call) error    { return f.add(c, &addition{}) }
func (f *family) zincrby(c *command.Call) error { return f.add(c, &addition{incr: true}) }

func (f *family) add(c *command.Call, a *addition) error {
	pairs, err := a.parseOptions(c.Args[2:])
	if err != nil {
		return err
	}
	defer command.Recycle(&f.scores)
	for i := 0; i < len(pairs); i += 2 {
		score, err := command.Float(pairs[i])
		if err != nil {
			return err
		}
		f.scores = append(f.scores, score)
	}
	z, err := zset.Edit(c.DB, c.Args[1], f.limits)
	if err != nil {
		return err
	}
	for i, given := range f.scores {
		z.Update(pairs[2*i+1], func(old float64, found bool) (float64, bool) { return a.decide(given, old, found) })
	}
	return a.finish(c)
}

// parseOptions returns the scores and members that follow the options.
func (a *addition) parseOptions(args [][]byte) (pairs [][]byte, err error) {
	for len(args) > 0 && a.setOption(args[0]) {
		args = args[1:]
	}
	switch {
	case len(args) == 0 || len(args)%2 != 0:
		return nil, command.ErrSyntax
	case a.nx && a.xx:
		return nil, errNXAndXX
	case a.nx && (a.gt || a.lt) || a.gt && a.lt:
		return nil, errNXGTAndLT
	case a.incr && len(args) > 2:
		return nil, errIncrPairs
	}
	return args, nil
}

func (a *addition) setOption(arg []byte) bool {
	switch {
	case command.Is(arg, "nx"):
		a.nx = true
	case command.Is(arg, "xx"):
		a.xx = true
	case command.Is(arg, "gt"):
		a.gt = true
	case command.Is(arg, "lt"):
		a.lt = true
	case command.Is(arg, "ch"):
		a.ch = true
	case command.Is(arg, "incr"):
		a.incr = true
	default:
		return false
	}
	return true
}

// decide applies the options to one member.
func (a *addition) decide(given, old float64, found bool) (score float64, write bool) {
	score = given
	if found && a.incr {
		score += old
	}
	switch {
	case found && a.nx, !found && a.xx:
		return 0, false
	case !found:
		a.added++
	case math.IsNaN(score):
		a.notANumber = true
		return 0, false
	case a.gt && score <= old, a.lt && score >= old:
		return 0, false
	case score != old:
		a.updated++
	}
	a.accepted, a.score = true, score
	return score, true
}

func (a *addition) finish(c *command.Call) error {
	if a.notANumber {
		return errNaN
	}
	if a.added+a.updated > 0 {
		event := "zadd"
		if a.incr {
			event = "zincr"
		}
		c.DB.ChangedMany(c.Args[1], store.ClassZSet, event, int(a.added+a.updated))
	}
	switch {
	case a.incr:
		replyScore(c, a.score, a.accepted)
	case a.ch:
		c.Reply.Int(a.added + a.updated)
	default:
		c.Reply.Int(a.added)
	}
	return nil
}
