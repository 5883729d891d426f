package streamcmd

import (
	"cmp"
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
)

const (
	errTwoStrategies command.Error = "ERR syntax error, MAXLEN and MINID options at the same time are not compatible"
	errMaxLen        command.Error = "ERR The MAXLEN argument must be >= 0."
	errLimit         command.Error = "ERR The LIMIT argument must be >= 0."
	errLimitAlone    command.Error = "ERR syntax error, LIMIT cannot be used without specifying a trimming strategy"
	errNoStrategy    command.Error = "ERR syntax error, XTRIM must be called with a trimming strategy"
	errExactLimit    command.Error = "ERR syntax error, LIMIT cannot be used without the special ~ option"

	// Without LIMIT, a trim with ~ removes at most this many full blocks, and at most that many entries.
	defaultLimitBlocks  = 100
	defaultLimitEntries = 1_000_000
)

// trimOptions are those that XADD and XTRIM share.
type trimOptions struct {
	stream.Trim
	policy                policy
	hasStrategy, hasLimit bool
}

// parseOption returns how many arguments it took, which is 0 if they start with none of its options.
func (o *trimOptions) parseOption(args [][]byte) (taken int, err error) {
	switch {
	case o.policy.parse(args[0]):
		return 1, nil
	case len(args) < 2:
	case command.Is(args[0], "maxlen"), command.Is(args[0], "minid"):
		return o.parseStrategy(args)
	case command.Is(args[0], "limit"):
		o.hasLimit = true
		o.Limit, err = command.IntUpTo(args[1], math.MaxInt64, errLimit)
		return 2, err
	}
	return 0, nil
}

func (o *trimOptions) parseStrategy(args [][]byte) (taken int, err error) {
	if o.hasStrategy {
		return 0, errTwoStrategies
	}
	o.hasStrategy, taken = true, 2
	if len(args) > 2 && (isSymbol(args[1], '~') || isSymbol(args[1], '=')) {
		o.WholeBlocks, taken = isSymbol(args[1], '~'), 3
	}
	if command.Is(args[0], "maxlen") {
		o.MaxLen, err = command.IntUpTo(args[taken-1], math.MaxInt64, errMaxLen)
	} else {
		o.MaxLen = math.MaxInt64
		o.MinID, err = parseID(args[taken-1])
	}
	return taken, err
}

func (o *trimOptions) check(c *command.Call) error {
	switch {
	case !o.hasStrategy && o.Limit != 0:
		return errLimitAlone
	case !o.hasStrategy && c.Spec.Name == "xtrim":
		return errNoStrategy
	case o.hasLimit && !o.WholeBlocks:
		if !c.Replaying() { // Redis 7.0 logs such calls
			return errExactLimit
		}
		o.Limit = 0
	}
	return nil
}

// trim also returns the last ID that it removed, if it spared an entry before that.
func (f *family) trim(c *command.Call, s *stream.Stream, o *trimOptions) (removed int, hole stream.ID) {
	if o.WholeBlocks && !o.hasLimit {
		const usualBlockEntries = 100
		o.Limit = defaultLimitBlocks * int64(min(cmp.Or(f.limits.BlockEntries, usualBlockEntries), defaultLimitEntries/defaultLimitBlocks))
	}
	switch o.policy {
	case dropRefs:
		return f.trimDroppingRefs(c, s, o.Trim), stream.ID{}
	case onlyAcked:
		removed, hole = trimAcked(s, o.Trim)
		if s.Len() > 0 && s.FirstID().Less(hole) {
			return removed, hole
		}
		return removed, stream.ID{}
	}
	return s.Trim(o.Trim), stream.ID{}
}

// restateTrim propagates what trim did. No older command makes a hole and leaves max-deleted-entry-id alone.
func (f *family) restateTrim(c *command.Call, s *stream.Stream, hole stream.ID) {
	effect := c.Propagate("XTRIM").Arg(c.Args[1])
	switch end, ok := hole.Next(); {
	case hole.IsZero():
		restateLength(effect, s)
	case ok:
		f.restateIDs(effect.Word("ACKED").Word("MINID"), end)
	default:
		effect.Word("ACKED").Word("MAXLEN").Int(0)
	}
}

// restateLength records a trim by its result, since another server may have other blocks.
func restateLength(effect *command.Effects, s *stream.Stream) {
	effect.Word("MAXLEN").Word("=").Int(int64(s.Len()))
}

func (f *family) xtrim(c *command.Call) error {
	var o trimOptions
	for args := c.Args[2:]; len(args) > 0; {
		taken, err := o.parseOption(args)
		if err != nil {
			return err
		}
		if taken == 0 {
			return command.ErrSyntax
		}
		args = args[taken:]
	}
	if err := o.check(c); err != nil {
		return err
	}
	s, err := stream.Edit(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	if s == nil {
		c.Reply.Int(0)
		return nil
	}
	removed, hole := f.trim(c, s, &o)
	if removed > 0 {
		c.DB.ChangedMany(c.Args[1], store.ClassStream, "xtrim", removed)
		f.restateTrim(c, s, hole)
	}
	c.Reply.Int(int64(removed))
	return nil
}

func (f *family) xdel(c *command.Call) error {
	s, err := stream.Edit(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	if s == nil {
		c.Reply.Int(0)
		return nil
	}
	removed, err := f.removeEach(c, c.Args[2:], s.Delete)
	if removed > 0 {
		c.DB.ChangedMany(c.Args[1], store.ClassStream, "xdel", int(removed))
	}
	return err
}

// removeEach checks that all arguments are IDs, removes them, and replies how many there were.
func (f *family) removeEach(c *command.Call, args [][]byte, remove func(stream.ID) bool) (removed int64, err error) {
	defer f.clearScratch()
	if len(f.parseIDs(args)) > 0 {
		return 0, errID
	}
	for _, id := range f.ids {
		if remove(id) {
			removed++
		}
	}
	c.Reply.Int(removed)
	return removed, nil
}
