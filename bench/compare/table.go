package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	legend = "Each figure is the median of its rounds. The peer is the better of Redis and Valkey in that row, and the ratio is " +
		"miniredis's figure over the peer's. The spread is the range of the rounds over their median, for each server.\n"
	absent  = "–"
	heading = "## "
)

// target is what miniredis should reach. The zero target marks a row that only informs, in which less is better.
type target struct {
	text   string
	met    func(ours, peer float64) bool
	higher bool // is better
}

// higher marks a row that only informs, in which more is better.
var higher = target{higher: true}

func atMost(limit float64) target {
	return target{text: fmt.Sprintf("≤ %g", limit), met: func(ours, _ float64) bool { return ours <= limit }}
}

func atLeastPeerTimes(factor float64) target {
	return target{fmt.Sprintf("≥ %g × peer", factor), func(ours, peer float64) bool { return ours >= peer*factor }, true}
}

func atMostPeerOver(divisor float64) target {
	return target{text: fmt.Sprintf("≤ peer / %g", divisor), met: func(ours, peer float64) bool { return ours <= peer/divisor }}
}

// abovePeer is not met by a tie.
var abovePeer = target{"> peer", func(ours, peer float64) bool { return ours > peer }, true}

type table struct {
	title  string
	method string // a paragraph on how the figures were taken
	rows   []*row
	points [][]string // for a chart: curve, x, y
}

type row struct {
	what    string
	target  target
	samples [sides][]float64
}

// record adds one round's figure to the row called what, which its first figure creates.
func (t *table) record(what string, goal target, s side, figure float64) {
	i := slices.IndexFunc(t.rows, func(r *row) bool { return r.what == what })
	if i < 0 {
		i, t.rows = len(t.rows), append(t.rows, &row{what: what, target: goal})
	}
	t.rows[i].samples[s] = append(t.rows[i].samples[s], figure)
}

// plot adds a point to a curve of the section's chart.
func (t *table) plot(curve string, x, y float64) {
	t.points = append(t.points, []string{curve, strconv.FormatFloat(x, 'g', 6, 64), formatFigure(y)})
}

// median returns the median so far of a row.
func (t *table) median(what string, s side) float64 {
	return median(t.rows[slices.IndexFunc(t.rows, func(r *row) bool { return r.what == what })].samples[s])
}

func (t *table) markdown() string {
	var b strings.Builder
	fmt.Fprintf(&b, heading+"%s\n\n%s\n\n", t.title, t.method)
	if len(t.rows) == 0 {
		return strings.TrimSuffix(b.String(), "\n")
	}
	b.WriteString("| what | miniredis | Redis | Valkey | ratio | target | met | spread |\n|---|--:|--:|--:|--:|---|---|---|\n")
	for _, r := range t.rows {
		fmt.Fprintf(&b, "| %s |\n", strings.Join(r.cells(), " | "))
	}
	return b.String()
}

// peer returns the better of the peers' medians, or NaN if neither has one.
func (r *row) peer() float64 {
	a, b := median(r.samples[redis]), median(r.samples[valkey])
	if math.IsNaN(a) || r.target.higher && b > a || !r.target.higher && b < a {
		return b
	}
	return a
}

func (r *row) cells() []string {
	our, met := median(r.samples[ours]), ""
	if r.target.met != nil {
		met = "**no**"
		if r.target.met(our, r.peer()) {
			met = "yes"
		}
	}
	cells, spreads := []string{r.what}, []string{}
	for _, samples := range r.samples {
		cells, spreads = append(cells, formatFigure(median(samples))), append(spreads, spread(samples))
	}
	return append(cells, formatFigure(our/r.peer()), r.target.text, met, strings.Join(spreads, " / "))
}

// median is NaN without samples, which meets no target.
func median(samples []float64) float64 {
	if len(samples) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func spread(samples []float64) string {
	if len(samples) < 2 {
		return absent
	}
	width := slices.Max(samples) - slices.Min(samples)
	if width == 0 {
		return "0%"
	}
	if median(samples) == 0 {
		return "up to " + formatFigure(slices.Max(samples))
	}
	return fmt.Sprintf("%.0f%%", 100*width/math.Abs(median(samples)))
}

// formatFigure keeps three significant digits, or every digit before the point.
func formatFigure(f float64) string {
	switch {
	case math.IsNaN(f) || math.IsInf(f, 0):
		return absent
	case f == 0:
		return "0"
	}
	return strconv.FormatFloat(f, 'f', max(0, 2-int(math.Floor(math.Log10(math.Abs(f))))), 64)
}
