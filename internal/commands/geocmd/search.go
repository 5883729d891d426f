package geocmd

import (
	"slices"
	"strconv"

	"miniredis/internal/base/radix"
	"miniredis/internal/core/command"
	"miniredis/internal/data/geo"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/zset"
	"miniredis/proto"
)

// minNarrowed is how many matches a search for the nearest few gathers before it narrows.
const minNarrowed = 32

// match is a member inside the area.
type match struct {
	zset.Item
	meters float64 // zero unless the query needs it
}

func (f *family) search(layout form) func(*command.Call) error {
	return func(c *command.Call) (err error) {
		q := query{form: layout, polygon: f.vertices[:0]}
		if q.set, err = zset.Read(c.DB, c.Args[q.source]); err != nil {
			return err
		}
		if err := q.parse(c.Args); err != nil {
			return err
		}
		defer f.clearScratch()
		f.collect(&q)
		if chosen := f.arrange(&q); q.hasDestination {
			f.store(c, &q, chosen)
		} else {
			f.writeMatches(c.Reply, &q, chosen)
		}
		return nil
	}
}

func (f *family) collect(q *query) {
	var room [geo.MaxRanges]geo.Range
	sieve, measures := q.area.Sieve(), q.withDistance || q.storesDistance || q.sortOrder() != 0
	frame, narrowAt := sieve.Frame, minNarrowed
	var ranges []geo.Range
	byPolygon := len(q.polygon) > 0
	if byPolygon {
		frame = q.polygon.Frame()
		ranges = frame.AppendRanges(room[:0])
	} else {
		ranges = q.area.AppendRanges(room[:0])
	}
	more := func() bool { return !q.any || int64(len(f.matches)) < q.count }
	for _, scores := range ranges {
		if !more() {
			break
		}
		q.set.Select(scores.Min, scores.Max, frame.Passes, func(member []byte, score float64) bool {
			if p := geo.At(score); byPolygon && q.polygon.Contains(p) || !byPolygon && sieve.Contains(p) {
				m := match{Item: zset.Item{Member: member, Score: score}}
				if measures {
					m.meters = geo.Distance(q.area.Center, p)
				}
				f.matches = append(f.matches, m)
			}
			if len(f.matches) >= narrowAt && q.wantsNearest(len(f.matches)/2) {
				circle := f.narrow(q)
				frame, narrowAt = circle.Sieve().Frame, max(2*len(f.matches), minNarrowed)
			}
			return more()
		})
	}
}

// wantsNearest reports whether the result is the nearest of all matches, and at most that many.
func (q *query) wantsNearest(most int) bool {
	return 0 < q.count && q.count <= int64(most) && !q.any && q.sortOrder() > 0
}

// narrow drops the matches that are too far to be among the nearest, and returns the circle that holds the others.
func (f *family) narrow(q *query) geo.Area {
	chosen := f.arrange(q)
	reach := f.matches[chosen[len(chosen)-1].Index].meters
	f.matches = slices.DeleteFunc(f.matches, func(m match) bool { return m.meters > reach })
	return geo.Area{Center: q.area.Center, HalfWidth: reach, HalfHeight: reach}
}

// sortOrder is the order that the result depends on. A COUNT without ANY means the nearest.
func (q *query) sortOrder() int {
	switch {
	case q.hasDestination && q.count == 0:
		return 0
	case q.order == 0 && q.count > 0 && !q.any:
		return 1
	}
	return q.order
}

// arrange returns the matches to reply with, in order.
func (f *family) arrange(q *query) []radix.Key {
	order, count := q.sortOrder(), len(f.matches)
	f.keys = slices.Grow(f.keys, 2*count)
	keys := f.keys[:count]
	for i := range keys {
		keys[i] = radix.Key{Value: radix.Float(float64(order) * f.matches[i].meters), Index: i}
	}
	if order != 0 {
		radix.Sort(keys, f.keys[count:2*count])
		radix.Ties(keys, func(run []radix.Key) {
			slices.SortFunc(run, func(a, b radix.Key) int { return zset.Compare(f.matches[a.Index].Item, f.matches[b.Index].Item) })
		})
	}
	if q.count > 0 && q.count < int64(count) {
		return keys[:q.count]
	}
	return keys
}

func (f *family) writeMatches(w *proto.Writer, q *query, chosen []radix.Key) {
	w.Array(len(chosen))
	details := q.details()
	for _, key := range chosen {
		m := &f.matches[key.Index]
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

func (f *family) store(c *command.Call, q *query, chosen []radix.Key) {
	f.items = slices.Grow(f.items, len(chosen))
	for _, key := range chosen {
		m := &f.matches[key.Index]
		if q.storesDistance {
			m.Score = m.meters / q.unitMeters
		}
		f.items = append(f.items, m.Item)
	}
	if len(f.items) > 0 {
		f.sorter.Sort(f.items)
		f.propagate(c, q.destination)
		c.DB.Overwrite(q.destination, store.ZSet)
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
