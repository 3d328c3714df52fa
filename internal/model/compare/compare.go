package compare

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
)

var (
	refittedByML = note.Declare(note.Kind{
		Name:    "refitted-by-ml",
		Meaning: "REML criteria cannot be compared between different fixed terms, so the models were fitted by ML.",
		Remedy:  "Nothing. With few groups, the F tests of the larger model are more accurate.",
	})
	commonRows = note.Declare(note.Kind{
		Name:    "common-rows",
		Meaning: "The models to compare lack different rows, so all were fitted on the rows that they share.",
		Remedy:  "Nothing.",
	})
	notNested = note.Declare(note.Kind{
		Name:    "not-nested",
		Meaning: "One model is not a simpler case of the next, or they differ in a smooth term, so there is no likelihood-ratio test.",
		Remedy:  "Compare their AIC or BIC.",
	})
	onBoundary = note.Declare(note.Kind{
		Name:    "boundary-test",
		Meaning: "A variance cannot be below zero, so the χ² p-value of its test is too large, by up to a factor of about two.",
		Remedy:  "Nothing: the test errs on the safe side.",
	})
)

// Row is one model of a table, with its test. Without a test, ChiSquared and P are NaN, and DF is zero.
type Row struct {
	Name          string
	Fit           *linear.Fit
	ChiSquared, P float64
	DF            int
}

// Table holds fits of one response by one criterion.
type Table struct {
	Rows  []Row
	Notes []note.Note
}

func newRow(name string, fit *linear.Fit) Row {
	return Row{Name: name, Fit: fit, ChiSquared: math.NaN(), P: math.NaN()}
}

// test gives the row the test of a smaller fit within a larger one, unless they have equally many parameters.
func (t *Table) test(row *Row, small, large *linear.Fit) {
	if row.DF = max(large.Parameters()-small.Parameters(), 0); row.DF == 0 {
		return
	}
	row.ChiSquared = max(small.Criterion()-large.Criterion(), 0)
	row.P = distuv.ChiSquared{K: float64(row.DF)}.Survival(row.ChiSquared)
	if row.DF > large.Coefficients()-small.Coefficients() && !note.Has(t.Notes, onBoundary) {
		t.Notes = append(t.Notes, onBoundary.New("A variance cannot be below zero, so the p-value of its test is too large, by up to a factor of about two."))
	}
}

// Models fits models of one response on the rows that they share, sorts them by
// their number of parameters, and tests each against the one before it.
func Models(ctx context.Context, models []*linear.Model) (*Table, error) {
	t := &Table{}
	models, err := t.onCommonRows(models)
	if err != nil {
		return nil, err
	}
	ml := slices.ContainsFunc(models, (*linear.Model).ML)
	differ := slices.ContainsFunc(models[1:], func(m *linear.Model) bool { return !sameFixed(models[0], m) })
	if differ && !models[0].Generalised() && slices.ContainsFunc(models, func(m *linear.Model) bool { return !m.ML() }) {
		t.Notes = append(t.Notes, refittedByML.New("The fixed terms differ, so the models were fitted by ML, not REML."))
	}
	for _, m := range models {
		fit, err := m.WithML(ml || differ).Fit(ctx)
		if err != nil {
			return nil, err
		}
		t.Rows = append(t.Rows, newRow(nameOf(m, models), fit))
		for _, n := range fit.Notes() {
			if n.Validity {
				n.Text = nameOf(m, models) + ": " + n.Text
			}
			if !slices.Contains(t.Notes, n) {
				t.Notes = append(t.Notes, n)
			}
		}
	}
	slices.SortStableFunc(t.Rows, func(a, b Row) int { return a.Fit.Parameters() - b.Fit.Parameters() })
	for i, before := range t.Rows[:len(t.Rows)-1] {
		row := &t.Rows[i+1]
		nested, err := covarianceWithin(before.Fit.Model().Design(), row.Fit.Model().Design())
		if err != nil {
			return nil, err
		}
		if nested && meanWithin(before.Fit.Model(), row.Fit.Model()) {
			t.test(row, before.Fit, row.Fit)
		}
		if row.DF == 0 {
			t.Notes = append(t.Notes, notNested.New("There is no test of row %d against row %d, which is not a simpler case of it with the same smooth terms, if any.", i+2, i+1).
				Suggest("Compare their AIC or BIC."))
		}
	}
	return t, nil
}

// nameOf gives a model's formula, with the options in which it differs from some of the others.
func nameOf(m *linear.Model, all []*linear.Model) string {
	options := func(m *linear.Model) []string {
		d, labelled := m.Design(), func(label, value string) string {
			if value == "" {
				return ""
			}
			return label + " " + value
		}
		return []string{
			d.Options.Correlation, labelled("variances by", d.Options.VarianceBy), labelled("weights", d.Options.Weights),
			labelled("known variances", d.Options.KnownVariances), d.Options.Family, labelled("link", d.Options.Link),
		}
	}
	name := m.Formula()
	for i, own := range options(m) {
		if own != "" && slices.ContainsFunc(all, func(other *linear.Model) bool { return options(other)[i] != own }) {
			name += ", " + own
		}
	}
	return name
}

// sameFixed reports whether two REML criteria can be compared. They depend on the columns' units, not just on their span.
func sameFixed(a, b *linear.Model) bool {
	names := func(m *linear.Model) []string { return slices.Sorted(slices.Values(m.CoefficientNames())) }
	return slices.Equal(names(a), names(b)) && meanWithin(a, b)
}

// onCommonRows restricts models of one table to the rows that all of them use, and checks that their responses agree.
func (t *Table) onCommonRows(models []*linear.Model) ([]*linear.Model, error) {
	first := models[0].Design()
	if !slices.ContainsFunc(models, func(m *linear.Model) bool { return m.Design().Data != first.Data }) {
		users := make([]int, first.Data.Len())
		for _, m := range models {
			for _, row := range m.Design().Rows {
				users[row]++
			}
		}
		models = slices.Clone(models)
		for i, m := range models {
			var shared []int
			for at, row := range m.Design().Rows {
				if users[row] == len(models) {
					shared = append(shared, at)
				}
			}
			if len(shared) == m.Len() {
				continue
			}
			if len(shared) == 0 {
				return nil, errors.New("the models have no row in common; leave out the columns with the most missing values")
			}
			var err error
			if models[i], _, err = m.OnRows(shared); err != nil {
				return nil, fmt.Errorf("%s, on the rows that all the models use: %w", m.Formula(), err)
			}
			t.Notes = []note.Note{commonRows.New("The models lack different rows, so all were fitted on the %d that they share.", len(shared))}
		}
	}
	for _, m := range models[1:] {
		switch {
		case m.Generalised() != models[0].Generalised() || m.Design().Family.Binomial() != first.Family.Binomial():
			return nil, fmt.Errorf("the likelihoods of the %s and %s families cannot be compared; give the models one family", first.Family.Name(), m.Design().Family.Name())
		case !slices.Equal(m.Response(), models[0].Response()):
			return nil, fmt.Errorf("%s and %s have different responses or rows, so their likelihoods cannot be compared; use one table and one response",
				models[0].Formula(), m.Formula())
		}
	}
	return models, nil
}

// RandomTerms tests each of the design's Reductions, and any serial correlation, against the model, which is the first row.
func RandomTerms(ctx context.Context, m *linear.Model) (*Table, error) {
	d := m.Design()
	if len(d.Random) == 0 && d.Series == nil {
		return nil, errors.New("the model has no random term to test; add one such as (1 | group)")
	}
	// The model itself is built anew too, so that all the fits have the same fixed columns.
	type candidate struct{ name, formula, correlation string }
	candidates := []candidate{{"<none>", m.Formula(), d.Options.Correlation}}
	for _, r := range d.Reductions() {
		candidates = append(candidates, candidate{r.Name, r.Formula(m.Names(m.Terms())), d.Options.Correlation})
	}
	if d.Series != nil {
		candidates = append(candidates, candidate{d.Series.String(), m.Formula(), ""})
	}
	t := &Table{}
	for i, c := range candidates {
		var fit *linear.Fit
		model, err := m.Rebuilt(c.formula, c.correlation)
		if err == nil {
			fit, err = model.Fit(ctx)
		}
		if err != nil {
			return nil, fmt.Errorf("the model without %s: %w", c.name, err)
		}
		if t.Rows = append(t.Rows, newRow(c.name, fit)); i == 0 {
			t.Notes = fit.Notes()
		} else {
			t.test(&t.Rows[i], fit, t.Rows[0].Fit)
		}
	}
	return t, nil
}
