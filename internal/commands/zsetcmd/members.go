package zsetcmd

import (
	"math"
	"math/rand/v2"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/zset"
	"miniredis/proto"
)

const errPairCount command.Error = "ERR value is out of range"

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
	var removed int64
	for _, member := range c.Args[2:] {
		if z.Remove(member) {
			removed++
		}
	}
	if removed > 0 {
		c.DB.Shrunk(c.Args[1], store.ClassZSet, "zrem", z.Len())
	}
	c.Reply.Int(removed)
	return nil
}

func zcard(c *command.Call) error {
	z, err := zset.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Int(int64(z.Len()))
	return nil
}

func zscore(c *command.Call) error {
	z, err := zset.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	score, found := z.Score(c.Args[2])
	replyScore(c, score, found)
	return nil
}

func zmscore(c *command.Call) error {
	z, err := zset.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		score, found := z.Score(member)
		replyScore(c, score, found)
	}
	return nil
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
	if len(c.Args) > 2 {
		return f.sampleMembers(c)
	}
	z, err := zset.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	if z.Len() == 0 {
		c.Reply.Null()
	} else {
		c.Reply.Bulk(z.At(rand.IntN(z.Len())).Member)
	}
	return nil
}

func (f *family) sampleMembers(c *command.Call) error {
	count, err := command.SampleCount(c.Args[2])
	withScores := len(c.Args) == 4 && command.Is(c.Args[3], "withscores")
	switch {
	case err != nil:
		return err
	case len(c.Args) > 3 && !withScores:
		return command.ErrSyntax
	case withScores && count.N > math.MaxInt64/2:
		return errPairCount
	}
	z, err := zset.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	at := z.At
	if z.Packed() || count.N >= z.Len() {
		// One pass is cheaper than a search for every pick.
		defer recycle(&f.items)
		span{end: z.Len()}.each(z, f.collect)
		at = func(rank int) zset.Item { return f.items[rank] }
	}
	l := layoutFor(c.Reply, withScores)
	l.begin(c.Reply, count.Of(z.Len()))
	count.Indexes(z.Len(), func(rank int) {
		if c.Reply.Err() == nil { // or else the client has passed its output limit
			item := at(rank)
			l.write(c.Reply, item.Member, item.Score)
		}
	})
	return nil
}

func (f *family) zscan(c *command.Call) error {
	cursor, err := command.ParseCursor(c.Args[2])
	if err != nil {
		return err
	}
	z, err := zset.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	var scan command.Scan
	if z.Len() > 0 { // Redis ignores the options for a missing key
		if scan, err = command.ParseScan(c.Args[3:], false); err != nil {
			return err
		}
	}
	defer recycle(&f.text)
	next := z.Scan(cursor, scan.Count, func(member []byte, score float64) {
		if scan.Matches(member) {
			start := len(f.text)
			f.text = proto.AppendDouble(f.text, score)
			scan.Add(member)
			scan.Add(f.text[start:])
		}
	})
	scan.Reply(c.Reply, next)
	return nil
}
