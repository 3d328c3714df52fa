package viz

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Scatter draws a point for each row. Above 3,000 rows it shows a sample that
// keeps the highest and lowest, and says so.
func Scatter(data *frame.Frame, columns Columns) *Figure {
	if columns.Group != "" {
		return failed("a scatter plot has no lines for Group to tell apart; use Color, or viz.Trajectories")
	}
	c, err := readCloud(data, columns)
	if err != nil {
		return &Figure{err: err}
	}
	c.panel.include(coordinates(c.spots))
	if n := len(c.spots); n > mostSpots {
		c.spots = thinned(c.spots)
		c.figure.warn(partDrawn.New("Showing %d of %d points, with the highest and the lowest.", len(c.spots), n))
	}
	for i, name := range c.colors {
		xs, ys := coordinates(c.colored(i))
		c.panel.points(xs, ys, dotPen(i, len(c.spots)))
		if name != "" {
			c.figure.legend(name, seriesPen(i), keySymbol)
		}
	}
	return c.figure
}

// Line joins the rows from left to right, with a line for each colour and group.
func Line(data *frame.Frame, columns Columns) *Figure {
	const mostMarked, mostLines = 30, 300
	c, err := readCloud(data, columns)
	if err != nil {
		return &Figure{err: err}
	}
	if c.groups > mostLines {
		return failed("%s has %d values, which is too many lines; use viz.Trajectories", columns.Group, c.groups)
	}
	simplified := false
	for i, name := range c.colors {
		look := keyLine
		for _, spots := range byGroup(c.colored(i)) {
			simplified = simplified || len(spots) > mostSpots
			xs, ys := coordinates(envelope(spots))
			if c.panel.line(xs, ys, seriesPen(i)); len(xs) <= mostMarked {
				c.panel.points(xs, ys, seriesPen(i))
				look |= keySymbol
			}
		}
		if name != "" {
			c.figure.legend(name, seriesPen(i), look)
		}
	}
	if simplified {
		c.figure.warn(partDrawn.New("A line of more than %d points is drawn through the highest and the lowest of each short stretch.", mostSpots))
	}
	return c.figure
}

// envelope shortens a long line, and keeps its peaks.
func envelope(spots []spot) []spot {
	if len(spots) <= mostSpots {
		return spots
	}
	byHeight := func(a, b spot) int { return cmp.Compare(a.y, b.y) }
	kept := []spot{spots[0], spots[len(spots)-1]}
	for stretch := range slices.Chunk(spots, 2*len(spots)/mostSpots+1) {
		kept = append(kept, slices.MinFunc(stretch, byHeight), slices.MaxFunc(stretch, byHeight))
	}
	return byGroup(kept)[0]
}

// Trajectories draws a thin line for each group, such as a person's visits, and
// the mean trend of each colour. Above 300 groups it shows a sample of the
// lines, and says so. The means always use all the rows.
func Trajectories(data *frame.Frame, columns Columns) *Figure {
	const mostLines = 300
	if columns.Group == "" {
		return failed(`trajectories need the column that tells them apart, as in viz.Columns{X: "time", Y: "weight", Group: "id"}`)
	}
	c, err := readCloud(data, columns)
	if err != nil {
		return &Figure{err: err}
	}
	f, p := c.figure, c.panel
	groups := byGroup(slices.Clone(c.spots))
	shown := min(len(groups), mostLines)
	f.title += ", by " + columns.Group
	f.subtitle = "Thin lines: " + render.Count(len(groups), "group") + ". Thick: the mean."
	if shown < len(groups) {
		f.warn(partDrawn.New("Showing the lines of %d of %d groups. The means use all of them.", shown, len(groups)))
	}
	opacity := max(0.22, min(0.6, 3.6/math.Sqrt(float64(shown))))
	for k := range shown {
		// A group that changes colour keeps one line, in pieces.
		spots, start := groups[k*len(groups)/shown], 0
		for i, s := range spots {
			if i+1 < len(spots) && spots[i+1].color == s.color {
				continue
			}
			with := seriesPen(s.color)
			with.color, with.width, with.radius = faded(with.color, opacity), 0.6, 1.5
			xs, ys := coordinates(envelope(spots[start:min(i+2, len(spots))]))
			if p.line(xs, ys, with.solid()); len(xs) == 1 {
				p.points(xs, ys, with)
			}
			start = i + 1
		}
	}
	c.drawMeans()
	return f
}

// drawMeans draws each colour's trend, over white margins that set it off from the thin lines.
func (c *cloud) drawMeans() {
	xs, ys, pooled := make([][]float64, len(c.colors)), make([][]float64, len(c.colors)), false
	for i := range c.colors {
		var binned bool
		xs[i], ys[i], binned = meanTrend(c.colored(i))
		pooled = pooled || binned
		c.panel.line(xs[i], ys[i], pen{color: white, width: 4.6})
	}
	for i, name := range c.colors {
		with := seriesPen(i)
		with.width, with.radius = 2.2, 3.6
		c.panel.line(xs[i], ys[i], with)
		if c.panel.points(xs[i], ys[i], with); name != "" {
			c.figure.legend(name, with, keyLine|keySymbol)
		}
	}
	if pooled {
		c.figure.note("Means are taken in bins of %s with about equal numbers of rows.", c.panel.x.label)
	}
}

// Histogram counts a numeric column's values in bins of a round width. Each bin
// holds its left edge.
func Histogram(data *frame.Frame, column string) *Figure {
	if data == nil || data.Len() == 0 {
		return &Figure{err: errNoRows}
	}
	source, err := numbersOf(data, column)
	if err != nil {
		return &Figure{err: err}
	}
	f := newFigure("Distribution of "+source.Name(), data.Label())
	p := f.newPanel("", "Number of rows")
	values, err := readAxis(&p.x, source)
	if err != nil {
		return &Figure{err: err}
	}
	if values = slices.DeleteFunc(values, func(x float64) bool { return !finite(x) }); len(values) == 0 {
		return failed("every value of %q is missing or infinite, so there is nothing to count", source.Name())
	}
	f.noteLeftOut(data.Len() - len(values))
	f.panelHeight, p.y.grounded, p.y.whole, p.x.noGrid = 2.5*vg.Inch, true, true, true
	p.x.whole = !slices.ContainsFunc(values, func(x float64) bool { return x != math.Round(x) })
	bars := &plotter.Histogram{Bins: countInBins(values, p.x.whole), FillColor: faded(blue, 0.8), LineStyle: pen{color: white, width: 0.5}.lineStyle()}
	p.y.include(0)
	p.plotter(bars)
	return f
}

// countInBins sorts the values, and bins them by the rule of Freedman and
// Diaconis, with at most 60 bins. Whole numbers that get a bin each are at its centre.
func countInBins(values []float64, whole bool) []plotter.HistogramBin {
	slices.Sort(values)
	lowest, highest := values[0], values[len(values)-1]
	spread := stat.Quantile(0.75, stat.Empirical, values, nil) - stat.Quantile(0.25, stat.Empirical, values, nil)
	width := max(1.4*spread/math.Cbrt(float64(len(values))), (highest-lowest)/58, 1e-12*max(-lowest, highest), 1e-280)
	if lowest == highest {
		width = max(math.Abs(lowest)/10, 1e-280)
	}
	width = roundStep(width)
	shift := 0.0
	if whole && width <= 1 {
		width, shift = 1, 0.5
	}
	// The small addend keeps 0.3 out of the bin below it.
	bin := func(x float64) float64 { return math.Floor(x/width + 1e-9) }
	bins := make([]plotter.HistogramBin, int(bin(highest)-bin(lowest))+1)
	for i := range bins {
		k := bin(lowest) + float64(i)
		bins[i].Min, bins[i].Max = k*width-shift, (k+1)*width-shift
	}
	for _, x := range values {
		bins[int(bin(x)-bin(lowest))].Weight++
	}
	return bins
}
