package sae

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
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
}

// Screen ranks covariates by the size of their Spearman correlation with the
// response, each on the rows that have both. Text with two levels counts as 0
// and 1. Other text and constant columns are left out, with a note.
//
// To keep the strongest is itself a selection, for which no interval of this
// package allows.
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
		out.Notes = append(out.Notes, "Left out as constant, or as text with more than two levels: "+suggest.List(unranked)+".")
	}
	out.Notes = append(out.Notes, "Screening on the response is itself a selection. Later intervals do not allow for it.")
	slices.SortStableFunc(out.Covariates, func(a, b string) int { return cmp.Compare(math.Abs(correlation[b]), math.Abs(correlation[a])) })
	for _, name := range out.Covariates {
		out.Correlations = append(out.Correlations, correlation[name])
	}
	return out, nil
}

// spearman returns the correlation of the ranks, or NaN if x has no order or does not vary.
func spearman(x, y frame.Column) float64 {
	levels, xs := x.Levels()
	values, ys := y.Levels()
	if !x.IsNumeric() && len(levels) > 2 {
		return math.NaN()
	}
	var a, b []int
	for row := range xs {
		if xs[row] >= 0 && ys[row] >= 0 {
			a, b = append(a, xs[row]), append(b, ys[row])
		}
	}
	return stat.Correlation(midranks(a, len(levels)), midranks(b, len(values)), nil)
}

// midranks ranks the codes of ordered levels. Ties share their mean rank.
func midranks(codes []int, levels int) []float64 {
	below := make([]int, levels+1)
	for _, code := range codes {
		below[code+1]++
	}
	for level := range levels {
		below[level+1] += below[level]
	}
	ranks := make([]float64, len(codes))
	for i, code := range codes {
		ranks[i] = float64(below[code]+below[code+1]+1) / 2
	}
	return ranks
}

func (s *Screening) page() render.Page {
	if s == nil || len(s.Covariates) == 0 || len(s.Covariates) != len(s.Correlations) {
		return render.Page{Title: "No screening"}
	}
	table := render.Table{Columns: []render.Column{{Name: "covariate", Left: true}, {Name: "correlation"}}}
	for i, name := range s.Covariates {
		table.Rows = append(table.Rows, []string{name, fmt.Sprintf("%.3f", s.Correlations[i])})
	}
	return render.Page{Title: "Spearman's correlations with " + s.Response, Label: s.Label, Tables: []render.Table{table}, Notes: s.Notes}
}

// String lays the correlations out for a terminal.
func (s *Screening) String() string { return s.page().Text() }

// HTML lays the correlations out for a notebook.
func (s *Screening) HTML() string { return s.page().HTML() }
