package zsetcmd

import (
	"slices"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/zset"
	"miniredis/proto"
)

const (
	errWeight        command.Error = "ERR weight value is not a float"
	errNegativeLimit command.Error = "ERR LIMIT can't be negative"
)

type operation int

const (
	union operation = iota
	intersection
	difference
)

// output is where a combination's result goes.
type output int

const (
	toReply output = iota
	toKey
	toCount
)

type aggregate int

const (
	sum aggregate = iota
	least
	greatest
	tally // a sum in which every score is 1
)

// combination is one call of ZUNION, ZINTER, ZDIFF or a variant of them.
type combination struct {
	operation  operation
	output     output
	aggregate  aggregate
	withScores bool
	limit      int64 // zero is none
}

func (f *family) combine(op operation, out output) handler {
	return func(c *command.Call) error {
		defer command.Recycle(&f.sources)
		defer command.Recycle(&f.items)
		defer f.index.recycle()
		args := c.Args[1:]
		if out == toKey {
			args = args[1:]
		}
		options, err := f.readSources(c, args)
		if err != nil {
			return err
		}
		comb := combination{operation: op, output: out}
		if err := comb.parseOptions(options, f.sources); err != nil {
			return err
		}
		f.deliver(c, &comb)
		return nil
	}
}

// readSources looks up "numkeys key [key ...]", and returns the arguments that follow.
func (f *family) readSources(c *command.Call, args [][]byte) (options [][]byte, err error) {
	keys, err := command.Int(args[0])
	switch {
	case err != nil:
		return nil, err
	case keys < 1:
		return nil, command.Error("ERR at least 1 input key is needed for '" + c.Spec.Name + "' command")
	case keys >= int64(len(args)):
		return nil, command.ErrSyntax
	}
	for _, key := range args[1 : 1+keys] {
		s, err := readSource(c.DB, key)
		if err != nil {
			return nil, err
		}
		f.sources = append(f.sources, s)
	}
	return args[1+keys:], nil
}

func (comb *combination) parseOptions(args [][]byte, sources []source) (err error) {
	weighs := comb.operation != difference && comb.output != toCount
	for len(args) > 0 && err == nil {
		option, values := args[0], 0
		args = args[1:]
		switch {
		case weighs && len(args) >= len(sources) && command.Is(option, "weights"):
			values, err = len(sources), parseWeights(args, sources)
		case weighs && len(args) > 0 && command.Is(option, "aggregate"):
			values = 1
			comb.aggregate, err = command.OneOf[aggregate](args[0], "sum", "min", "max", "count")
		case comb.output == toReply && command.Is(option, "withscores"):
			comb.withScores = true
		case comb.output == toCount && len(args) > 0 && command.Is(option, "limit"):
			values = 1
			comb.limit, err = command.IntAtLeast(args[0], 0, errNegativeLimit)
		default:
			err = command.ErrSyntax
		}
		args = args[values:]
	}
	return err
}

func parseWeights(args [][]byte, sources []source) error {
	for i := range sources {
		weight, ok := num.ParseFloat(args[i])
		if !ok {
			return errWeight
		}
		sources[i].weight = weight
	}
	return nil
}

func (f *family) deliver(c *command.Call, comb *combination) {
	if comb.operation != difference {
		// Smallest first: an intersection walks only that one, and sums round as Redis's do.
		slices.SortStableFunc(f.sources, func(a, b source) int { return a.len() - b.len() })
	}
	if comb.operation == intersection {
		f.index.indexPacked(f.sources[1:], f.sources[0].len())
	}
	var items []zset.Item
	switch {
	case comb.output == toCount:
		var count int64
		intersect(f.sources, sum, comb.limit, func([]byte, float64) { count++ })
		c.Reply.Int(count)
		return
	case comb.operation == union:
		items = f.unite(comb.aggregate)
	case comb.operation == intersection:
		f.items = slices.Grow(f.items, f.sources[0].len())
		intersect(f.sources, comb.aggregate, 0, f.collect)
		items = f.items
	default:
		items = f.subtract()
	}
	f.sorter.Sort(items)
	if comb.output == toKey {
		if comb.aggregate == tally {
			f.propagateItems(c, items)
		}
		f.storeItems(c, items)
		return
	}
	l := layoutFor(c.Reply, comb.withScores)
	l.begin(c.Reply, len(items))
	for _, item := range items {
		l.write(c.Reply, item.Member, item.Score)
	}
}

// propagateItems records the result in place of a call that older servers would refuse.
func (f *family) propagateItems(c *command.Call, items []zset.Item) {
	key := c.Args[1]
	if _, exists := c.DB.Peek(key); exists {
		c.Propagate("DEL").Arg(key)
	}
	if c.Effects == nil || len(items) == 0 {
		return
	}
	defer command.Recycle(&f.text)
	zadd := c.Propagate("ZADD").Arg(key)
	for _, item := range items {
		f.text = proto.AppendDouble(f.text[:0], item.Score)
		zadd.Arg(f.text, item.Member)
	}
}
