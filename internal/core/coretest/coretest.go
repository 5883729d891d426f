// Package coretest makes a core for tests of one feature.
package coretest

import (
	"log/slog"
	"testing"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core"
)

// New returns a core whose loop never runs, and which is closed when the test ends.
func New(tb testing.TB, cfg *config.Config) *core.Core {
	c, err := core.New(cfg, clock.System{}, slog.New(slog.DiscardHandler))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		_ = c.Loop.Close() // fails only while running
		c.Store.Close()
	})
	return c
}
