//go:build linux

package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"log/syslog"
	"os"
	"strings"

	"miniredis/internal/config"
)

// openLog returns a logger for every level: the server applies loglevel itself.
func openLog(cfg *config.Config) (*slog.Logger, error) {
	var out io.Writer = os.Stdout
	if cfg.LogFile != "" {
		file := &logFile{path: cfg.LogFile}
		if err := file.open(); err != nil {
			return nil, &config.SetError{Name: "logfile", Reason: err.Error()}
		}
		out = file
	}
	log := slog.New(textHandler(out))
	if cfg.LogFormat == "json" {
		log = slog.New(slog.NewJSONHandler(out, &slog.HandlerOptions{Level: slog.LevelDebug}))
	}
	if !cfg.Process.Syslog {
		return log, nil
	}
	system, err := syslog.New(cfg.Process.SyslogFacility, cfg.Process.SyslogIdent)
	if err != nil {
		log.Warn("cannot reach the system logger", "error", err)
		return log, nil
	}
	return slog.New(slog.NewMultiHandler(log.Handler(), syslogHandler{system: system})), nil
}

// reportFailure writes the error that ends the program to standard error, a line for each fault.
func reportFailure(cfg *config.Config, err error) {
	if cfg.LogFormat == "json" {
		logFailure(slog.New(slog.NewJSONHandler(os.Stderr, nil)), err)
		return
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(os.Stderr, "miniredis:", line)
	}
}

func logFailure(log *slog.Logger, err error) {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		log.Error("exiting", "error", line)
	}
}

func textHandler(out io.Writer) slog.Handler {
	return slog.NewTextHandler(out, &slog.HandlerOptions{Level: slog.LevelDebug})
}

// logFile follows its path, since Redis's logrotate rules move the file away and send no signal.
type logFile struct {
	path string
	file *os.File
	info os.FileInfo
}

func (l *logFile) open() error {
	file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o640)
	if err != nil {
		return err
	}
	_ = l.file.Close() // nil at first
	l.file = file
	l.info, err = file.Stat()
	return err
}

func (l *logFile) Write(line []byte) (int, error) {
	if info, err := os.Stat(l.path); err != nil || !os.SameFile(info, l.info) {
		_ = l.open() // the old file is better than none
	}
	return l.file.Write(line)
}

// syslogHandler sends each record as one message of the matching severity.
type syslogHandler struct {
	system *syslog.Writer
	attrs  []slog.Attr
}

func (syslogHandler) Enabled(context.Context, slog.Level) bool { return true }
func (h syslogHandler) WithGroup(string) slog.Handler          { return h }

func (h syslogHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return syslogHandler{h.system, append(attrs, h.attrs...)}
}

func (h syslogHandler) Handle(ctx context.Context, record slog.Record) error {
	var line strings.Builder
	if err := textHandler(&line).WithAttrs(h.attrs).Handle(ctx, record); err != nil {
		return err
	}
	switch {
	case record.Level >= slog.LevelError:
		return h.system.Err(line.String())
	case record.Level >= slog.LevelWarn:
		return h.system.Warning(line.String())
	case record.Level >= slog.LevelInfo:
		return h.system.Notice(line.String())
	}
	return h.system.Debug(line.String())
}
