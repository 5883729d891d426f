package core

import (
	"cmp"
	"strings"

	"miniredis/internal/core/command"
)

// failureLogPeriodMs is the least time between two log lines about skipped commands.
const failureLogPeriodMs = 1000

// Replayed returns the command that a log or a primary means, or nil.
// Either may call it by its declared name or by the one that rename-command gave.
func (c *Core) Replayed(args [][]byte) *command.Spec {
	spec := c.Table.Declared().Resolve(args)
	if c.ReplayOnly != nil && (spec == nil || !spec.MayWrite()) {
		spec = cmp.Or(c.ReplayOnly(args), spec)
	}
	if spec != nil {
		return spec
	}
	return c.Table.Resolve(args)
}

// ReplayFailures is the record of the commands from a log or a primary that have failed.
type ReplayFailures struct {
	Count     int64
	nextLogMs int64
}

// SkipFailure counts a command from source that has failed, and reports whether the next may run.
// strict is what propagation-error-behavior says about that source.
func (c *Core) SkipFailure(source string, spec *command.Spec, err error, strict bool) bool {
	f := &c.ReplayFailures
	f.Count++
	// After a failed SELECT, writes would land in the wrong database. A lack of memory is no fault of the command.
	if strict || spec.Name == "select" || strings.HasPrefix(err.Error(), "OOM ") {
		return false
	}
	if nowMs := c.Store.NowMs(); nowMs >= f.nextLogMs {
		f.nextLogMs = nowMs + failureLogPeriodMs
		c.Log.Error("skipped a command that failed, so the data may differ from its source",
			"source", source, "command", spec.Name, "error", err, "unexpected_error_replies", f.Count)
	}
	return true
}
