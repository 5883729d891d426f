package diagnostics

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"miniredis/internal/core/command"
)

const (
	graphColumns = 80
	graphRows    = 4
	// barTops end a bar in the lower, middle or upper third of a row.
	barTops = "_o#"
)

// graph draws a bar for each spike, with its age written downwards beneath it.
func (l *Latency) graph(c *command.Call) error {
	h := l.events[string(c.Args[2])]
	if h == nil {
		return command.Error("ERR No samples available for event '" + command.Quoted(c.Args[2]) + "'")
	}
	byLength := func(a, b spike) int { return cmp.Compare(a.ms, b.ms) }
	lowMs, highMs := slices.MinFunc(h.spikes, byLength).ms, slices.MaxFunc(h.spikes, byLength).ms
	text := fmt.Appendf(nil, "%s - high %d ms, low %d ms (all time high %d ms)\n%s\n",
		c.Args[2], highMs, lowMs, h.worstMs, strings.Repeat("-", graphColumns))
	for spikes := range slices.Chunk(h.spikes, graphColumns) {
		var columns []string
		for _, s := range spikes {
			columns = append(columns, bar(s.ms-lowMs, highMs-lowMs)+" "+age(c.NowMs()/1000-s.unixSec))
		}
		text = appendColumns(text, columns)
	}
	c.Reply.Verbatim("txt", text)
	return nil
}

// bar returns a column of graphRows characters, from the top.
func bar(value, most int64) string {
	const steps = int64(graphRows * len(barTops))
	height := int(min(value*steps/max(most, 1), steps-1))
	full := height / len(barTops)
	return strings.Repeat(" ", graphRows-1-full) + string(barTops[height%len(barTops)]) + strings.Repeat("|", full)
}

func age(seconds int64) string {
	switch {
	case seconds < 60:
		return strconv.FormatInt(max(seconds, 0), 10) + "s"
	case seconds < 60*60:
		return strconv.FormatInt(seconds/60, 10) + "m"
	case seconds < secondsPerDay:
		return strconv.FormatInt(seconds/(60*60), 10) + "h"
	}
	return strconv.FormatInt(seconds/secondsPerDay, 10) + "d"
}

// appendColumns writes each string downwards, side by side.
func appendColumns(text []byte, columns []string) []byte {
	rows := 0
	for _, column := range columns {
		rows = max(rows, len(column))
	}
	for row := range rows {
		for _, column := range columns {
			if row < len(column) {
				text = append(text, column[row])
			} else {
				text = append(text, ' ')
			}
		}
		text = append(text, '\n')
	}
	return text
}
