package viz

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/sae"
)

const (
	// areasInColumn is the most areas that stand in a single column.
	areasInColumn = 30
	// mostNamedAreas is the most that get a row and a name.
	mostNamedAreas = 120
)

// Areas draws the intervals of one or several small-area results, with the
// areas in the order of the first result's estimates. Past 120 areas, they
// stand side by side without their names.
func Areas(results ...*sae.Result) *Figure { return areasFigure(nil, results) }

// AreasAgainst is Areas with a mark at each area's true mean. The table truth
// has a row for each area, named as in the sample, and its mean in the given column.
func AreasAgainst(truth *frame.Frame, column string, results ...*sae.Result) *Figure {
	if _, err := sae.Score(truth, column, results...); err != nil {
		return &Figure{err: err}
	}
	keys, _ := truth.Column(results[0].Key) // Score has read both
	values, _ := truth.Column(column)
	means := map[string]float64{}
	for row, name := range keys.Texts() {
		means[name] = values.Float(row)
	}
	return areasFigure(means, results)
}

func areasFigure(truth map[string]float64, results []*sae.Result) *Figure {
	if len(results) == 0 {
		return failed("a plot of areas needs at least one result of sae.Analysis.Run")
	}
	var labels []string
	rows := make([]map[string]sae.Area, len(results))
	var order []sae.Area
	for i, r := range results {
		if r == nil || len(r.Areas) == 0 {
			return failed("result %d of the plot of areas is empty; check the error of sae.Analysis.Run, and that Original is used after a logarithm only", i+1)
		}
		if first := results[0]; target(r) != target(first) || r.Level != first.Level {
			return failed("result %d has %s intervals for %s, but the first has %s intervals for %s; plot them apart",
				i+1, render.Percent(r.Level), target(r), render.Percent(first.Level), target(first))
		}
		labels, rows[i] = appendNew(labels, r.Label), map[string]sae.Area{}
		for _, a := range r.Areas {
			if !slices.ContainsFunc(rows[:i], func(earlier map[string]sae.Area) bool { _, ok := earlier[a.Name]; return ok }) {
				order = append(order, a)
			}
			rows[i][a.Name] = a
		}
	}
	slices.SortStableFunc(order, func(a, b sae.Area) int { return cmp.Compare(b.Estimate, a.Estimate) })
	first, what := results[0], "Means"
	if first.Synthetic {
		what = "Regression-synthetic means"
	} else if target(first) != first.Response {
		what = "Estimates"
	}
	level := render.Percent(first.Level)
	if !slices.ContainsFunc(results, func(r *sae.Result) bool { return !r.Simultaneous }) {
		level = "simultaneous " + level
	}
	title := fmt.Sprintf("%s by %s, with %s intervals", what, first.Key, level)
	if math.IsNaN(order[0].Lower) {
		title = what + " by " + first.Key
	}
	f := newFigure(title, strings.Join(labels, "; "))
	d := areaDrawing{rows: rows, truth: truth, pens: areaPens(results), named: len(order) <= mostNamedAreas, whole: first.Whole}
	for i, r := range results {
		name := r.Name()
		if r.Synthetic && !first.Synthetic {
			name += ", synthetic"
		}
		f.legend(name, d.pens[i], keyLine|keySymbol)
		f.caveats(r.Warnings())
	}
	if d.whole != nil {
		f.legend(d.whole.Name, wholePen, keyLine)
	}
	if truth != nil {
		f.legend("true value", truthPen, keyLine)
	}
	if !d.named {
		slices.Reverse(order)
		p := f.newPanel(fmt.Sprintf("The %d areas, by their estimates", len(order)), target(first))
		p.x.whole = true
		d.draw(p, order)
		return f
	}
	perColumn := len(order)
	if perColumn > areasInColumn {
		f.columns, f.width, perColumn = 2, 9*vg.Inch, (len(order)+1)/2
	}
	f.panelHeight = vg.Length(perColumn * max(12, 4*len(results)+5))
	shared := axis{min: math.Inf(1), max: math.Inf(-1)}
	for part := range slices.Chunk(order, perColumn) {
		p := f.newPanel(target(first), "")
		p.y.fix(0.4-float64(perColumn), 0.6)
		p.y.noGrid = true
		p.remarks = append(p.remarks, remark{math.Inf(1), []string{"n"}, smallText})
		d.draw(p, part)
		shared.include(p.x.min, p.x.max)
	}
	for _, p := range f.panels {
		p.x.include(shared.min, shared.max)
	}
	return f
}

// target names what a result estimates, for an axis. For a mean that is the response alone.
func target(r *sae.Result) string {
	if r.Indicator == "" || r.Indicator == sae.Mean {
		return r.Response
	}
	return r.Quantity()
}

var truthPen, wholePen = pen{color: ink, width: 1.4}, pen{color: grey, width: 1}

func areaPens(results []*sae.Result) []pen {
	methods := make([]string, len(results))
	for i, r := range results {
		methods[i] = r.Method
	}
	pens := methodPens(methods)
	for i := range pens {
		pens[i] = pens[i].solid()
		pens[i].width, pens[i].radius = 1, 1.9
	}
	return pens
}

// areaDrawing puts areas on a panel: in rows if they are named, and else upright.
type areaDrawing struct {
	rows  []map[string]sae.Area
	pens  []pen
	truth map[string]float64
	named bool
	whole *sae.Area
}

func (d areaDrawing) draw(p *panel, areas []sae.Area) {
	// place turns a value and a position along the list into a point.
	place := func(value, along float64) (x, y float64) {
		if d.named {
			return value, -along
		}
		return along + 1, value
	}
	if d.whole != nil && d.named {
		p.vline(d.whole.Estimate, wholePen)
	} else if d.whole != nil {
		p.hline(d.whole.Estimate, wholePen)
	}
	for k, area := range areas {
		along := float64(k)
		if d.named {
			p.y.names = append(p.y.names, plot.Tick{Value: -along, Label: area.Name})
			p.remarks = append(p.remarks, remark{-along, []string{fmt.Sprint(area.N)}, smallText})
		}
		if d.named && k%2 == 0 {
			p.layer(func(v view) {
				v.fill([]float64{v.xMin, v.xMax, v.xMax, v.xMin}, []float64{-along - .5, -along - .5, -along + .5, -along + .5}, faded(grey, 0.07))
			})
		}
		for i, rows := range d.rows {
			a, ok := rows[area.Name]
			if !ok {
				continue
			}
			with, n := d.pens[i], float64(len(d.rows))
			at := along + (float64(i)-(n-1)/2)*0.8/n
			if !d.named {
				with.width, with.radius = 0.4, 0.9
			}
			x0, y0 := place(a.Lower, at)
			x1, y1 := place(a.Upper, at)
			x, y := place(a.Estimate, at)
			if !math.IsNaN(a.Lower) {
				p.interval(x0, y0, x1, y1, with)
			}
			p.points([]float64{x}, []float64{y}, with)
		}
		if mean, ok := d.truth[area.Name]; ok {
			x0, y0 := place(mean, along-0.48)
			x1, y1 := place(mean, along+0.48)
			p.line([]float64{x0, x1}, []float64{y0, y1}, truthPen)
		}
	}
}

// AgainstDirect draws the sampled areas' direct estimates against the model's. The
// direct ones are noisier, so they should scatter about the diagonal, and spread further.
func AgainstDirect(result *sae.Result) *Figure {
	var model, direct []float64
	for i := 0; result != nil && i < len(result.Areas); i++ {
		if a := result.Areas[i]; finite(a.Estimate, a.Direct) {
			model, direct = append(model, a.Estimate), append(direct, a.Direct)
		}
	}
	if model == nil {
		return failed("the result has no area with a direct estimate; check the error of sae.Analysis.Run")
	}
	f := newFigure("Direct against model estimates: "+target(result), result.Label)
	f.width, f.panelHeight = 5*vg.Inch, 3.4*vg.Inch
	p, ends := f.newPanel("model", "direct"), []float64{slices.Min(model), slices.Max(model)}
	p.line(ends, ends, wholePen)
	p.points(model, direct, methodPen(result.Method))
	f.legend(result.Key, methodPen(result.Method), keySymbol)
	f.legend("equal estimates", wholePen, keyLine)
	return f
}

// Correlations draws a screening's correlations as bars, the strongest on top.
func Correlations(screening *sae.Screening) *Figure {
	if screening == nil || len(screening.Covariates) == 0 || len(screening.Covariates) != len(screening.Correlations) {
		return failed("the screening is empty; make one with sae.Screen, and check its error")
	}
	f := newFigure("Correlations with "+screening.Response, screening.Label)
	f.width, f.panelHeight = 5.5*vg.Inch, vg.Length(13*len(screening.Covariates))
	p := f.newPanel("Spearman's correlation", "")
	p.y.fix(0.4-float64(len(screening.Covariates)), 0.6)
	p.y.noGrid = true
	for i, r := range screening.Correlations {
		y := -float64(i)
		p.y.names = append(p.y.names, plot.Tick{Value: y, Label: screening.Covariates[i]})
		p.polygon([]float64{0, r, r, 0}, []float64{y - .35, y - .35, y + .35, y + .35}, blue)
		p.remarks = append(p.remarks, remark{y, []string{withMinus(render.Beside(r, 1))}, smallText})
	}
	p.vline(0, pen{color: ink, width: 0.9})
	return f
}
