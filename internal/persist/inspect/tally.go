package inspect

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

const (
	// maxListed bounds each list in a report.
	maxListed = 10
	// maxNameBytes is how much of a name is shown.
	maxNameBytes = 128
)

// tally counts keys by type, or commands by name, and keeps the largest.
type tally struct {
	totals  map[string]*total
	largest []item // in descending order
}

type total struct{ count, bytes int64 }

type item struct {
	kind, quotedKey string
	db              int
	bytes           int64
}

// add counts a key, or a command, whose key may be nil.
func (t *tally) add(kind string, db int, key []byte, bytes int64) {
	if t.totals == nil {
		t.totals = map[string]*total{}
	}
	sum := t.totals[kind]
	if sum == nil {
		sum = &total{}
		t.totals[kind] = sum
	}
	sum.count, sum.bytes = sum.count+1, sum.bytes+bytes

	at := len(t.largest)
	for at > 0 && t.largest[at-1].bytes < bytes {
		at--
	}
	if key != nil && at < maxListed {
		t.largest = slices.Insert(t.largest, at, item{kind, quote(key), db, bytes})
		t.largest = t.largest[:min(len(t.largest), maxListed)]
	}
}

func (t *tally) write(w *strings.Builder, title, kindHeading, largestTitle string) {
	if len(t.totals) == 0 {
		fmt.Fprintf(w, "\n%s: none\n", title)
		return
	}
	const row = "  %-16s %12v %14v\n"
	fmt.Fprintf(w, "\n%s:\n"+row, title, kindHeading, "count", "bytes")
	var all total
	for _, kind := range slices.SortedFunc(maps.Keys(t.totals), func(a, b string) int {
		return cmp.Or(cmp.Compare(t.totals[b].bytes, t.totals[a].bytes), cmp.Compare(a, b))
	}) {
		sum := t.totals[kind]
		all = total{all.count + sum.count, all.bytes + sum.bytes}
		fmt.Fprintf(w, row, kind, sum.count, sum.bytes)
	}
	fmt.Fprintf(w, row, "all", all.count, all.bytes)
	if len(t.largest) == 0 {
		return
	}
	const itemRow = "  %-16s %12v %14v  %s\n"
	fmt.Fprintf(w, "\n%s:\n"+itemRow, largestTitle, kindHeading, "database", "bytes", "key")
	for _, it := range t.largest {
		fmt.Fprintf(w, itemRow, it.kind, it.db, it.bytes, it.quotedKey)
	}
}

// clip keeps enough of a name for quote.
func clip(name []byte) []byte { return name[:min(len(name), maxNameBytes+1)] }

func quote(name []byte) string {
	if len(name) > maxNameBytes {
		return strconv.Quote(string(name[:maxNameBytes])) + "..."
	}
	return strconv.Quote(string(name))
}
