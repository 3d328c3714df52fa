package viz

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// panel is a pair of axes and what is drawn between them. Its methods widen the
// axes to hold their data, skip what is not finite, and clip to the axes. They
// keep the slices that they are given.
type panel struct {
	// title stands above the panel, and name to its left.
	title, name string
	x, y        axis
	// aspect, if set, is the length of a unit of y over that of a unit of x, as for a map.
	aspect float64
	// remarks stand to the right of the panel.
	remarks []remark
	layers  []func(view)
}

// remark is a row of a table beside a panel, at the height y. Above the panel
// it is a heading.
type remark struct {
	y     float64
	cells []string
	style lettering
}

// newPanel adds a panel to the figure.
func (f *Figure) newPanel(xLabel, yLabel string) *panel {
	p := &panel{
		x: axis{label: xLabel, min: math.Inf(1), max: math.Inf(-1)},
		y: axis{label: yLabel, min: math.Inf(1), max: math.Inf(-1)},
	}
	f.panels = append(f.panels, p)
	return p
}

// view is a panel's place in a scene, and the ranges that it shows.
type view struct {
	draw.Canvas
	xMin, xMax, yMin, yMax float64
}

// at returns the place of a point. What is infinitely far away is merely far.
func (v view) at(x, y float64) vg.Point {
	share := func(x, from, to float64) float64 { return max(-1e4, min(1e4, (x-from)/(to-from))) }
	return vg.Point{X: v.X(share(x, v.xMin, v.xMax)), Y: v.Y(share(y, v.yMin, v.yMax))}
}

// stroke joins the points, with a gap at each one that is not finite.
func (v view) stroke(xs, ys []float64, with pen) {
	runs := [][]vg.Point{nil}
	for i := range min(len(xs), len(ys)) {
		if last := len(runs) - 1; finite(xs[i], ys[i]) {
			runs[last] = append(runs[last], v.at(xs[i], ys[i]))
		} else if runs[last] != nil {
			runs = append(runs, nil)
		}
	}
	v.StrokeLines(with.lineStyle(), v.ClipLinesXY(runs...)...)
}

// fill paints a polygon, whose corners may be infinitely far away.
func (v view) fill(xs, ys []float64, with color.NRGBA) {
	var points []vg.Point
	for i := range min(len(xs), len(ys)) {
		if !math.IsNaN(xs[i]) && !math.IsNaN(ys[i]) {
			points = append(points, v.at(xs[i], ys[i]))
		}
	}
	if len(points) > 2 {
		v.FillPolygon(with, v.ClipPolygonXY(points))
	}
}

// layer adds a drawing that is made once the ranges are known. It does not widen them.
func (p *panel) layer(paint func(view)) { p.layers = append(p.layers, paint) }

// plotter adds one of gonum's plotters.
func (p *panel) plotter(item plot.Plotter) {
	if data, ok := item.(plot.DataRanger); ok {
		xMin, xMax, yMin, yMax := data.DataRange()
		p.x.include(xMin, xMax)
		p.y.include(yMin, yMax)
	}
	p.layer(func(v view) {
		item.Plot(v.Canvas, &plot.Plot{
			X: plot.Axis{Min: v.xMin, Max: v.xMax, Scale: plot.LinearScale{}},
			Y: plot.Axis{Min: v.yMin, Max: v.yMax, Scale: plot.LinearScale{}},
		})
	})
}

func (p *panel) include(xs, ys []float64) {
	for i := range min(len(xs), len(ys)) {
		if finite(xs[i], ys[i]) {
			p.x.include(xs[i])
			p.y.include(ys[i])
		}
	}
}

// line joins the points in the order given.
func (p *panel) line(xs, ys []float64, with pen) {
	p.include(xs, ys)
	p.layer(func(v view) { v.stroke(xs, ys, with) })
}

// points draws the pen's symbol at each point.
func (p *panel) points(xs, ys []float64, with pen) {
	p.include(xs, ys)
	p.layer(func(v view) {
		for i := range min(len(xs), len(ys)) {
			if at := v.at(xs[i], ys[i]); v.Contains(at) {
				with.stamp(v.Canvas, at)
			}
		}
	})
}

// polygon fills the inside of the points.
func (p *panel) polygon(xs, ys []float64, with color.NRGBA) {
	p.include(xs, ys)
	p.layer(func(v view) { v.fill(xs, ys, with) })
}

// band fills the space between two curves. An infinite limit reaches the panel's edge.
func (p *panel) band(xs, lower, upper []float64, with color.NRGBA) {
	n := min(len(xs), len(lower), len(upper))
	x, y := make([]float64, 2*n), make([]float64, 2*n)
	for i := range n {
		x[i], y[i], x[2*n-1-i], y[2*n-1-i] = xs[i], lower[i], xs[i], upper[i]
	}
	p.polygon(x, y, with)
}

// hline draws a line across the panel at y.
func (p *panel) hline(y float64, with pen) {
	p.y.include(y)
	p.layer(func(v view) { v.stroke([]float64{v.xMin, v.xMax}, []float64{y, y}, with) })
}

// vline draws a line up the panel at x.
func (p *panel) vline(x float64, with pen) {
	p.x.include(x)
	p.layer(func(v view) { v.stroke([]float64{x, x}, []float64{v.yMin, v.yMax}, with) })
}

// interval draws a level or upright interval from (x0, y0) to (x1, y1), with a
// bar at each end, or an arrow where the end is infinite or beyond a fixed axis.
func (p *panel) interval(x0, y0, x1, y1 float64, with pen) {
	p.x.include(x0, x1)
	p.y.include(y0, y1)
	if math.IsNaN(x0) || math.IsNaN(y0) || math.IsNaN(x1) || math.IsNaN(y1) {
		return
	}
	p.layer(func(v view) {
		ends, across := []vg.Point{v.at(x0, y0), v.at(x1, y1)}, vg.Point{Y: 1}
		if y0 != y1 {
			across = vg.Point{X: 1}
		}
		for i, end := range ends {
			if v.Contains(end) {
				bar := across.Scale(0.8 * with.radius)
				v.StrokeLines(with.solid().lineStyle(), []vg.Point{end.Sub(bar), end.Add(bar)})
				continue
			}
			tip := vg.Point{X: max(v.Min.X, min(v.Max.X, end.X)), Y: max(v.Min.Y, min(v.Max.Y, end.Y))}
			away := end.Sub(tip)
			if away.Dot(across) != 0 {
				return
			}
			size := max(with.radius, 1.5*with.width)
			ends[i] = tip.Sub(away.Scale(2.2 * size / vg.Length(math.Hypot(float64(away.X), float64(away.Y)))))
			v.FillPolygon(with.color, []vg.Point{tip, ends[i].Add(across.Scale(size)), ends[i].Sub(across.Scale(size))})
		}
		v.StrokeLines(with.lineStyle(), ends)
	})
}
