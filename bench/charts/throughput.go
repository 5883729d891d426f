package main

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

const (
	barWidth = 17 // points
	// barPitch is the distance between two servers' bars, where that between two commands is 1.
	barPitch = 0.21
)

var commands = []string{"GET", "SET"}

// throughput gives each depth a panel with a scale of its own, since the rates differ fifty-fold.
func throughput(curves []curve) (_ [][]*plot.Plot, err error) {
	const depths, serversEach = 4, 4
	if len(curves) != serversEach*len(commands) || slices.ContainsFunc(curves, func(c curve) bool { return len(c.points) != depths }) {
		return nil, fmt.Errorf("need %d depths of %v for each of %d servers", depths, commands, serversEach)
	}
	var panels []*plot.Plot
	for depth, point := range curves[0].points {
		p := newPanel(fmt.Sprintf("pipeline %g", point.X), "", "thousand requests a second")
		for i, c := range curves {
			x := float64(slices.Index(commands, c.variant)) + (float64(i%serversEach)-(serversEach-1)/2.0)*barPitch
			err = errors.Join(err, addBar(p, c.server, plotter.XY{X: x, Y: c.points[depth].Y}, depth == 0 && i < serversEach))
		}
		p.NominalX(commands...)
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -0.5, 1.5, 0, p.Y.Max*1.12
		panels = append(panels, p)
	}
	panels[0].Y.Max *= 1.6 // room for the legend
	return [][]*plot.Plot{panels[:2], panels[2:]}, err
}

// addBar draws a bar under its figure, and names it in the legend if asked.
func addBar(p *plot.Plot, server string, top plotter.XY, named bool) error {
	bar, barErr := plotter.NewBarChart(plotter.Values{top.Y}, barWidth)
	figure, figureErr := plotter.NewLabels(plotter.XYLabels{XYs: plotter.XYs{top}, Labels: []string{fmt.Sprintf("%.0f", top.Y)}})
	if err := errors.Join(barErr, figureErr); err != nil {
		return err
	}
	bar.XMin, bar.Color, bar.LineStyle.Width = top.X, styles[server].color, 0
	figure.TextStyle[0].XAlign, figure.TextStyle[0].Font.Size, figure.Offset = text.XCenter, 8, vg.Point{Y: 2}
	p.Add(bar, figure)
	if named {
		p.Legend.Add(styles[server].label, bar)
	}
	return nil
}
