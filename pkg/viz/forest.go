package viz

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/model/means"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// One of these starts a forest plot's note, unless With gives the terms one range.
const (
	ownScales  = "Each term has its own scale. "
	termScales = "Each term has its own scale, which its levels share. "
)

// forestReach is how far an axis follows a limit, in standard errors from the estimate.
const forestReach = 8

// forestSeries is one method's intervals.
type forestSeries struct {
	name     string
	pen      pen
	rows     []postsel.Interval
	selected []string
	adjusted bool
}

// Forest draws the intervals of one or several results, with their numbers.
//
// Each term has its own scale, which the levels of a factor share, and zero is at
// the same place for all. An arrow stands for a limit that is infinite, or so far
// out that it would squash the rest. Naive
// intervals are drawn too, if they are the same in all the results. The results
// may differ in their method, their rule and the terms that they selected.
//
// A symbol is at the adjusted estimate, where the method has one. Coefficients that
// are the logarithms of odds or rate ratios are drawn as those ratios, on a log scale.
// Marginal means have an axis that need not hold zero, and no test.
func Forest(results ...*postsel.Result) *Figure {
	if len(results) == 0 {
		return failed("a forest plot needs at least one result of Analysis.Run")
	}
	var terms, labels []string
	for i, r := range results {
		if r == nil || r.Method == "" && len(r.Intervals) == 0 {
			return failed("result %d of the forest plot is empty; check the error of Analysis.Run", i+1)
		}
		for _, row := range r.Intervals {
			terms = appendNew(terms, row.Term)
		}
		labels = appendNew(labels, r.Label)
	}
	f := newFigure("Intervals after selection", strings.Join(labels, "; "))
	if !differ(results, levelOf) {
		f.title = levelOf(results[0]) + " intervals after selection"
	}
	if rule := ruleOf(results[0]); rule != "" && !differ(results, ruleOf) {
		f.subtitle = "Rule: " + rule
	}
	if len(terms) == 0 {
		p := f.newPanel("", "")
		f.panelHeight, p.x.hidden, p.y.hidden = 0, true, true
		p.title = "No term was selected, so there are no intervals."
		return f
	}
	all := seriesOf(results)
	for _, s := range all {
		f.legend(s.name, s.pen, keyLine|keySymbol)
	}
	f.panelHeight = vg.Length(12*len(all) + 4)
	var axes []*axis
	scales, ratio, roles := sharedScales(results, terms), ratioOf(results), rolesOf(results)
	if ratio != "" {
		backTransformMeans(all, roles)
	}
	for _, term := range terms {
		p := f.newPanel("", "")
		tested := !roles[term].IsMean()
		p.name, p.x.aligned, p.x.ratios = term, tested, tested && ratio != ""
		p.x.fix(forestSpan(scales[term], all, tested))
		if tested {
			axes = append(axes, &p.x)
		}
	}
	alignZeros(axes)
	cut := false
	for _, p := range f.panels {
		cut = p.forestTerm(all, !roles[p.name].IsMean()) || cut
	}
	if slices.ContainsFunc(all, func(s forestSeries) bool { return s.adjusted }) {
		f.note("† Adjusted for the number of targets. The intervals are not.")
	}
	f.labelForest(roles, ratio)
	note := "An open symbol marks an interval that covers zero."
	if ratio != "" {
		note = "An open symbol marks an interval that covers one."
	}
	switch {
	case len(scales[terms[0]]) == len(terms):
	case !slices.ContainsFunc(terms, func(term string) bool { return roles[term].Of == "" }):
	case slices.ContainsFunc(terms, func(term string) bool { return len(scales[term]) > 1 }):
		note = termScales + note
	default:
		note = ownScales + note
	}
	if cut {
		note += " An arrow marks a limit beyond the axis."
	}
	f.note("%s", note)
	var moved []string
	for _, s := range all {
		if slices.ContainsFunc(s.rows, func(row postsel.Interval) bool { return centre(row) != row.Estimate }) {
			moved = append(moved, s.name)
		}
	}
	if moved != nil {
		f.note("Estimates are adjusted for the selection: %s. A grey mark shows the selected model's own estimate, where that differs.", strings.Join(moved, "; "))
	}
	if slices.ContainsFunc(all, forestSeries.missesEstimate) {
		f.note("An estimate that does not allow for selection can lie outside a valid interval.")
	}
	for _, r := range results {
		f.caveats(r.Warnings())
	}
	return f
}

// labelForest gives each run of panels that show one quantity a heading and an axis label.
func (f *Figure) labelForest(roles map[string]means.Role, ratio string) {
	quantity := func(i int) string {
		if i < 0 || i == len(f.panels) {
			return ""
		}
		switch role := roles[f.panels[i].name]; {
		case !role.IsMean():
			return cmp.Or(ratio, "estimate")
		case ratio != "":
			return role.Scale.Mean
		}
		return "mean"
	}
	for i, p := range f.panels {
		name := quantity(i)
		if name != quantity(i-1) {
			headings := []string{name, "lower", "upper"}
			if !roles[p.name].IsMean() {
				headings = append(headings, "p")
			}
			p.remarks = append(p.remarks, remark{math.Inf(1), headings, smallText})
		}
		if name != quantity(i+1) {
			p.x.label = strings.ToUpper(name[:1]) + name[1:] + " and interval"
			if p.x.ratios {
				p.x.label += ", log scale"
			}
		}
	}
}

// appendNew adds a text that is neither empty nor in the list.
func appendNew(list []string, text string) []string {
	if text == "" || slices.Contains(list, text) {
		return list
	}
	return append(list, text)
}

func methodOf(r *postsel.Result) string  { return r.Method }
func ruleOf(r *postsel.Result) string    { return r.Rule }
func levelOf(r *postsel.Result) string   { return render.Percent(r.Level) }
func formulaOf(r *postsel.Result) string { return r.Formula }

func differ(results []*postsel.Result, in func(*postsel.Result) string) bool {
	return slices.ContainsFunc(results, func(r *postsel.Result) bool { return in(r) != in(results[0]) })
}

// seriesOf names each result by what sets it apart, and puts the naive intervals first if they are shared.
func seriesOf(results []*postsel.Result) []forestSeries {
	naive := forestSeries{name: postsel.Naive{}.String(), pen: methodPen(postsel.Naive{}.String()).solid(), rows: naiveRows(results[0])}
	var all []forestSeries
	shared, hasNaive, pens := true, false, resultPens(results)
	for i, r := range results {
		parts := []string{methodOf(r)}
		for _, part := range []func(*postsel.Result) string{levelOf, ruleOf, formulaOf} {
			if differ(results, part) {
				parts = append(parts, part(r))
			}
		}
		s := forestSeries{name: strings.Join(parts, ", "), rows: r.Intervals, selected: r.Selected, adjusted: r.Adjust != ""}
		if slices.ContainsFunc(all, func(other forestSeries) bool { return other.name == s.name }) {
			s.name += fmt.Sprintf(" (result %d)", i+1)
		}
		s.pen, hasNaive = pens[i], hasNaive || r.Method == naive.name
		shared = shared && slices.EqualFunc(naive.rows, naiveRows(r), func(a, b postsel.Interval) bool {
			return a.Term == b.Term && a.Lower == b.Lower && a.Upper == b.Upper
		})
		all = append(all, s)
	}
	if shared && !hasNaive {
		return append([]forestSeries{naive}, all...)
	}
	return all
}

func naiveRows(r *postsel.Result) []postsel.Interval {
	rows := slices.Clone(r.Intervals)
	for i, row := range rows {
		rows[i].Lower, rows[i].Upper, rows[i].P = row.NaiveLower, row.NaiveUpper, row.NaiveP
		// Simultaneous and uniform intervals have another estimate than the selected model's.
		if middle := (row.NaiveLower + row.NaiveUpper) / 2; math.Abs(middle-row.Estimate) > 1e-6*row.SE {
			rows[i].Estimate = middle
		}
		rows[i].AdjustedEstimate = rows[i].Estimate
	}
	return rows
}

// centre returns the adjusted estimate. An interval that was not made by Analysis.Run may lack one.
func centre(row postsel.Interval) float64 { return cmp.Or(row.AdjustedEstimate, row.Estimate) }

func (s forestSeries) missesEstimate() bool {
	return slices.ContainsFunc(s.rows, func(row postsel.Interval) bool { return centre(row) < row.Lower || centre(row) > row.Upper })
}

func (s forestSeries) find(term string) (postsel.Interval, bool) {
	for _, row := range s.rows {
		if row.Term == term {
			return row, true
		}
	}
	return postsel.Interval{}, false
}

// forestTerm draws the term that the panel names, and reports whether a limit is beyond its axis.
// A term that is tested has a line at zero, and p-values.
func (p *panel) forestTerm(all []forestSeries, tested bool) (cut bool) {
	term := p.name
	p.y.hidden = true
	p.y.fix(0.3-float64(len(all)), 0.5)
	if tested {
		p.vline(0, pen{color: ink, width: 0.9})
	}
	for i, s := range all {
		y, style := -float64(i), smallText
		row, ok := s.find(term)
		if !ok {
			why := "not selected"
			if slices.Contains(s.selected, term) {
				why = "no interval"
			}
			p.remarks = append(p.remarks, remark{y, []string{why}, style})
			continue
		}
		with := s.pen
		with.open = tested && row.Lower <= 0 && row.Upper >= 0
		p.interval(row.Lower, y, row.Upper, y, with)
		if math.Abs(centre(row)-row.Estimate) > 0.02*(p.x.max-p.x.min) {
			p.line([]float64{row.Estimate, row.Estimate}, []float64{y - 0.3, y + 0.3}, pen{color: grey, width: 1})
		}
		p.points([]float64{centre(row)}, []float64{y}, with)
		cut = cut || row.Lower < p.x.min || row.Upper > p.x.max
		pValue := render.P(row.P)
		if s.adjusted {
			pValue = render.P(row.PAdjusted) + "†"
		}
		style.color = ink
		show := besideSE
		if p.x.ratios {
			show = func(x, se float64) string { return withMinus(strings.Replace(render.Ratio(x, se), "Inf", "∞", 1)) }
		}
		cells := []string{show(centre(row), row.SE), show(row.Lower, row.SE), show(row.Upper, row.SE)}
		if tested {
			cells = append(cells, pValue)
		}
		p.remarks = append(p.remarks, remark{y, cells, style})
	}
	return cut
}

// besideSE writes x to the digits that a result's table gives it.
func besideSE(x, se float64) string {
	if math.IsInf(x, 0) {
		return strings.TrimPrefix(withMinus(strings.Replace(fmt.Sprint(x), "Inf", "∞", 1)), "+")
	}
	return withMinus(render.Beside(x, 10*se))
}
