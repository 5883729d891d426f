package listcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/list"
)

const (
	errRankZero command.Error = "ERR RANK can't be zero: use 1 to start from the first match, " +
		"2 from the second ... or use negative to start from the end of the list"
	errCountNegative  command.Error = "ERR COUNT can't be negative"
	errMaxLenNegative command.Error = "ERR MAXLEN can't be negative"
	errRankRange      command.Error = "ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807"
)

// directed reads a number whose sign chooses the side to count from.
func directed(n int64) (magnitude int, from list.Side) {
	if n < 0 {
		return int(-max(n, -math.MaxInt64)), list.Right
	}
	return int(n), list.Left
}

// orUnlimited reads 0 as no limit.
func orUnlimited(limit int) int {
	if limit == 0 {
		return math.MaxInt
	}
	return limit
}

func (f *family) lrem(c *command.Call) error {
	count, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	limit, from := directed(count)
	l, err := f.edit(c, c.Args[1])
	if err != nil {
		return err
	}
	removed := l.RemoveEqual(c.Args[3], from, orUnlimited(limit))
	if removed > 0 {
		c.DB.Shrunk(c.Args[1], store.ClassList, "lrem", removed, l.Len())
	}
	c.Reply.Int(int64(removed))
	return nil
}

func (f *family) linsert(c *command.Call) error {
	after, err := command.OneOf[int](c.Args[2], "before", "after")
	if err != nil {
		return err
	}
	l, err := f.edit(c, c.Args[1])
	if err != nil {
		return err
	}
	pivot := -1
	for pivot = range l.Find(c.Args[3], list.Left, l.Len()) {
		break
	}
	if pivot >= 0 {
		l.Insert(pivot+after, c.Args[4])
		c.DB.Changed(c.Args[1], store.ClassList, "linsert")
	} else if l.Len() > 0 {
		c.Reply.Int(-1)
		return nil
	}
	c.Reply.Int(int64(l.Len()))
	return nil
}

// search is the options of LPOS.
type search struct {
	from          list.Side
	rank          int
	count, maxLen int64 // 0 is no limit
	counted       bool
}

func parseSearch(options [][]byte) (s search, err error) {
	s = search{rank: 1, count: 1}
	for ; len(options) > 0 && err == nil; options = options[2:] {
		switch name := options[0]; {
		case len(options) == 1:
			return s, command.ErrSyntax
		case command.Is(name, "rank"):
			err = s.parseRank(options[1])
		case command.Is(name, "count"):
			s.count, err = command.IntAtLeast(options[1], 0, errCountNegative)
			s.counted = true
		case command.Is(name, "maxlen"):
			s.maxLen, err = command.IntAtLeast(options[1], 0, errMaxLenNegative)
		default:
			err = command.ErrSyntax
		}
	}
	return s, err
}

func (s *search) parseRank(arg []byte) error {
	rank, err := command.Int(arg)
	switch {
	case err != nil:
		return err
	case rank == 0:
		return errRankZero
	case rank == math.MinInt64:
		return errRankRange
	}
	s.rank, s.from = directed(rank)
	return nil
}

// appendMatches appends the indexes that the search selects.
func (s *search) appendMatches(indexes []int, l list.View, target []byte) []int {
	for index := range l.Find(target, s.from, min(orUnlimited(int(s.maxLen)), l.Len())) {
		s.rank--
		if s.rank <= 0 {
			indexes = append(indexes, index)
		}
		if s.count > 0 && len(indexes) == int(s.count) {
			break
		}
	}
	return indexes
}

func lpos(c *command.Call) error {
	s, err := parseSearch(c.Args[3:])
	if err != nil {
		return err
	}
	l, err := list.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	var onStack [64]int
	indexes := s.appendMatches(onStack[:0], l, c.Args[2])
	if s.counted {
		c.Reply.Array(len(indexes))
	} else if len(indexes) == 0 {
		c.Reply.Null()
	}
	for _, index := range indexes {
		c.Reply.Int(int64(index))
	}
	return nil
}
