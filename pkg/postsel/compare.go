package postsel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Comparison holds several analyses of one data set, and displays them as one
// table. Use it to see what the methods cost, not to pick the interval you like
// best: that is selection again.
type Comparison struct {
	// Results are those of the analyses that worked, in order. viz.Forest draws them.
	Results []*Result
	// Failures say why each of the others has no result.
	Failures []error

	runs []compared
}

// compared is one analysis, with its result or its error.
type compared struct {
	name   string
	result *Result
	err    error
}

// Compare runs the analysis once with each of the methods in place of its own.
func (a Analysis) Compare(ctx context.Context, methods ...Method) (*Comparison, error) {
	analyses := make([]Analysis, len(methods))
	for i, method := range methods {
		analyses[i] = a
		analyses[i].Method = method
	}
	return Compare(ctx, analyses...)
}

// Compare runs analyses that may differ in their rules too. One that fails is a
// noted row. It is an error only if all of them fail.
func Compare(ctx context.Context, analyses ...Analysis) (*Comparison, error) {
	if len(analyses) == 0 {
		return nil, errors.New("there is nothing to compare; name some methods, such as postsel.Naive{} and postsel.Conditional{}")
	}
	if slices.ContainsFunc(analyses, func(a Analysis) bool { return !a.model().Valid() }) {
		return nil, linear.ErrNoModel
	}
	ctx, task := progress.Start(ctx, "Comparing methods", len(analyses))
	defer task.Finish()
	analyses = slices.Clone(analyses)
	for i, a := range analyses {
		analyses[i] = a.withRuleAndMethod()
	}
	c := &Comparison{}
	for i, name := range distinctNames(analyses) {
		result, err := analyses[i].Run(ctx)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			c.Failures = append(c.Failures, fmt.Errorf("%s failed: %w", name, err))
		default:
			c.Results = append(c.Results, result)
		}
		c.runs = append(c.runs, compared{name, result, err})
		task.Step()
	}
	if c.Results == nil {
		return nil, errors.Join(c.Failures...)
	}
	return c, nil
}

// distinctNames names each analysis by its method, and numbers those that share one.
func distinctNames(analyses []Analysis) []string {
	names, total, seen := make([]string, len(analyses)), map[string]int{}, map[string]int{}
	for _, a := range analyses {
		total[a.Method.String()]++
	}
	for i, a := range analyses {
		method := a.Method.String()
		if names[i] = method; total[method] > 1 {
			seen[method]++
			names[i] = fmt.Sprintf("%s %d", method, seen[method])
		}
	}
	return names
}

// comparedRow is one analysis's interval for one term.
type comparedRow struct {
	compared
	Interval
}

// rows lists the intervals term by term, in the order of the full model.
func (c *Comparison) rows() []comparedRow {
	var rows []comparedRow
	terms := c.Results[0].analysis.model().CoefficientNames()
	for _, run := range c.runs {
		if run.err != nil {
			continue
		}
		for _, row := range run.result.rows() {
			if rows = append(rows, comparedRow{run, row}); !slices.Contains(terms, row.Term) {
				terms = append(terms, row.Term)
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b comparedRow) int { return slices.Index(terms, a.Term) - slices.Index(terms, b.Term) })
	return rows
}

func (c *Comparison) valid() bool { return c != nil && len(c.runs) > 0 && len(c.Results) > 0 }

// Warnings gives each of the results' notes once, with the methods that it concerns
// unless that is all of them, and then the failures.
func (c *Comparison) Warnings() []frame.Warning {
	notes := []note.Note{}
	if c == nil {
		return notes
	}
	concerns := map[note.Note][]string{}
	for _, run := range c.runs {
		for _, n := range run.result.Warnings() {
			if concerns[n] = append(concerns[n], run.name); len(concerns[n]) == 1 {
				notes = append(notes, n)
			}
		}
	}
	for i, n := range notes {
		if len(concerns[n]) < len(c.Results) {
			notes[i].Text = strings.Join(concerns[n], ", ") + ": " + n.Text
		}
	}
	for _, err := range c.Failures {
		notes = append(notes, methodFailed.New("%v.", err))
	}
	return notes
}

func (c *Comparison) page() render.Page {
	if !c.valid() {
		return render.Page{Title: "No comparison"}
	}
	first := c.Results[0]
	page := render.Page{Title: "Intervals after selection, by method", Label: first.Label, Notes: note.Strings(c.Warnings())}
	for _, run := range c.runs {
		if r := run.result; run.err == nil {
			line := fmt.Sprintf("%s (%s", run.name, render.Percent(r.Level))
			if r.seed != nil {
				line += fmt.Sprintf(", seed %d", *r.seed)
			}
			page.Lines = append(page.Lines, fmt.Sprintf("%s): %s. Selected: %s.", line, r.Rule, r.listSelected()))
		}
	}
	page.Tables = []render.Table{c.table()}
	return page
}

func (c *Comparison) adjusted() bool {
	return slices.ContainsFunc(c.Results, func(r *Result) bool { return r.Adjust != "" })
}

func (c *Comparison) table() render.Table {
	table := render.Table{Columns: []render.Column{
		{Name: "term", Left: true}, {Name: "method", Left: true}, {Name: "estimate"}, {Name: "lower"}, {Name: "upper"}, {Name: "length"}, {Name: "p"},
	}}
	if c.adjusted() {
		table.Columns = append(table.Columns, render.Column{Name: "p adjusted"})
	}
	rows := c.rows()
	shifted := slices.ContainsFunc(rows, func(row comparedRow) bool { return row.adjusted })
	if shifted {
		table.Columns = slices.Insert(table.Columns, 3, render.Column{Name: "adjusted"})
	}
	var lead Interval // the term's first row, which sets its decimals
	for _, row := range rows {
		term, remark := "", ""
		if row.Term != lead.Term {
			term, lead = row.Term, row.Interval
		}
		if row.TruncationSet != nil && row.veryLong() {
			remark = "very long"
		}
		cells := []string{term, row.name, lead.show(row.Estimate), lead.show(row.Lower), lead.show(row.Upper), lead.show(row.Upper - row.Lower), render.P(row.P)}
		if math.IsNaN(row.Estimate) {
			clear(cells[2:6])
			remark = "test of the whole term"
		}
		if shifted {
			cells = slices.Insert(cells, 3, when(row.adjusted, lead.show(row.AdjustedEstimate)))
		}
		if c.adjusted() {
			cells = append(cells, render.P(row.PAdjusted))
		}
		table.Rows = append(table.Rows, append(cells, remark))
	}
	last := len(table.Columns)
	for _, run := range c.runs {
		if remark := run.absence(); remark != "" {
			cells := make([]string, last+1)
			cells[1], cells[last] = run.name, remark
			table.Rows = append(table.Rows, cells)
		}
	}
	if slices.ContainsFunc(table.Rows, func(cells []string) bool { return cells[last] != "" }) {
		table.Columns = append(table.Columns, render.Column{Name: "note", Left: true})
	}
	for i := range table.Rows {
		table.Rows[i] = table.Rows[i][:len(table.Columns)]
	}
	return table
}

// absence says why an analysis has no interval, if it has none.
func (run compared) absence() string {
	switch {
	case run.err != nil:
		return "failed"
	case len(run.result.rows()) == 0:
		return "no interval"
	}
	return ""
}

// String lays the comparison out for a terminal.
func (c *Comparison) String() string { return c.page().Text() }

// HTML lays the comparison out for a notebook.
func (c *Comparison) HTML() string { return c.page().HTML() }

// Frame returns a row for each term and method. An analysis with no interval
// has one row, with the reason in the column "note".
func (c *Comparison) Frame() (*frame.Frame, error) {
	if !c.valid() {
		return nil, errors.New("there is no comparison; make one with Compare, and check its error")
	}
	rows, nan := c.rows(), math.NaN()
	for _, run := range c.runs {
		if run.absence() != "" {
			rows = append(rows, comparedRow{run, Interval{Estimate: nan, AdjustedEstimate: nan, SE: nan, Lower: nan, Upper: nan, P: nan, PAdjusted: nan}})
		}
	}
	var terms, methods, notes []string
	var adjusted []float64
	names := []string{"estimate", "se", "lower", "upper", "p", "p_adjusted"}
	numbers := make([][]float64, len(names))
	for _, row := range rows {
		note := row.absence()
		if row.err != nil {
			note += ": " + row.err.Error()
		}
		terms, methods, notes = append(terms, row.Term), append(methods, row.name), append(notes, note)
		adjusted = append(adjusted, row.AdjustedEstimate)
		for j, x := range []float64{row.Estimate, row.SE, row.Lower, row.Upper, row.P, row.PAdjusted} {
			numbers[j] = append(numbers[j], x)
		}
	}
	columns := []frame.Column{frame.Texts("term", terms), frame.Texts("method", methods)}
	for j, name := range names {
		if name != "p_adjusted" || c.adjusted() {
			columns = append(columns, frame.Numbers(name, numbers[j]))
		}
	}
	table, err := frame.New(append(columns, frame.Texts("note", notes), frame.Numbers("adjusted_estimate", adjusted))...)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(c.Results[0].Label), nil
}

// MarshalJSON writes the results as "postsel infer" does, and the failures as text.
func (c Comparison) MarshalJSON() ([]byte, error) {
	failures := []string{}
	for _, err := range c.Failures {
		failures = append(failures, err.Error())
	}
	return json.Marshal(struct {
		Results  []*Result   `json:"results"`
		Failures []string    `json:"failures"`
		Warnings []note.Note `json:"warnings"`
	}{append([]*Result{}, c.Results...), failures, c.Warnings()})
}
