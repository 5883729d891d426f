package config

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite docs/settings.md")

const regenerate = "go test ./internal/config -run TestReference -update"

const referenceHeading = `# Settings

Generated from the table of settings by ` + "`" + regenerate + "`" + `.

Each is a line of the [configuration file](operations.md#configuration) or a flag. A SIZE is in bytes,
or has a unit: k, m, g (powers of 1000) or kb, mb, gb (powers of 1024).

| setting | default | CONFIG SET | meaning |
|---|---|---|---|
`

const refusedHeading = `
## Refused

Ignoring these directives of Redis and Valkey could weaken security or durability, or change replies. Any value but the default is an error.

| directive | default | why |
|---|---|---|
`

const ignoredHeading = `
## Without effect

These directives of Redis and Valkey are checked, kept for CONFIG GET, and named once in the log.

`

func cell(text string) string { return strings.ReplaceAll(text, "|", `\|`) }

func code(texts ...string) string { return "`" + cell(strings.Join(texts, "`, `")) + "`" }

func referencePage() string {
	var own, refusals strings.Builder
	var idle []string
	for i := range settings {
		s := &settings[i]
		initial, changes := "none", "no"
		if s.initial != "" {
			initial = code(s.initial)
		}
		switch s.access {
		case atRunTime:
			changes = "yes"
		case atStartProtected:
			changes = "if enabled"
		}
		switch s.support {
		case honoured:
			fmt.Fprintf(&own, "| %s %s | %s | %s | %s |\n", code(s.names()...), cell(s.value.placeholder), initial, changes, cell(s.help))
		case refused:
			fmt.Fprintf(&refusals, "| %s | %s | %s |\n", code(s.names()...), initial, cell(s.help))
		case ignored:
			idle = append(idle, code(s.names()...))
		}
	}
	return referenceHeading + own.String() + refusedHeading + refusals.String() + ignoredHeading + strings.Join(idle, ",\n") + ".\n"
}

func TestReference(t *testing.T) {
	const path = "../../docs/settings.md"
	page := referencePage()
	if *update {
		must(t, os.WriteFile(path, []byte(page), 0o644))
	}
	if stored, err := os.ReadFile(path); err != nil || string(stored) != page {
		t.Errorf("docs/settings.md is stale (error: %v); run: %s", err, regenerate)
	}
}
