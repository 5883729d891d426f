package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTableJudgesMediansByTheBetterPeer(t *testing.T) {
	var report table
	add := func(what string, goal target, samples ...[]float64) {
		for s, figures := range samples {
			for _, f := range figures {
				report.record(what, goal, side(s), f)
			}
		}
	}
	add("fast", atLeastPeerTimes(2.5), []float64{1100, 900, 1000}, []float64{400, 400}, []float64{300})
	add("slow", atLeastPeerTimes(4), []float64{390}, []float64{50}, []float64{100})
	add("cheap", atMostPeerOver(1.5), []float64{10, 30}, []float64{30}, []float64{40})
	add("dear", atMostPeerOver(1.5), []float64{21}, []float64{90}, []float64{30})
	add("alone", atMost(1), []float64{0.01234})
	add("late", atMost(0), []float64{0, 7, 0}, []float64{0})
	add("unmeasured", atMost(1), nil, []float64{5})
	add("less", target{}, []float64{1}, nil, []float64{2})
	add("more", higher, []float64{1}, []float64{2}, []float64{4})
	want := `
| fast | 1000 | 400 | 300 | 2.50 | ≥ 2.5 × peer | yes | 20% / 0% / – |
| slow | 390 | 50.0 | 100 | 3.90 | ≥ 4 × peer | **no** | – / – / – |
| cheap | 20.0 | 30.0 | 40.0 | 0.667 | ≤ peer / 1.5 | yes | 100% / – / – |
| dear | 21.0 | 90.0 | 30.0 | 0.700 | ≤ peer / 1.5 | **no** | – / – / – |
| alone | 0.0123 | – | – | – | ≤ 1 | yes | – / – / – |
| late | 0 | 0 | – | – | ≤ 0 | yes | up to 7.00 / – / – |
| unmeasured | – | 5.00 | – | – | ≤ 1 | **no** | – / – / – |
| less | 1.00 | – | 2.00 | 0.500 |  |  | – / – / – |
| more | 1.00 | 2.00 | 4.00 | 0.250 |  |  | – / – / – |
`
	if got := report.markdown(); !strings.HasSuffix(got, want) {
		t.Errorf("got\n%s\nwant it to end in%s", got, want)
	}
}

func TestBenchmarkMetric(t *testing.T) {
	const out = "BenchmarkGrowth-2 \t1\t 2000 ns/op\t 81234 max-step-ns\nPASS"
	if got, err := benchmarkMetric(out, "max-step-ns"); got != 81234 || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := benchmarkMetric(out, "p99.99-step-ns"); err == nil {
		t.Error("a missing metric is no error")
	}
}

func TestChooseRefusesUnknownNames(t *testing.T) {
	if _, err := choose("-tests", "get,gte", allTests); err == nil || !strings.Contains(err.Error(), `"gte"`) {
		t.Errorf("got %v", err)
	}
}

func TestRenewSectionKeepsTheOthers(t *testing.T) {
	page := renewSection(renewSection("", "## a\nold\n"), "## ab\nkept\n")
	if got, want := renewSection("# top\n"+page, "## a\nnew\n"), "\n## a\nnew\n\n## ab\nkept\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyALossBeyondTheNoiseFails(t *testing.T) {
	for _, c := range []struct {
		what         string
		ratio, noise float64
		verdict      string
	}{
		{perSecondRow, 0.95, 0.01, "**worse**"},
		{perSecondRow, 0.95, 0.1, "too noisy to tell"},
		{perSecondRow, 0.99, 0.01, "ok"},
		{perSecondRow, 1.05, 0.01, "ok"},
		{cpuRow, 1.05, 0.01, "**worse**"},
		{cpuRow, 0.95, 0.01, "ok"},
	} {
		var figures table
		for round := range 30 {
			drift := float64(1 + round)
			figures.record(c.what, target{}, base, drift)
			figures.record(c.what, target{}, ours, drift*(c.ratio+c.noise*float64(round%3-1)))
		}
		if report, err := judge(figures.rows); !strings.HasSuffix(report, "| "+c.verdict+" |\n") || (err != nil) != (c.verdict == "**worse**") {
			t.Errorf("%+v gave %v and\n%s", c, err, report)
		}
	}
}

func TestAFailedSectionLosesNoOther(t *testing.T) {
	o := options{outDir: t.TempDir(), sections: []section{
		{"broken", 1, func(*comparison) error { return errors.New("a wrong reply") }},
		{"sound", 1, func(*comparison) error { return nil }},
	}}
	err := runSections(o, cores{}, "")
	page, _ := os.ReadFile(filepath.Join(o.outDir, resultsFile))
	if err == nil || !strings.HasSuffix(err.Error(), "-only broken") || !strings.Contains(string(page), "## sound") || strings.Contains(string(page), "broken") {
		t.Errorf("got %v and\n%s", err, page)
	}
}
