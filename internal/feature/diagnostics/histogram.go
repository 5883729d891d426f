package diagnostics

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"time"

	"miniredis/internal/core/command"
	"miniredis/internal/core/info"
)

func (l *Latency) histogram(c *command.Call) error {
	specs := slices.DeleteFunc(l.table.AllWithSubcommands(), func(spec *command.Spec) bool {
		parent, _, _ := strings.Cut(spec.Name, "|")
		named := slices.ContainsFunc(c.Args[2:], func(name []byte) bool { return command.Is(name, spec.Name) || command.Is(name, parent) })
		return spec.Stats.Durations == nil || len(c.Args) > 2 && !named
	})
	c.Reply.Map(len(specs))
	for _, spec := range specs {
		steps := doublings(spec.Stats.Durations)
		c.Reply.BulkString(spec.Name)
		c.Reply.Map(2)
		c.Reply.BulkString("calls")
		c.Reply.Int(spec.Stats.Durations.Count())
		c.Reply.BulkString("histogram_usec")
		c.Reply.Map(len(steps))
		for _, s := range steps {
			c.Reply.Int(s.microseconds)
			c.Reply.Int(s.calls)
		}
	}
	return nil
}

type step struct{ microseconds, calls int64 }

// doublings coarsens a histogram to bounds of 1,024 ns and its doubles, as Redis has them.
func doublings(h *command.Histogram) (steps []step) {
	for limit, calls := range h.Cumulative() {
		bound := time.Duration(1 << max(bits.Len64(uint64(limit-1)), 10)).Microseconds()
		if last := len(steps) - 1; last >= 0 && steps[last].microseconds == bound {
			steps = steps[:last]
		}
		steps = append(steps, step{bound, calls})
	}
	return steps
}

// WriteInfo writes the percentiles of each command that has run.
func (l *Latency) WriteInfo(f *info.Fields) {
	if !l.settings.LatencyTracking || len(l.settings.Percentiles) == 0 {
		return
	}
	for _, spec := range l.table.AllWithSubcommands() {
		if spec.Stats.Durations == nil {
			continue
		}
		var parts []string
		for _, percent := range l.settings.Percentiles {
			microseconds := spec.Stats.Durations.Percentile(percent).Seconds() * 1e6
			parts = append(parts, fmt.Sprintf("p%s=%.3f", strconv.FormatFloat(percent, 'f', -1, 64), microseconds))
		}
		f.Text("latency_percentiles_usec_"+spec.Name, strings.Join(parts, ","))
	}
}
