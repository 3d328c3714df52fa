package viz

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// drawnSmooth is a smooth term, with the data that it was fitted to.
type drawnSmooth struct {
	linear.FittedSmooth
	name string
	data [][]float64
}

// readSmooth finds a term with so many variables, and starts its figure.
func readSmooth(fit *lmm.Fit, term string, variables int) (*Figure, *drawnSmooth, error) {
	inner := (*linear.Fit)(fit)
	if !inner.Valid() {
		return nil, nil, errors.New("there is no fit to draw; make one with Model.Fit, or take a result's Fit")
	}
	index, err := inner.Model().FindSmooth(term)
	if err != nil {
		return nil, nil, err
	}
	s := &drawnSmooth{FittedSmooth: inner.Smooth(index), name: inner.Model().Name(index)}
	if len(s.Inputs) != variables {
		return nil, nil, fmt.Errorf("%s has %s; draw it with viz.%s", s.name, render.Count(len(s.Inputs), "variable"),
			[]string{"PartialEffect", "Surface"}[len(s.Inputs)-1])
	}
	if s.data, err = s.Data(); err != nil {
		return nil, nil, err
	}
	f := newFigure(fmt.Sprintf("Partial effect %s on %s", s.name, inner.Model().Design().Formula.Response), inner.Model().Label())
	f.subtitle = fmt.Sprintf("%.1f effective degrees of freedom. The effect averages zero over the %d rows.", s.EDF(), inner.Model().Len())
	return f, s, nil
}

// PartialEffect draws a smooth term s(x) with its pointwise Bayesian band, which
// ignores any selection. Each result adds its intervals for postsel.Curve
// targets on that term, as in figure 3 of Rügamer, Baumann and Greven:
//
//	viz.PartialEffect(result.Fit, "s(x)", result)
//
// The band has the first result's level, or 95% without one. An arrow stands for
// a limit that is infinite, or so far out that it would squash the curve.
func PartialEffect(fit *lmm.Fit, term string, results ...*postsel.Result) *Figure {
	f, s, err := readSmooth(fit, term, 1)
	if err != nil {
		return &Figure{err: err}
	}
	level, series := 0.95, make([][]postsel.Interval, len(results))
	for i, r := range results {
		if series[i], err = s.intervals(fit, r); err != nil {
			return failed("result %d %w", i+1, err)
		}
		level = results[0].Level
	}
	table, err := fit.PartialEffect(s.name)
	if err != nil {
		return &Figure{err: err}
	}
	var columns [3][]float64
	for j := range columns {
		column, err := table.Column(table.Names()[j])
		if err != nil {
			return &Figure{err: err}
		}
		columns[j] = column.Floats()
	}
	xs, estimate, se := columns[0], columns[1], columns[2]
	lower, upper, z := make([]float64, len(xs)), make([]float64, len(xs)), distuv.UnitNormal.Quantile((1+level)/2)
	for i := range xs {
		lower[i], upper[i] = estimate[i]-z*se[i], estimate[i]+z*se[i]
	}
	p, band, curve := f.newPanel(s.Inputs[0].String(), s.name), faded(vermilion, 0.2), pen{color: ink, width: 1.4}
	p.band(xs, lower, upper, band)
	p.hline(0, reference)
	p.line(xs, estimate, curve)
	cut := p.fitLimits(slices.Concat(series...))
	p.rug(s.data[0])
	f.legend("estimate", curve, keyLine)
	f.legend("naive "+render.Percent(level)+" band", pen{color: band}, keyFill)
	pens := resultPens(results)
	for i, rows := range series {
		with := pens[i]
		f.legend(results[i].Method+" "+levelOf(results[i])+" interval", with, keyLine|keySymbol)
		aside := 0.01 * (p.x.max - p.x.min) * (float64(i) - float64(len(series)-1)/2)
		for _, row := range rows {
			x := row.At[0] + aside
			p.interval(x, row.Lower, x, row.Upper, with)
			p.points([]float64{x}, []float64{centre(row)}, with)
		}
	}
	note := "Marks on the axis show where the data are. The band holds point by point, not for the whole curve at once."
	if len(results) > 0 {
		note = "Marks on the axis show where the data are. The band and the intervals hold point by point, and the band ignores the selection."
	}
	if slices.ContainsFunc(slices.Concat(series...), func(row postsel.Interval) bool { return centre(row) != row.Estimate }) {
		note += " The symbols are estimates that are adjusted for it."
	}
	if cut {
		note += " An arrow marks a limit beyond the axis."
	}
	f.note("%s", note)
	f.caveats(fit.Warnings())
	for _, r := range results {
		f.caveats(r.Warnings())
	}
	return f
}

// intervals returns a result's rows for points on the curve.
func (s *drawnSmooth) intervals(fit *lmm.Fit, r *postsel.Result) ([]postsel.Interval, error) {
	if r == nil || r.Fit == nil {
		return nil, errors.New("is empty; check the error of Analysis.Run")
	}
	if selected := r.Fit.Model().Formula(); selected != fit.Model().Formula() {
		return nil, fmt.Errorf("is about another model, %s; draw the result's own Fit", selected)
	}
	rows := slices.DeleteFunc(slices.Clone(r.Intervals), func(row postsel.Interval) bool { return row.Smooth != s.name || len(row.At) != 1 })
	if len(rows) == 0 {
		return nil, fmt.Errorf("has no interval on %s; add postsel.Curve{Term: %[1]q} to the analysis's Targets", s.name)
	}
	return rows, nil
}

// fitLimits fixes the vertical axis to hold the limits that are no farther from
// the panel's contents than these are high, and reports whether any is left out.
func (p *panel) fitLimits(rows []postsel.Interval) (cut bool) {
	low, high := p.y.limits()
	from, to := 2*low-high, 2*high-low
	for _, row := range rows {
		for _, limit := range []float64{row.Lower, row.Upper} {
			if from <= limit && limit <= to {
				p.y.include(limit)
			} else {
				cut = true
			}
		}
	}
	low, high = p.y.limits()
	p.y.fix(low-0.04*(high-low), high)
	return cut
}

// rug marks values along the bottom of the panel, at most one in each 500th of their range.
func (p *panel) rug(values []float64) {
	values = slices.Sorted(slices.Values(values))
	width := cmp.Or(values[len(values)-1]-values[0], 1) / 500
	values = slices.CompactFunc(values, func(a, b float64) bool { return math.Floor(a/width) == math.Floor(b/width) })
	p.layer(func(v view) {
		for _, x := range values {
			if at := (vg.Point{X: v.at(x, 0).X, Y: v.Min.Y}); v.Contains(at) {
				v.StrokeLine2(pen{color: faded(ink, 0.5), width: 0.5}.lineStyle(), at.X, at.Y, at.X, at.Y+5)
			}
		}
	})
}
