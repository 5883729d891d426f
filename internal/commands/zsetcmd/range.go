package zsetcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/zset"
)

const (
	errLimitByRank command.Error = "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX"
	errScoresByLex command.Error = "ERR syntax error, WITHSCORES not supported in combination with BYLEX"
)

// query is a member of the ZRANGE family: what its name implies, and then what its options add.
type query struct {
	by      rangeKind
	reverse bool
	open    bool // the options may choose the kind and the direction
	stores  bool

	withScores    bool
	offset, count int64
}

func zrange(preset query) handler {
	return func(c *command.Call) error {
		q := preset
		z, ranks, err := q.run(c, c.Args[1:])
		if err != nil {
			return err
		}
		layoutFor(c.Reply, q.withScores).writeSpan(c.Reply, z, ranks)
		return nil
	}
}

func (f *family) zrangestore(c *command.Call) error {
	q := query{open: true, stores: true}
	z, ranks, err := q.run(c, c.Args[2:])
	if err != nil {
		return err
	}
	defer command.Recycle(&f.items)
	f.items = z.AppendRange(f.items, ranks.start, ranks.end)
	f.storeItems(c, f.items)
	return nil
}

// run parses "key start stop [option ...]", and finds the set and the ranks that it selects.
func (q *query) run(c *command.Call, args [][]byte) (zset.View, span, error) {
	if err := q.parseOptions(args[3:]); err != nil {
		return zset.View{}, span{}, err
	}
	in := interval{by: q.by, reverse: q.reverse}
	if err := in.parse(args[1], args[2]); err != nil {
		return zset.View{}, span{}, err
	}
	z, err := zset.Read(c.DB, args[0])
	ranks := in.ranks(z)
	if q.by != byRank {
		ranks = ranks.limit(q.offset, q.count)
	}
	return z, ranks, err
}

func (q *query) parseOptions(args [][]byte) (err error) {
	for q.count = -1; len(args) > 0; args = args[1:] {
		switch option := args[0]; {
		case !q.stores && command.Is(option, "withscores"):
			q.withScores = true
		case len(args) >= 3 && command.Is(option, "limit"):
			if q.offset, q.count, err = command.IntPair(args[1:]); err != nil {
				return err
			}
			args = args[2:]
		case q.open && !q.reverse && command.Is(option, "rev"):
			q.reverse = true
		case q.open && q.by == byRank && command.Is(option, "byscore"):
			q.by = byScore
		case q.open && q.by == byRank && command.Is(option, "bylex"):
			q.by = byLex
		default:
			return command.ErrSyntax
		}
	}
	switch {
	case q.by == byRank && q.count != -1:
		return errLimitByRank
	case q.by == byLex && q.withScores:
		return errScoresByLex
	}
	return nil
}

func zcount(by rangeKind) handler {
	return func(c *command.Call) error {
		q := query{by: by}
		_, ranks, err := q.run(c, c.Args[1:])
		if err != nil {
			return err
		}
		c.Reply.Int(int64(ranks.len()))
		return nil
	}
}

func (f *family) zremrange(by rangeKind) handler {
	return func(c *command.Call) error {
		in := interval{by: by}
		if err := in.parse(c.Args[2], c.Args[3]); err != nil {
			return err
		}
		z, err := zset.Edit(c.DB, c.Args[1], f.limits)
		if err != nil {
			return err
		}
		ranks := in.ranks(z.View)
		if ranks.len() > 0 {
			z.RemoveRange(ranks.start, ranks.end)
			c.DB.Shrunk(c.Args[1], store.ClassZSet, c.Spec.Name, ranks.len(), z.Len())
		}
		c.Reply.Int(int64(ranks.len()))
		return nil
	}
}
