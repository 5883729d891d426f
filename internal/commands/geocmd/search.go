package geocmd

import (
	"cmp"
	"slices"
	"strconv"

	"miniredis/internal/core/command"
	"miniredis/internal/data/geo"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/zset"
	"miniredis/proto"
)

// match is a member inside the area.
type match struct {
	zset.Item
	meters float64
}

func (f *family) search(layout form) func(*command.Call) error {
	return func(c *command.Call) (err error) {
		q := query{form: layout}
		if q.set, err = zset.Read(c.DB, c.Args[q.source]); err != nil {
			return err
		}
		if err := q.parse(c.Args); err != nil {
			return err
		}
		defer f.clearScratch()
		f.collect(&q)
		if matches := q.arrange(f.matches); q.hasDestination {
			f.store(c, &q, matches)
		} else {
			f.writeMatches(c.Reply, &q, matches)
		}
		return nil
	}
}

func (f *family) collect(q *query) {
	var room [geo.MaxRanges]geo.Range
	enough := func() bool { return q.any && int64(len(f.matches)) >= q.count }
	for _, scores := range q.area.AppendRanges(room[:0]) {
		q.set.Walk(q.set.CountBelowScore(scores.Min, false), false, func(member []byte, score float64) bool {
			if score >= scores.Max || enough() {
				return false
			}
			if meters, inside := q.area.Locate(geo.At(score)); inside {
				f.matches = append(f.matches, match{zset.Item{Member: member, Score: score}, meters})
			}
			return true
		})
	}
}

// arrange sorts and cuts the matches. A COUNT without ANY means the nearest.
func (q *query) arrange(matches []match) []match {
	order := q.order
	if order == 0 && q.count > 0 && !q.any {
		order = 1
	}
	if order != 0 {
		slices.SortFunc(matches, func(a, b match) int {
			if a.meters == b.meters {
				return zset.Compare(a.Item, b.Item)
			}
			return order * cmp.Compare(a.meters, b.meters)
		})
	}
	if q.count > 0 && q.count < int64(len(matches)) {
		return matches[:q.count]
	}
	return matches
}

func (f *family) writeMatches(w *proto.Writer, q *query, matches []match) {
	w.Array(len(matches))
	details := q.details()
	for _, m := range matches {
		if details > 0 {
			w.Array(1 + details)
		}
		w.Bulk(m.Member)
		if q.withDistance {
			f.writeDistance(w, m.meters/q.unitMeters)
		}
		if q.withHash {
			w.Int(int64(m.Score))
		}
		if q.withPoint {
			f.writePoint(w, geo.At(m.Score))
		}
	}
}

func (f *family) store(c *command.Call, q *query, matches []match) {
	for _, m := range matches {
		if q.storesDistance {
			m.Score = m.meters / q.unitMeters
		}
		f.items = append(f.items, m.Item)
	}
	if len(f.items) > 0 {
		slices.SortFunc(f.items, zset.Compare)
		f.propagate(c, q.destination)
		zset.Replace(c.DB, q.destination, f.limits, f.items)
		event := "georadiusstore"
		if q.byOptions() {
			event = "geosearchstore"
		}
		c.DB.ChangedMany(q.destination, store.ClassZSet, event, len(f.items))
	} else if c.DB.Delete(q.destination) {
		f.propagate(c, q.destination)
		c.DB.Changed(q.destination, store.ClassGeneric, "del")
	}
	c.Reply.Int(int64(len(f.items)))
}

// propagate records the result, because another build's trigonometry may differ in the last bit.
func (f *family) propagate(c *command.Call, key []byte) {
	if c.Propagate("DEL").Arg(key) == nil || len(f.items) == 0 {
		return
	}
	zadd := c.Propagate("ZADD").Arg(key)
	for _, item := range f.items {
		zadd.Arg(strconv.AppendFloat(f.text[:0], item.Score, 'f', -1, 64), item.Member)
	}
}
