// Charts draws a PNG beside each file of points that bench/compare has written to a directory.
//
//	go run . ../../bin/results/charts
package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"image/color"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

const dotsPerInch = 110

// styles name the releases that the Makefile installs.
var styles = map[string]struct {
	label string
	color color.Color
}{
	"floor":     {"floor: canned replies", color.Gray{Y: 0xb8}},
	"miniredis": {"miniredis", color.RGBA{0x1f, 0x6f, 0xb4, 0xff}},
	"Redis":     {"Redis 8.8", color.RGBA{0xd1, 0x49, 0x2e, 0xff}},
	"Valkey":    {"Valkey 9.1", color.RGBA{0xe8, 0xa8, 0x2c, 0xff}},
}

// curve is one server's line. Its name in the file is the server's, then maybe a space and a case.
type curve struct {
	server, variant string
	points          plotter.XYs
}

var charts = map[string]func([]curve) ([][]*plot.Plot, error){"throughput": throughput, "tail": tail, "bgsave": memory}

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: charts DIRECTORY")
		os.Exit(2)
	}
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	plotter.DefaultFont = plot.DefaultFont
	for name, lay := range charts {
		if err := drawChart(filepath.Join(os.Args[1], name), lay); err != nil {
			fmt.Fprintf(os.Stderr, "charts: %s: %v\n", name, err)
			os.Exit(1)
		}
	}
}

func drawChart(stem string, lay func([]curve) ([][]*plot.Plot, error)) error {
	curves, err := readCurves(stem + ".csv")
	if errors.Is(err, fs.ErrNotExist) {
		return nil // its section has not been run
	} else if err != nil {
		return err
	}
	panels, err := lay(curves)
	if err != nil {
		return err
	}
	image := vgimg.NewWith(vgimg.UseWH(7.5*vg.Inch, vg.Length(1.5+2.3*float64(len(panels)))*vg.Inch), vgimg.UseDPI(dotsPerInch))
	const pad = 4 * vg.Millimeter
	tiles := draw.Tiles{Rows: len(panels), Cols: len(panels[0]), PadX: pad, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for row, canvases := range plot.Align(panels, tiles, draw.New(image)) {
		for column, canvas := range canvases {
			panels[row][column].Draw(canvas)
		}
	}
	file, err := os.Create(stem + ".png")
	if err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: image}.WriteTo(file)
	fmt.Println("drew", file.Name())
	return errors.Join(err, file.Close())
}

func readCurves(path string) (curves []curve, _ error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	reader := csv.NewReader(strings.NewReader(string(text)))
	reader.FieldsPerRecord = 3
	records, err := reader.ReadAll()
	for _, record := range records {
		server, variant, _ := strings.Cut(record[0], " ")
		x, xErr := strconv.ParseFloat(record[1], 64)
		y, yErr := strconv.ParseFloat(record[2], 64)
		err = errors.Join(err, xErr, yErr)
		if _, known := styles[server]; !known {
			return nil, fmt.Errorf("unknown server %q", server)
		}
		i := slices.IndexFunc(curves, func(c curve) bool { return c.server == server && c.variant == variant })
		if i < 0 {
			i, curves = len(curves), append(curves, curve{server: server, variant: variant})
		}
		curves[i].points = append(curves[i].points, plotter.XY{X: x, Y: y})
	}
	return curves, err
}

func newPanel(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, xLabel, yLabel
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs = true, true, 2*vg.Millimeter
	p.Legend.Padding, p.Legend.YOffs = vg.Millimeter, -vg.Millimeter
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 0xe0}
	p.Add(grid)
	return p
}

// addCurve draws a line, and names it in the legend if asked.
func addCurve(p *plot.Plot, c curve, named bool) error {
	line, err := plotter.NewLine(c.points)
	if err != nil {
		return err
	}
	line.Color, line.Width = styles[c.server].color, vg.Points(2)
	p.Add(line)
	if named {
		p.Legend.Add(styles[c.server].label, line)
	}
	return nil
}

func ticksAt(place func(float64) float64, values ...float64) (ticks plot.ConstantTicks) {
	for _, v := range values {
		ticks = append(ticks, plot.Tick{Value: place(v), Label: strconv.FormatFloat(v, 'f', -1, 64)})
	}
	return ticks
}

func itself(v float64) float64 { return v }

// nines spreads percentiles so that each further nine takes the same room.
func nines(percentile float64) float64 { return -math.Log10(1 - percentile/100) }

func tail(curves []curve) (_ [][]*plot.Plot, err error) {
	var panels []*plot.Plot
	for _, c := range curves {
		if len(panels) == 0 || panels[len(panels)-1].Title.Text != c.variant {
			panels = append(panels, newPanel(c.variant, "percentile", "delay, ms"))
		}
		p := panels[len(panels)-1]
		for i := range c.points {
			c.points[i].X = nines(c.points[i].X)
		}
		err = errors.Join(err, addCurve(p, c, len(panels) == 1))
		p.X.Tick.Marker, p.Y.Tick.Marker = ticksAt(nines, 50, 90, 99, 99.9, 99.99), ticksAt(itself, 0.01, 0.1, 1, 10, 100, 1000, 10_000)
		p.Y.Scale, p.Y.Min, p.Y.Max = plot.LogScale{}, min(p.Y.Min, 0.01), max(p.Y.Max, 10_000)
	}
	if len(panels) != 4 {
		return nil, fmt.Errorf("%d cases instead of four", len(panels))
	}
	return [][]*plot.Plot{panels[:2], panels[2:]}, err
}

func memory(curves []curve) (_ [][]*plot.Plot, err error) {
	p := newPanel("Memory during BGSAVE, while the keys are overwritten", "seconds since BGSAVE; a line ends with its save", "MiB")
	for _, c := range curves {
		err = errors.Join(err, addCurve(p, c, true))
	}
	p.Y.Min, p.Y.Max = 0, p.Y.Max*1.3
	return [][]*plot.Plot{{p}}, err
}
