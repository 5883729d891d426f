// Package docgen writes the command reference, docs/commands.md, from a command table.
package docgen

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"miniredis/internal/commands/synopsis"
	"miniredis/internal/core/command"
	"miniredis/internal/feature/acl"
)

// Regenerate is the command that brings the page up to date.
const Regenerate = "go test ./internal/server -run TestReference -update"

const introduction = `# Commands

These are all the commands that miniredis knows; any other gets an error. They behave as in Redis 8.8,
except for the [known differences](compatibility.md).

Words in capitals are keywords, in any case. ` + "`[a]` is optional, `a | b` is a choice, `<a>` groups and `...` repeats." + `
"Since" is the release that introduced the command, and the categories are those that COMMAND INFO reports.

This page is generated from the command table by ` + "`" + Regenerate + "`.\n\n"

// A bar would end a table's cell, even inside a code span.
var escapeCell = strings.NewReplacer("|", `\|`)

// Markdown returns the page. It fails for a command that is not fully described.
func Markdown(table *command.Table) (string, error) {
	rows := map[string][]string{}
	specs := table.AllWithSubcommands()
	slices.SortFunc(specs, func(a, b *command.Spec) int { return strings.Compare(title(a), title(b)) })
	for _, spec := range specs {
		if err := checkDescribed(spec); err != nil {
			return "", fmt.Errorf("%s: %w", title(spec), err)
		}
		if spec.Run != nil {
			rows[spec.Group] = append(rows[spec.Group], row(spec))
		}
	}
	var links, sections []string
	for _, group := range slices.Sorted(maps.Keys(rows)) {
		links = append(links, fmt.Sprintf("[%s](#%[1]s)", group))
		sections = append(sections, "\n## "+group+"\n\n| command | what it does | since | categories |\n|---|---|---|---|\n"+
			strings.Join(rows[group], ""))
	}
	return introduction + "Groups: " + strings.Join(links, ", ") + ".\n" + strings.Join(sections, ""), nil
}

func checkDescribed(spec *command.Spec) error {
	if spec.Summary == "" || spec.Since == "" || spec.Group == "" {
		return fmt.Errorf("one of summary %q, since %q and group %q is empty", spec.Summary, spec.Since, spec.Group)
	}
	_, err := synopsis.Parse(spec.Syntax)
	return err
}

func title(spec *command.Spec) string {
	return strings.ToUpper(strings.ReplaceAll(spec.Name, "|", " "))
}

func row(spec *command.Spec) string {
	return fmt.Sprintf("| `%s` | %s | %s | %s |\n", escapeCell.Replace(strings.TrimSpace(title(spec)+" "+spec.Syntax)),
		escapeCell.Replace(spec.Summary), spec.Since, strings.Join(acl.CategoriesOf(spec).Names(), ", "))
}
