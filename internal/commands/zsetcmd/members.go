package zsetcmd

import (
	"math/rand/v2"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/sample"
	"miniredis/internal/data/types/zset"
	"miniredis/proto"
)

// The directions in which ranks count.
const (
	upwards   = false
	downwards = true
)

func (f *family) zrem(c *command.Call) error {
	z, err := zset.Edit(c.DB, c.Args[1], f.limits)
	if err != nil {
		return err
	}
	removed := command.CountIf(c.Args[2:], z.Remove)
	if removed > 0 {
		c.DB.Shrunk(c.Args[1], store.ClassZSet, "zrem", int(removed), z.Len())
	}
	c.Reply.Int(removed)
	return nil
}

func zscore(c *command.Call, z zset.View) {
	score, found := z.Score(c.Args[2])
	replyScore(c, score, found)
}

func zmscore(c *command.Call, z zset.View) {
	members, written := c.Args[2:], 0
	nullsUpTo := func(i int) {
		for ; written < i; written++ {
			c.Reply.Null()
		}
	}
	c.Reply.Array(len(members))
	z.Scores(members, func(i int, score float64) {
		nullsUpTo(i)
		c.Reply.Double(score)
		written++
	})
	nullsUpTo(len(members))
}

func replyScore(c *command.Call, score float64, found bool) {
	if found {
		c.Reply.Double(score)
	} else {
		c.Reply.Null()
	}
}

func zrank(reverse bool) handler {
	return func(c *command.Call) error {
		withScore := len(c.Args) == 4
		if len(c.Args) > 4 {
			return c.Spec.WrongArity()
		}
		if withScore && !command.Is(c.Args[3], "withscore") {
			return command.ErrSyntax
		}
		z, err := zset.Read(c.DB, c.Args[1])
		if err != nil {
			return err
		}
		rank, score, found := z.Rank(c.Args[2])
		if reverse {
			rank = z.Len() - 1 - rank
		}
		switch {
		case found && withScore:
			c.Reply.Array(2)
			c.Reply.Int(int64(rank))
			c.Reply.Double(score)
		case found:
			c.Reply.Int(int64(rank))
		case withScore:
			c.Reply.NullArray()
		default:
			c.Reply.Null()
		}
		return nil
	}
}

func (f *family) zrandmember(c *command.Call) error {
	count, withScores, err := command.SampleOptions(c.Args[2:], "withscores")
	if err != nil {
		return err
	}
	switch z, err := zset.Read(c.DB, c.Args[1]); {
	case err != nil:
		return err
	case len(c.Args) > 2:
		f.replySample(c, z, count, withScores)
	case z.Len() == 0:
		c.Reply.Null()
	default:
		c.Reply.Bulk(z.At(rand.IntN(z.Len())).Member)
	}
	return nil
}

func (f *family) replySample(c *command.Call, z zset.View, count sample.Count, withScores bool) {
	at := z.At
	if z.Packed() && count.N > 2 || count.N >= z.Len()/4 {
		// One pass is cheaper than a search for every pick.
		defer command.Recycle(&f.items)
		f.items = z.AppendRange(f.items, 0, z.Len())
		at = func(rank int) zset.Item { return f.items[rank] }
	}
	l := layoutFor(c.Reply, withScores)
	l.begin(c.Reply, count.Of(z.Len()))
	count.Indexes(z.Len(), func(rank int) bool {
		item := at(rank)
		l.write(c.Reply, item.Member, item.Score)
		return c.Reply.Err() == nil // or else the client has passed its output limit
	})
}

func (f *family) zscan(c *command.Call) error {
	scan, z, err := command.ParseKeyScan(c, zset.Read)
	if err != nil {
		return err
	}
	defer command.Recycle(&f.text)
	next := z.Scan(scan.Cursor, scan.Count, func(member []byte, score float64) {
		if !scan.Matches(member) {
			return
		}
		scan.Add(member)
		if !scan.NamesOnly {
			start := len(f.text)
			f.text = proto.AppendDouble(f.text, score)
			scan.Add(f.text[start:])
		}
	})
	scan.Reply(c.Reply, next)
	return nil
}
