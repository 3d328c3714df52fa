package sae

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
)

func init() {
	expose.Register(func(r *Result) render.Page { return r.page(math.MaxInt) })
	expose.Register(func(r *Result) func(...note.Note) { return r.note })
	expose.Register(func(r *Result) *linear.Model { return (*linear.Model)(r.analysis.Model) })
	expose.Register((*Check).page)
	expose.Register((*Screening).page)
	expose.Register((*Transform).page)
}

// Quantity says what is estimated, as in "poverty rate" or "mean of income".
func (r *Result) Quantity() string {
	switch {
	case r == nil:
		return ""
	case r.binary:
		return "share of " + r.Response
	case r.Synthetic:
		return "regression part of the mean of " + r.Response
	case indicators[r.Indicator].kind == indicator.Mean, r.Indicator == Gini, r.Indicator == Median:
		return r.Indicator.noun() + " of " + r.Response
	}
	return r.Indicator.noun()
}

func (r *Result) title() string {
	what := r.Quantity()
	if what = strings.ToUpper(what[:1]) + what[1:]; indicators[r.Indicator].kind == indicator.Mean && !r.binary {
		what = "Means of " + r.Response
	}
	switch title := what + " by " + r.Key; {
	case r.best && r.draws == 0:
		return title
	case r.Simultaneous:
		return fmt.Sprintf("%s, with simultaneous %s intervals", title, render.Percent(r.Level))
	default:
		return fmt.Sprintf("%s, with %s intervals", title, render.Percent(r.Level))
	}
}

// lineWords states the poverty line, or is "" if the indicator has none.
func (r *Result) lineWords() string {
	if !(indicator.Indicator{Kind: indicators[r.Indicator].kind}).NeedsLine() {
		return ""
	}
	words := r.Response + " below " + plain(r.Line)
	if r.analysis.LineShare == 0 {
		return words
	}
	median := "median"
	if r.analysis.Weights != "" || r.analysis.Members != "" {
		median = "weighted median"
	}
	return fmt.Sprintf("%s, which is %s of the survey's %s", words, render.Percent(r.analysis.LineShare), median)
}

// page shows at most the given number of areas.
func (r *Result) page(most int) render.Page {
	if r == nil || len(r.Areas) == 0 {
		return render.Page{Title: "No result"}
	}
	page := render.Page{Title: r.title(), Label: r.Label, Notes: slices.Clone(r.Notes), Lines: r.lines(), Tables: []render.Table{r.table(most)}}
	if r.Regions != nil {
		page.Tables = append(page.Tables, r.Regions.table(most))
		page.Tables[1].Caption = "Regions, each with its own interval"
	}
	if len(r.Areas) > most {
		page.Notes = append(page.Notes, fmt.Sprintf("These are the first %d of %d areas. Frame has them all.", most, len(r.Areas)))
	}
	return page
}

func (r *Result) lines() (lines []string) {
	say := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	if words := r.lineWords(); words != "" {
		say("Poor: %s.", words)
	}
	if r.screened != nil {
		say("Screening passed: %s", strings.Join(r.screened, ", "))
	}
	model := "model"
	if r.binary {
		model = "logistic model"
	}
	if r.Rule != "" {
		say("Rule: %s", r.Rule)
		say("Selected %s: %s", model, r.Fit.Model().Formula())
	} else {
		say("%s: %s", strings.ToUpper(model[:1])+model[1:], r.Fit.Model().Formula())
	}
	if lines = append(lines, r.basis); r.seed != nil {
		largest := slices.MaxFunc(r.Areas, func(a, b Area) int { return cmp.Compare(a.MonteCarloSE, b.MonteCarloSE) })
		say("Seed: %d. The limits' Monte Carlo error is at most %s.", *r.seed, render.Beside(largest.MonteCarloSE, 100*largest.MonteCarloSE))
	}
	if r.benchmark != "" {
		say("Benchmarked to the direct estimate of the whole: %s.", r.benchmark)
	}
	if r.Whole != nil {
		say("The %s.", r.Whole)
	}
	if r.Simultaneous {
		count := map[string]int{}
		for _, a := range r.Areas {
			count[a.Differs]++
		}
		say("Areas that differ from it: %d above, and %d below.", count["above"], count["below"])
	}
	if check, err := r.Check(); err == nil && r.best && !r.totals {
		say("Against the direct estimates: %s.", check.test())
	}
	return lines
}

// areaTable builds a table column by column.
type areaTable struct{ render.Table }

func (t *areaTable) add(from *Result, column render.Column, cell func(Area) string) {
	t.Columns = append(t.Columns, column)
	for i := range t.Rows {
		t.Rows[i] = append(t.Rows[i], cell(from.Areas[i]))
	}
}

// number adds a column on one scale for all areas, which lines the decimals up.
func (t *areaTable) number(from *Result, group, name string, get func(Area) float64) {
	typical := 0.0
	for _, a := range from.Areas {
		typical += a.typicalError() / float64(len(from.Areas))
	}
	t.add(from, render.Column{Name: name, Group: group}, func(a Area) string { return render.Beside(get(a), 10*typical) })
}

func (t *areaTable) interval(from *Result, group string) {
	t.number(from, group, "estimate", func(a Area) float64 { return a.Estimate })
	if from.best && from.draws == 0 {
		return
	}
	t.number(from, group, "√MSE", func(a Area) float64 { return math.Sqrt(a.MSE) })
	t.number(from, group, "lower", func(a Area) float64 { return a.Lower })
	t.number(from, group, "upper", func(a Area) float64 { return a.Upper })
	// A CV means nothing for a logarithm, or for a quantity that changes sign.
	if from.Original == nil && !slices.ContainsFunc(from.Areas, func(a Area) bool { return a.Estimate < 0 }) {
		t.add(from, render.Column{Name: "CV %", Group: group}, func(a Area) string { return strconv.FormatFloat(100*a.CV(), 'f', 1, 64) })
		t.add(from, render.Column{Name: "reliability", Group: group, Left: true}, Area.Reliability)
	}
}

func (r *Result) table(most int) render.Table {
	t := areaTable{render.Table{Rows: make([][]string, min(most, len(r.Areas)))}}
	t.add(r, render.Column{Name: r.Key, Left: true}, func(a Area) string { return a.Name })
	t.add(r, render.Column{Name: "n"}, func(a Area) string { return strconv.Itoa(a.N) })
	t.number(r, "direct", "estimate", func(a Area) float64 { return a.Direct })
	t.number(r, "direct", "se", func(a Area) float64 { return a.DirectSE })
	if !r.Synthetic && !r.best {
		t.number(r, "", "synthetic", func(a Area) float64 { return a.Synthetic })
	}
	naive := Naive{}.String()
	if r.best || r.Rule == "" && r.Method == naive {
		t.interval(r, "model")
	} else {
		t.interval(r, r.Method)
	}
	switch {
	case r.Original != nil && len(r.Original.Areas) == len(r.Areas):
		t.interval(r.Original, r.Original.Response)
	case r.Simultaneous:
		t.add(r, render.Column{Name: "differs", Left: true}, func(a Area) string { return cmp.Or(a.Differs, "no") })
	case r.totals:
		typical := 0.0
		for _, a := range r.Areas {
			typical += a.Size * a.typicalError() / float64(len(r.Areas))
		}
		for k, name := range []string{"estimate", "lower", "upper"} {
			t.add(r, render.Column{Name: name, Group: "total"}, func(a Area) string { return render.Beside(a.totals()[k], 10*typical) })
		}
	case r.Rule != "" && r.Method != naive && !r.best:
		t.number(r, naive, "lower", func(a Area) float64 { return a.NaiveLower })
		t.number(r, naive, "upper", func(a Area) float64 { return a.NaiveUpper })
	}
	return t.Table
}

// String lays the result out for a terminal, with every area.
func (r *Result) String() string { return r.page(math.MaxInt).Text() }

// HTML lays the result out for a notebook, with up to 60 areas.
func (r *Result) HTML() string { return r.page(60).HTML() }
