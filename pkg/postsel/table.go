package postsel

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

func (r *Result) page() render.Page {
	if r == nil {
		return render.Page{Title: "No result"}
	}
	page := render.Page{
		Title: render.Percent(r.Level) + " intervals after selection", Label: r.Label, Notes: r.Notes,
		Lines: []string{"Rule: " + r.Rule, "Selected model: " + r.selectedFormula()},
	}
	if r.seed != nil {
		page.Lines = append(page.Lines, fmt.Sprintf("Seed: %d", *r.seed))
	}
	if len(r.Intervals) > 0 {
		page.Tables = slices.Concat([]render.Table{r.table()}, r.ratioTables(), r.responseTables())
	}
	if len(r.Tests) > 0 {
		page.Tables = append(page.Tables, r.testTable())
	}
	if page.Tables != nil {
		page.Lines = append(append(page.Lines, r.basis), r.marginals.basis...)
	}
	return page
}

// selectedFormula is the fit's, unless that has terms which the rule dropped.
func (r *Result) selectedFormula() string {
	if r.traits.fullModel && r.Selection != nil {
		return r.Selection.Model.Formula()
	}
	return r.Fit.Model().Formula()
}

func (r *Result) listSelected() string {
	if len(r.Selected) == 0 {
		return "nothing"
	}
	return suggest.List(r.Selected)
}

func (r *Result) table() render.Table {
	table := render.Table{Columns: []render.Column{{Name: "term", Left: true}, {Name: "estimate"}, {Name: "se"}}, Rows: make([][]string, len(r.Intervals))}
	add := func(column render.Column, cell func(Interval) string) {
		table.Columns = append(table.Columns, column)
		for i, row := range r.Intervals {
			table.Rows[i] = append(table.Rows[i], cell(row))
		}
	}
	// Nobody asks whether an arm's mean is zero.
	showP := func(row Interval, p float64) string {
		if r.marginals.isMean(row) {
			return ""
		}
		return render.P(p)
	}
	for i, row := range r.Intervals {
		table.Rows[i] = []string{row.Term, row.show(row.Estimate), row.show(row.SE)}
	}
	if naive := (Naive{}).String(); !r.traits.asIfFixed {
		add(render.Column{Name: "lower", Group: naive}, func(row Interval) string { return row.show(row.NaiveLower) })
		add(render.Column{Name: "upper", Group: naive}, func(row Interval) string { return row.show(row.NaiveUpper) })
		add(render.Column{Name: "p", Group: naive}, func(row Interval) string { return showP(row, row.NaiveP) })
	}
	if anyAdjusted(r.Intervals) {
		add(render.Column{Name: "adjusted", Group: r.Method}, func(row Interval) string { return row.show(row.AdjustedEstimate) })
	}
	add(render.Column{Name: "lower", Group: r.Method}, func(row Interval) string { return row.show(row.Lower) })
	add(render.Column{Name: "upper", Group: r.Method}, func(row Interval) string { return row.show(row.Upper) })
	add(render.Column{Name: "p", Group: r.Method}, func(row Interval) string { return showP(row, row.P) })
	if r.Adjust != "" {
		add(render.Column{Name: "p (" + string(r.Adjust) + ")", Group: r.Method}, func(row Interval) string { return showP(row, row.PAdjusted) })
	}
	if slices.ContainsFunc(r.Intervals, func(row Interval) bool { return row.MonteCarloSE > 0 }) {
		add(render.Column{Name: "MC error", Group: r.Method}, func(row Interval) string { return row.show(row.MonteCarloSE) })
	}
	if slices.ContainsFunc(r.Intervals, func(row Interval) bool { return row.EffectiveDraws > 0 }) {
		add(render.Column{Name: "effective draws", Group: r.Method}, func(row Interval) string { return fmt.Sprintf("%.0f", row.EffectiveDraws) })
	}
	if slices.ContainsFunc(r.Intervals, func(row Interval) bool { return row.TruncationSet != nil }) {
		add(render.Column{Name: "same choice for", Left: true}, Interval.showSet)
	}
	return table
}

// show gives x three significant digits of the standard error.
func (row Interval) show(x float64) string { return render.Beside(x, 10*row.SE) }

func (row Interval) showSet() string {
	const most = 3
	var pieces []string
	for _, piece := range row.TruncationSet {
		switch below, above := math.IsInf(piece.From, -1), math.IsInf(piece.To, 1); {
		case below && above:
			return "any value"
		case below:
			pieces = append(pieces, "< "+row.show(piece.To))
		case above:
			pieces = append(pieces, "> "+row.show(piece.From))
		default:
			pieces = append(pieces, row.show(piece.From)+" to "+row.show(piece.To))
		}
	}
	if len(pieces) > most {
		return render.Count(len(pieces), "range")
	}
	return strings.Join(pieces, ", ")
}

// String lays the result out for a terminal.
func (r *Result) String() string { return r.page().Text() }

// HTML lays the result out for a notebook.
func (r *Result) HTML() string { return r.page().HTML() }

// testTable shows the tests as the table of intervals shows those.
func (r *Result) testTable() render.Table {
	table := render.Table{Caption: "Tests that a whole term is zero", Rows: make([][]string, len(r.Tests))}
	add := func(column render.Column, cell func(GroupTest) string) {
		table.Columns = append(table.Columns, column)
		for i, test := range r.Tests {
			table.Rows[i] = append(table.Rows[i], cell(test))
		}
	}
	add(render.Column{Name: "term", Left: true}, func(t GroupTest) string { return t.Term })
	add(render.Column{Name: "chi"}, func(t GroupTest) string { return render.Number(t.Chi) })
	add(render.Column{Name: "df"}, func(t GroupTest) string { return fmt.Sprint(t.DF) })
	if !r.traits.asIfFixed {
		add(render.Column{Name: "naive p"}, func(t GroupTest) string { return render.P(t.NaiveP) })
	}
	add(render.Column{Name: r.Method + " p"}, func(t GroupTest) string { return render.P(t.P) })
	if r.Adjust != "" {
		add(render.Column{Name: "p (" + string(r.Adjust) + ")"}, func(t GroupTest) string { return render.P(t.PAdjusted) })
	}
	if r.Tests[0].EffectiveDraws > 0 {
		add(render.Column{Name: "MC error"}, func(t GroupTest) string { return render.P(t.MonteCarloP) })
		add(render.Column{Name: "effective draws"}, func(t GroupTest) string { return fmt.Sprintf("%.0f", t.EffectiveDraws) })
	}
	if r.Tests[0].TruncationSet != nil {
		add(render.Column{Name: "same choice for", Left: true}, func(t GroupTest) string {
			set := slices.Clone(t.TruncationSet)
			if set[0].From == 0 {
				set[0].From = math.Inf(-1)
			}
			return Interval{SE: 1, TruncationSet: set}.showSet()
		})
	}
	return table
}
