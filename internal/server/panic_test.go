package server

import (
	"bytes"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/test/harness"
)

func TestPanicIsLoggedAndNothingIsSaved(t *testing.T) {
	cfg := config.Default()
	cfg.Port, cfg.Bind, cfg.Dir = 0, []string{"127.0.0.1"}, t.TempDir()
	var log bytes.Buffer
	s, err := New(Options{Config: cfg, Clock: clock.System{}, Log: slog.NewTextHandler(&log, nil), AnyPort: true})
	if err != nil {
		t.Fatal(err)
	}
	s.core.Table.Add(&command.Spec{Name: "wreck", Arity: -1, Flags: command.Write, Run: func(c *command.Call) error {
		c.DB.Flush()
		s.Stop() // a signal that arrives meanwhile would save
		panic("a bug")
	}})
	panicked := make(chan bool)
	go func() {
		defer func() { panicked <- recover() != nil }()
		_ = s.Run()
	}()
	c, err := harness.Dial("tcp", s.Addrs()[0].String())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = c.Close() }()
	_, setErr := c.Must("SET", "k", "v")
	_, saveErr := c.Must("SAVE")
	good, readErr := os.ReadFile(filepath.Join(cfg.Dir, "dump.rdb"))
	if err := errors.Join(setErr, saveErr, readErr, c.SendRaw("MULTI\r\nWRECK private\r\nEXEC\r\n")); err != nil {
		t.Fatal(err)
	}

	if !<-panicked {
		t.Error("the panic was swallowed")
	}
	if text := log.String(); !strings.Contains(text, `command=wreck panic="a bug"`) || strings.Contains(text, "private") {
		t.Errorf("logged %s", text)
	}
	if now, err := os.ReadFile(filepath.Join(cfg.Dir, "dump.rdb")); err != nil || !bytes.Equal(now, good) {
		t.Errorf("the dump changed: %v", err)
	}
}
