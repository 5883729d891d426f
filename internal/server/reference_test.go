package server

import (
	"flag"
	"log/slog"
	"os"
	"testing"

	"miniredis/internal/base/clock"
	"miniredis/internal/commands/docgen"
	"miniredis/internal/config"
)

var updateReference = flag.Bool("update", false, "rewrite docs/commands.md")

func TestReference(t *testing.T) {
	const path = "../../docs/commands.md"
	cfg := config.Default()
	cfg.Port, cfg.Bind, cfg.Dir = 0, []string{"127.0.0.1"}, t.TempDir()
	s, err := New(Options{Config: cfg, Clock: clock.System{}, Log: slog.DiscardHandler, AnyPort: true})
	if err != nil {
		t.Fatal(err)
	}
	s.Stop()
	if err := s.Run(); err != nil {
		t.Fatal(err)
	}
	page, err := docgen.Markdown(s.core.Table)
	if err == nil && *updateReference {
		err = os.WriteFile(path, []byte(page), 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	if stored, err := os.ReadFile(path); err != nil {
		t.Fatal(err)
	} else if string(stored) != page {
		t.Errorf("docs/commands.md is stale; run: %s", docgen.Regenerate)
	}
}
