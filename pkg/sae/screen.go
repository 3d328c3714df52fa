package sae

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Screening ranks covariates by their correlation with a response.
type Screening struct {
	Response string
	// Covariates come strongest first, and Correlations holds Spearman's coefficient for each.
	Covariates   []string
	Correlations []float64
	// Label is the data's, such as "Simulated data".
	Label string
	Notes []string

	notes []note.Note
}

// Warnings returns the Notes with their kinds.
func (s *Screening) Warnings() []frame.Warning {
	if s == nil {
		return nil
	}
	return note.Recover(s.Notes, s.notes)
}

// Screen ranks covariates by the size of their Spearman correlation with the
// response, each on the rows that have both. Text with two levels counts as 0
// and 1. Other text and constant columns are left out, with a note.
//
// To keep the strongest is itself a selection, for which later intervals do not
// allow. With Analysis.Strongest in its place, they do.
func Screen(data *frame.Frame, response string, covariates ...string) (*Screening, error) {
	if data.Len() == 0 {
		return nil, errors.New("the table has no rows; check the error from the step that made it")
	}
	y, err := numericColumn(data, response)
	if err != nil {
		return nil, fmt.Errorf("the response: %w", err)
	}
	out := &Screening{Response: y.Name(), Label: data.Label()}
	correlation, unranked := map[string]float64{}, []string{}
	for _, typed := range covariates {
		x, err := data.Column(typed)
		if err != nil {
			return nil, err
		}
		name := x.Name()
		if _, seen := correlation[name]; seen || name == y.Name() {
			return nil, fmt.Errorf("%s is the response, or is named twice; remove it from the covariates", name)
		}
		if correlation[name] = spearman(x, y); math.IsNaN(correlation[name]) {
			unranked = append(unranked, name)
		} else {
			out.Covariates = append(out.Covariates, name)
		}
	}
	if out.Covariates == nil {
		return nil, fmt.Errorf("no covariate can be ranked against %s; name columns that vary, and hold numbers or two levels", y.Name())
	}
	if len(unranked) > 0 {
		out.notes = append(out.notes, notRanked.New("Left out as constant, or as text with more than two levels: %s.", suggest.List(unranked)))
	}
	out.notes = append(out.notes, screeningUnpaid.New("The covariates were screened on the response, which is itself a selection. Later intervals do not allow for it."))
	out.Notes = note.Strings(out.notes)
	slices.SortStableFunc(out.Covariates, func(a, b string) int { return cmp.Compare(math.Abs(correlation[b]), math.Abs(correlation[a])) })
	for _, name := range out.Covariates {
		out.Correlations = append(out.Correlations, correlation[name])
	}
	return out, nil
}

// spearman returns the correlation of the ranks, or NaN if x has no order or does not vary.
func spearman(x, y frame.Column) float64 {
	levels, xs := x.Levels()
	_, ys := y.Levels()
	if !x.IsNumeric() && len(levels) > 2 {
		return math.NaN()
	}
	var a, b []float64
	for row := range xs {
		if xs[row] >= 0 && ys[row] >= 0 {
			a, b = append(a, float64(xs[row])), append(b, float64(ys[row]))
		}
	}
	return stat.Correlation(midranks(a), midranks(b), nil)
}

// midranks ranks some values. Ties share their mean rank.
func midranks(values []float64) []float64 {
	sorted, order, ranks := slices.Clone(values), make([]int, len(values)), make([]float64, len(values))
	floats.Argsort(sorted, order)
	for from, to := 0, 0; from < len(sorted); from = to {
		for to < len(sorted) && sorted[to] == sorted[from] {
			to++
		}
		for _, i := range order[from:to] {
			ranks[i] = float64(from+to+1) / 2
		}
	}
	return ranks
}

// rankedTerm is a term with one column, and that column's ranks.
type rankedTerm struct {
	term  int
	ranks []float64
}

func (s *survey) rankTerms() (ranked []rankedTerm) {
	for term := range s.model.Terms().All() {
		if columns := s.model.Term(term).Columns; len(columns) == 1 {
			ranked = append(ranked, rankedTerm{term, midranks(s.x[slices.Index(s.names, s.model.Column(columns[0]).Name)])})
		}
	}
	return ranked
}

// screen returns the model with the terms that pass the screening, and the rule
// that is to choose among them. Terms that the rule keeps always pass.
func (s *survey) screen(m *linear.Model, ranked []rankedTerm) (*linear.Model, selection.Rule, error) {
	if ranked == nil {
		return m, s.Rule, nil
	}
	y, strength := midranks(m.Response()), map[int]float64{}
	for _, t := range ranked {
		strength[t.term] = math.Abs(stat.Correlation(t.ranks, y, nil))
	}
	ranked = slices.Clone(ranked)
	slices.SortStableFunc(ranked, func(a, b rankedTerm) int { return cmp.Compare(strength[b.term], strength[a.term]) })
	kept, err := m.Find(rerun.KeptBy(s.Rule))
	if err != nil {
		return nil, nil, err
	}
	passed, rule := m.Terms(), s.Rule
	for place, t := range ranked {
		if best, ok := rule.(selection.Best); ok && place < s.KeepStrongest && !kept.Has(t.term) {
			best.Keep = append(slices.Clip(best.Keep), m.Name(t.term))
			rule = best
		}
		if s.Strongest > 0 && place >= s.Strongest && !kept.Has(t.term) {
			passed = passed.Without(t.term)
		}
	}
	m, err = m.Sub(m.WithMargins(passed))
	return m, rule, err
}

func (s *Screening) page() render.Page {
	if s == nil || len(s.Covariates) == 0 || len(s.Covariates) != len(s.Correlations) {
		return render.Page{Title: "No screening"}
	}
	table := render.Table{Columns: []render.Column{{Name: "covariate", Left: true}, {Name: "correlation"}}}
	for i, name := range s.Covariates {
		table.Rows = append(table.Rows, []string{name, render.Beside(s.Correlations[i], 1)})
	}
	return render.Page{Title: "Spearman's correlations with " + s.Response, Label: s.Label, Tables: []render.Table{table}, Notes: s.Notes}
}

// String lays the correlations out for a terminal.
func (s *Screening) String() string { return s.page().Text() }

// HTML lays the correlations out for a notebook.
func (s *Screening) HTML() string { return s.page().HTML() }
