package server

import (
	"context"
	"errors"
	"log/slog"
	"regexp"
	"sync/atomic"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
)

// quoted matches what a message quotes, which is how errors repeat keys and arguments.
// Single quotes have no escapes, so they run to the last one.
var quoted = regexp.MustCompile(`(?s)"(?:\\.|[^"\\])*"|\B'.*'`)

// logFilter puts loglevel and hide-user-data-from-log in front of the host's handler.
type logFilter struct {
	slog.Handler
	level        slog.LevelVar
	hideUserData atomic.Bool
}

func (f *logFilter) applyConfig(cfg *config.Config) {
	f.level.Set(cfg.LogLevel)
	f.hideUserData.Store(cfg.HideUserData)
}

func (f *logFilter) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= f.level.Level() && f.Handler.Enabled(ctx, level)
}

// Handle knows user data by the names of the attributes that may hold it.
func (f *logFilter) Handle(ctx context.Context, record slog.Record) error {
	if !f.hideUserData.Load() {
		return f.Handler.Handle(ctx, record)
	}
	hidden := slog.NewRecord(record.Time, record.Level, record.Message, record.PC)
	for attr := range record.Attrs {
		switch attr.Key {
		case "key", "name":
			attr.Value = slog.StringValue(command.Redacted)
		case "error", "panic":
			attr.Value = slog.StringValue(quoted.ReplaceAllString(attr.Value.String(), command.Redacted))
		}
		hidden.AddAttrs(attr)
	}
	return f.Handler.Handle(ctx, hidden)
}

// fatal hides user data in an error that ends the server, since its last words land beside the log.
func (f *logFilter) fatal(err error) error {
	if err == nil || !f.hideUserData.Load() || !quoted.MatchString(err.Error()) {
		return err
	}
	return errors.New(quoted.ReplaceAllString(err.Error(), command.Redacted) + " (hide-user-data-from-log no shows what is redacted)")
}
