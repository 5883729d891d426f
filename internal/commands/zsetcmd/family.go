package zsetcmd

import (
	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/zset"
	"miniredis/internal/feature/blocking"
	"miniredis/proto"
)

type handler = func(*command.Call) error

// family is what the handlers share. Its slices are scratch, and empty between calls.
type family struct {
	limits  *config.Encoding
	waiters *blocking.Waiters

	scores  []float64
	text    []byte
	items   []zset.Item
	sources []source
	index   memberIndex
	sorter  zset.Sorter
}

// layout is how a reply lists members.
type layout int

const (
	membersOnly  layout = iota
	flatScores          // member, score, member, score
	pairedScores        // [member, score], [member, score]
)

// layoutFor returns the layout of a reply to a command that may have had WITHSCORES.
func layoutFor(w *proto.Writer, withScores bool) layout {
	switch {
	case !withScores:
		return membersOnly
	case w.Version() == 3:
		return pairedScores
	}
	return flatScores
}

func (l layout) begin(w *proto.Writer, members int) {
	if l == flatScores {
		members *= 2
	}
	w.Array(members)
}

func (l layout) write(w *proto.Writer, member []byte, score float64) {
	if l == pairedScores {
		w.Array(2)
	}
	w.Bulk(member)
	if l != membersOnly {
		w.Double(score)
	}
}

func (l layout) writeSpan(w *proto.Writer, z zset.View, s span) {
	l.begin(w, s.len())
	first, left := s.start, s.len()
	if left == 0 {
		return
	}
	if s.reverse {
		first = s.end - 1
	}
	z.WalkFew(first, left, s.reverse, func(member []byte, score float64) bool {
		l.write(w, member, score)
		left--
		return left > 0
	})
}

// storeItems ends a command that puts items, which are in order, at its first argument.
func (f *family) storeItems(c *command.Call, items []zset.Item) {
	key := c.Args[1]
	if len(items) > 0 {
		c.DB.Overwrite(key, store.ZSet)
		zset.Replace(c.DB, key, f.limits, items)
		c.DB.Changed(key, store.ClassZSet, c.Spec.Name)
	} else if c.DB.Delete(key) {
		c.DB.Changed(key, store.ClassGeneric, "del")
	}
	c.Reply.Int(int64(len(items)))
}

func (f *family) collect(member []byte, score float64) {
	f.items = append(f.items, zset.Item{Member: member, Score: score})
}
