package oracle

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"miniredis/test/harness"
)

// answer is one server's reply with its bytes.
type answer struct {
	harness.Reply
	raw string
}

// comparison decides whether two replies to one command agree.
type comparison struct {
	args []string // the name is in upper case
	mode string
	// slack is how far apart the two servers may have read their clocks.
	slack   time.Duration
	excused bool
}

func (c *comparison) agree(ours, redis answer) bool {
	if ours.raw == redis.raw {
		return true
	}
	if redis.IsError() && !ours.IsError() {
		return slices.ContainsFunc(differences, func(d difference) bool {
			return d.accepts != nil && d.accepts(c.args, ours.Reply, redis.Text)
		})
	}
	if ours.IsError() || redis.IsError() {
		c.mode = ""
	}
	switch c.mode {
	case "":
		// Equal values in other bytes are a fault of their own.
		return c.equal(ours.Reply, redis.Reply) && c.excused
	case "sorted":
		return c.equal(sorted(ours.Reply, 1), sorted(redis.Reply, 1))
	case "pairs":
		return c.equal(sorted(ours.Reply, 2), sorted(redis.Reply, 2))
	case "type":
		return ours.Type == redis.Type && ours.Null == redis.Null
	}
	return c.equal(ours.Reply, redis.Reply)
}

func (c *comparison) equal(ours, redis harness.Reply) bool {
	if ours.Type != redis.Type || ours.Null != redis.Null || !slices.EqualFunc(ours.Items, redis.Items, c.equal) {
		return false
	}
	switch {
	case ours.Text == redis.Text, c.mode == "shape":
		return true
	case c.mode == "seconds" && near(ours, redis, int64(c.slack/time.Second)+1):
		return true
	case c.mode == "milliseconds" && near(ours, redis, c.slack.Milliseconds()):
		return true
	}
	for _, d := range differences {
		if d.excuses != nil && d.excuses(c.args, ours, redis) {
			c.excused = true
			return true
		}
	}
	return false
}

func near(a, b harness.Reply, tolerance int64) bool {
	x, errX := strconv.ParseInt(a.Text, 10, 64)
	y, errY := strconv.ParseInt(b.Text, 10, 64)
	return errX == nil && errY == nil && x >= 0 && y >= 0 && max(x, y)-min(x, y) <= tolerance
}

// sorted orders an aggregate's elements in groups of the given size. A map's
// groups are always pairs, and pairs that RESP3 nests are single elements.
func sorted(r harness.Reply, size int) harness.Reply {
	if r.Type == '%' {
		size = 2
	} else if len(r.Items) > 0 && r.Items[0].Items != nil {
		size = 1
	}
	r.Items = slices.Concat(sortedGroups(r.Items, size)...)
	return r
}

func sortedGroups(items []harness.Reply, size int) [][]harness.Reply {
	return slices.SortedFunc(slices.Chunk(items, size), compareGroups)
}

func compareGroups(a, b []harness.Reply) int {
	return slices.CompareFunc(a, b, func(x, y harness.Reply) int {
		if order := strings.Compare(x.Text, y.Text); order != 0 {
			return order
		}
		return compareGroups(x.Items, y.Items)
	})
}
