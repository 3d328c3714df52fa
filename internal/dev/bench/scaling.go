//go:build unix

package main

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/postsel-go/postsel/internal/sys/atomicfile"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// curve is the time of one analysis at several sizes.
type curve struct {
	name     string
	analysis postsel.Analysis
	sizes    []int
	// shape turns a size into clusters, rows in each, and covariates.
	shape func(size int) (int, int, int)
}

func (b *bench) scaling() error {
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	wide := func(p int) (int, int, int) { return 40, 5, p }
	byCovariates, err := b.panelOf("Covariates, on 200 rows", []curve{
		{"all subsets, post-cAIC", postCAIC, []int{4, 6, 8, 11, 14}, wide},
		{"backward, conditional", conditional, []int{4, 10, 30, 60, 100}, wide},
		{"uniform lasso", uniform, []int{4, 10, 20, 30, 100}, wide},
		{"lasso, carving", carved, []int{4, 10, 30, 100, 250}, wide},
		{"lasso, splitting", split, []int{4, 10, 30, 100, 250}, wide},
	})
	if err != nil {
		return err
	}
	rows := []int{200, 1000, 10_000, 100_000, 1_000_000}
	byRows, err := b.panelOf("Rows, with 6 covariates: backward, conditional", []curve{
		{"40 groups", conditional, rows, func(n int) (int, int, int) { return 40, n / 40, 6 }},
		{"a group for every 5 rows", conditional, rows, func(n int) (int, int, int) { return n / 5, 5, 6 }},
	})
	if err != nil {
		return err
	}
	canvas := vgsvg.New(10*vg.Inch, 4*vg.Inch)
	tiles := plot.Align([][]*plot.Plot{{byCovariates, byRows}}, draw.Tiles{Rows: 1, Cols: 2, PadX: vg.Centimeter, PadRight: vg.Centimeter, PadTop: vg.Millimeter, PadLeft: vg.Millimeter, PadBottom: vg.Millimeter}, draw.New(canvas))
	byCovariates.Draw(tiles[0][0])
	byRows.Draw(tiles[0][1])
	if err := os.MkdirAll(filepath.Dir(b.figure), 0o755); err != nil {
		return err
	}
	return atomicfile.Write(b.figure, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}

// decades marks the powers of ten within the axis. Gonum's own go past its ends.
func decades(from, to float64) (ticks []plot.Tick) {
	for power := -4; power <= 6; power++ {
		if value := math.Pow10(power); from <= value && value <= to {
			ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'f', -1, 64)})
		}
	}
	return ticks
}

func (b *bench) panelOf(label string, curves []curve) (*plot.Plot, error) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = label, "Seconds on one core"
	p.X.Scale, p.Y.Scale, p.X.Tick.Marker, p.Y.Tick.Marker = plot.LogScale{}, plot.LogScale{}, plot.TickerFunc(decades), plot.TickerFunc(decades)
	p.Legend.Top, p.Legend.Left = true, true
	p.Add(plotter.NewGrid())
	for i, c := range curves {
		var points plotter.XYs
		for _, size := range c.sizes {
			table, err := simulated(c.shape(size))
			if err != nil {
				return nil, err
			}
			took, err := b.analyse(c.analysis, table)
			if err != nil {
				return nil, err
			}
			points = append(points, plotter.XY{X: float64(size), Y: took.Seconds()})
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		// Shapes and dashes tell the curves apart, so no colour is needed.
		line.Dashes, marks.Shape = plotutil.Dashes(i), plotutil.Shape(i)
		p.Add(line, marks)
		p.Legend.Add(c.name, line, marks)
	}
	p.Y.Min, p.Y.Max = 1e-4, 100 // leaves room for the legend
	return p, nil
}
