package interop

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const (
	alertsPath     = "../../cmd/miniredis/packaging/alerts.yml"
	alertTestsPath = "testdata/alerts_test.yml"
	dashboardPath  = "../../cmd/miniredis/packaging/dashboard.json"
)

// A query is PromQL, with the text that shows its result: a legend or an alert's annotations.
type query struct {
	Expr    string `json:"expr"`
	Caption string `json:"legendFormat"`
}

func readText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	check(t, err)
	return string(text)
}

func alertQueries(t *testing.T) (queries []query) {
	tests := readText(t, alertTestsPath)
	for _, rule := range strings.Split(readText(t, alertsPath), "- alert: ")[1:] {
		name, _, _ := strings.Cut(rule, "\n")
		expectMatches(t, alertTestsPath, tests, "alertname: "+name+"$")
		expectMatches(t, name, rule, `summary: \S`, `description: \S`)
		expr := regexp.MustCompile(`expr: ([^|>].*)`).FindStringSubmatch(rule)
		if expr == nil {
			t.Fatalf("%s has no expr on one line", name)
		}
		queries = append(queries, query{expr[1], rule})
	}
	return queries
}

func dashboardQueries(t *testing.T) (queries []query) {
	var dashboard struct {
		Templating struct {
			List []struct{ Type, Query string }
		}
		Panels []struct {
			Title      string
			Datasource struct{ UID string }
			Targets    []query
		}
	}
	check(t, json.Unmarshal([]byte(readText(t, dashboardPath)), &dashboard))
	for _, variable := range dashboard.Templating.List {
		if variable.Type == "query" {
			expr := regexp.MustCompile(`^label_values\((\w+), (\w+)\)$`).ReplaceAllString(variable.Query, "count by ($2) ($1)")
			queries = append(queries, query{Expr: expr})
		}
	}
	for _, panel := range dashboard.Panels {
		if panel.Datasource.UID != "${datasource}" || len(panel.Targets) == 0 {
			t.Errorf("panel %q does not query the chosen data source", panel.Title)
		}
		for _, target := range panel.Targets {
			expectMatches(t, panel.Title, target.Expr, `instance=~"\$instance"`)
			queries = append(queries, query{strings.ReplaceAll(target.Expr, "$__rate_interval", "1m"), target.Caption})
		}
	}
	return queries
}

var (
	labelList    = regexp.MustCompile(`\b(?:by|without|on|ignoring) \(([^)]*)\)`)
	captionLabel = regexp.MustCompile(`(?:\{\{|\$labels\.)(\w+)`)
	// selector also matches keywords, and functions with their bracket.
	selector = regexp.MustCompile(`\b((?:i?rate|increase)\()?([a-zA-Z_]\w*)(\(|\{[^}]*\})?`)
	keywords = []string{"and", "or", "unless", "offset", "group_left", "group_right", "sum", "count"}
)

// addedByPrometheus tells the labels that every scraped series gets.
func addedByPrometheus(label string) bool { return label == "job" || label == "instance" }

// faults lists what a query asks for and the servers do not give.
func (all metrics) faults(q query) (faults []string) {
	var used []*metric
	for _, match := range selector.FindAllStringSubmatch(labelList.ReplaceAllString(q.Expr, ""), -1) {
		isRate, name, matchers := match[1] != "", match[2], match[3]
		m := all[name]
		switch {
		case matchers == "(" || slices.Contains(keywords, name):
			continue
		case m == nil || m.kind == "histogram":
			faults = append(faults, "no metric "+name)
			continue
		case isRate != (m.kind == "counter"):
			faults = append(faults, name+" is a "+m.kind+", and rates are for counters alone")
		}
		used = append(used, m)
		faults = append(faults, m.unmatched(matchers)...)
	}
	for _, list := range append(labelList.FindAllStringSubmatch(q.Expr, -1), captionLabel.FindAllStringSubmatch(q.Caption, -1)...) {
		for label := range strings.SplitSeq(list[1], ", ") {
			if !addedByPrometheus(label) && !slices.ContainsFunc(used, func(m *metric) bool { return m.labels[label] != nil }) {
				faults = append(faults, "no label "+label)
			}
		}
	}
	return faults
}

func (m *metric) unmatched(matchers string) (faults []string) {
	for _, matcher := range labelMatcher.FindAllStringSubmatch(matchers, -1) {
		label := matcher[1]
		for value := range strings.SplitSeq(matcher[3], "|") {
			if !addedByPrometheus(label) && !slices.Contains(m.labels[label], value) {
				faults = append(faults, "no series with "+label+"="+value)
			}
		}
	}
	return faults
}

func TestAlertRules(t *testing.T) {
	run(t, "", "promtool", "check", "rules", alertsPath)
	run(t, "", "promtool", "test", "rules", alertTestsPath)
}

func TestQueriesFitRealMetrics(t *testing.T) {
	all := realMetrics(t)
	all["up"] = &metric{kind: "gauge"} // Prometheus's own
	alerts, panels := alertQueries(t), dashboardQueries(t)
	if len(alerts) == 0 || len(panels) == 0 {
		t.Fatalf("found %d queries in the alerts and %d in the dashboard", len(alerts), len(panels))
	}
	var rules strings.Builder
	rules.WriteString("groups:\n- name: queries\n  rules:\n")
	for i, q := range append(alerts, panels...) {
		for _, fault := range all.faults(q) {
			t.Errorf("%s: %s", q.Expr, fault)
		}
		fmt.Fprintf(&rules, "  - {record: query%d, expr: %q}\n", i, q.Expr)
	}
	path := filepath.Join(t.TempDir(), "queries.yml")
	check(t, os.WriteFile(path, []byte(rules.String()), 0o644))
	run(t, "", "promtool", "check", "rules", path)

	for _, wrong := range []query{
		{Expr: "miniredis_kees"},
		{Expr: "rate(miniredis_keys[1m])"},
		{Expr: "miniredis_expired_keys_total"},
		{Expr: "sum by (command) (miniredis_keys)"},
		{Expr: `rate(miniredis_loop_turn_seconds_bucket{le="0.1"}[1m])`},
		{Expr: "miniredis_keys", Caption: "{{database}}"},
	} {
		if faults := all.faults(wrong); len(faults) != 1 {
			t.Errorf("%v has one fault, and these were found: %q", wrong, faults)
		}
	}
}
