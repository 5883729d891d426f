package config

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

const (
	manPath  = "../../cmd/miniredis/packaging/miniredis.1"
	manStart = `.\" Generated from here by: ` + regenerate + "\n"
	manEnd   = `.\" End of the generated part.` + "\n"
)

var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, `"`, `\(dq`, "^", `\(ha`, "~", `\(ti`, "\n", " ")

// roff escapes a text, so that it starts no request and can be copied from the page as it was typed.
func roff(text string) string {
	text = roffEscapes.Replace(text)
	if strings.HasPrefix(text, ".") {
		return `\&` + text
	}
	return text
}

func manSettings() string {
	var b strings.Builder
	for i := range settings {
		s := &settings[i]
		if s.support != honoured {
			continue
		}
		initial, changes := "No default", "Fixed at start"
		if s.initial != "" {
			initial = `Default: \fB` + roff(s.initial) + `\fR`
		}
		switch s.access {
		case atRunTime:
			changes = "Open to CONFIG SET"
		case atStartProtected:
			changes = roff("Open to CONFIG SET with enable-protected-configs")
		}
		fmt.Fprintf(&b, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n.br\n%s.\n%s.\n",
			roff("--"+strings.Join(s.names(), ", --")), roff(s.value.placeholder), roff(s.help), initial, changes)
	}
	return b.String()
}

func TestReferenceManPage(t *testing.T) {
	stored, err := os.ReadFile(manPath)
	must(t, err)
	head, rest, _ := strings.Cut(string(stored), manStart)
	_, tail, found := strings.Cut(rest, manEnd)
	if !found {
		t.Fatalf("%s lacks the lines %q and %q", manPath, manStart, manEnd)
	}
	page := head + manStart + manSettings() + manEnd + tail
	if *update {
		must(t, os.WriteFile(manPath, []byte(page), 0o644))
	} else if page != string(stored) {
		t.Errorf("%s is stale; run: %s", manPath, regenerate)
	}
	for _, option := range regexp.MustCompile(`--[a-z-]+`).FindAllString(usageHeading, -1) {
		if option != "--setting" && !strings.Contains(page, roff(option)) {
			t.Errorf("--help names %s, and %s does not", option, manPath)
		}
	}
}

func TestRoffKeepsTextAsText(t *testing.T) {
	for text, want := range map[string]string{".so file": `\&.so file`, "'br": `\(aqbr`, `a\fB-b`: `a\efB\-b`, "a\n.b": "a .b"} {
		if got := roff(text); got != want {
			t.Errorf("roff(%q) = %q, want %q", text, got, want)
		}
	}
}
