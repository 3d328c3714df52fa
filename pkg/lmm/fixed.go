package lmm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Coefficient is a fixed coefficient with its t test against zero.
type Coefficient struct {
	// Term is the coefficient's name as in R: (Intercept), sexM, age:sexM.
	Term     string  `json:"term"`
	Estimate float64 `json:"estimate"`
	SE       float64 `json:"se"`
	// DF is the degrees of freedom, by the method of Options.DF, or infinite for a z test.
	DF float64 `json:"df"`
	P  float64 `json:"p"`
	// label repeats the data's, so that a table on its own says when it is simulated.
	label string
}

// Coefficients is a table of fixed coefficients.
type Coefficients []Coefficient

// Coefficients returns the fixed coefficients, in the formula's order. Those
// of smooth terms mean nothing on their own, and are left out.
func (f *Fit) Coefficients() Coefficients {
	return read(f, func(f *linear.Fit) Coefficients {
		table := Coefficients{}
		names := f.Model().CoefficientNames()
		for _, i := range f.Model().Parametric() {
			w := f.Wald(f.Coefficient(i))
			table = append(table, Coefficient{names[i], w.Estimate, w.SE, w.DF, w.P(), f.Model().Label()})
		}
		return table
	})
}

// Coefficient returns the fixed coefficient with the given name.
func (f *Fit) Coefficient(name string) (Coefficient, error) {
	if !f.inner().Valid() {
		return Coefficient{}, errNoFit
	}
	var names []string
	table := f.Coefficients()
	for _, c := range table {
		names = append(names, c.Term)
	}
	i := linear.Match(name, names)
	if i < 0 {
		return Coefficient{}, fmt.Errorf("the model has no coefficient %q; %s", name, suggest.Hint(name, names))
	}
	return table[i], nil
}

// Frame returns the fixed coefficients as a table, with the columns term, estimate, se, df and p.
func (f *Fit) Frame() (*frame.Frame, error) {
	if !f.inner().Valid() {
		return nil, errNoFit
	}
	var term []string
	var estimate, se, df, p []float64
	for _, c := range f.Coefficients() {
		term, estimate, se = append(term, c.Term), append(estimate, c.Estimate), append(se, c.SE)
		df, p = append(df, c.DF), append(p, c.P)
	}
	return f.table(frame.Texts("term", term), frame.Numbers("estimate", estimate), frame.Numbers("se", se),
		frame.Numbers("df", df), frame.Numbers("p", p))
}

// table makes a frame that carries the data's label.
func (f *Fit) table(columns ...frame.Column) (*frame.Frame, error) {
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(f.inner().Model().Label()), nil
}

// Covariance returns the covariance matrix of the fixed coefficients.
func (f *Fit) Covariance() *mat.SymDense {
	shown := ask(f.Model(), (*linear.Model).Parametric)
	p := len(shown)
	if p == 0 {
		return &mat.SymDense{}
	}
	cov, contrasts := mat.NewSymDense(p, nil), make([]linear.Contrast, p)
	for i := range contrasts {
		contrasts[i] = f.inner().Coefficient(shown[i])
		for j := range i + 1 {
			cov.SetSym(i, j, f.inner().ReportedCovariance(contrasts[i], contrasts[j]))
		}
	}
	return cov
}

func (c Coefficients) page() render.Page {
	if len(c) > 0 && !slices.ContainsFunc(c, func(row Coefficient) bool { return !math.IsInf(row.DF, 1) }) {
		return c.zPage()
	}
	page := render.Page{Tables: []render.Table{{Caption: "Fixed effects", Columns: []render.Column{
		{Left: true}, {Name: "Estimate"}, {Name: "Std. Error"}, {Name: "df"}, {Name: "t value"}, {Name: "Pr(>|t|)"},
	}}}}
	for _, row := range c {
		page.Label = row.label
		page.Tables[0].Rows = append(page.Tables[0].Rows, []string{
			row.Term, render.Beside(row.Estimate, row.SE), render.Number(row.SE),
			render.DF(row.DF), fmt.Sprintf("%.3f", row.Estimate/row.SE), render.P(row.P),
		})
	}
	return page
}

// String lays the table out for a terminal.
func (c Coefficients) String() string { return c.page().Text() }

// HTML lays the table out for a notebook.
func (c Coefficients) HTML() string { return c.page().HTML() }

// String lays the coefficient out for a terminal.
func (c Coefficient) String() string { return Coefficients{c}.String() }

// Test is the F test that all of a term's coefficients are zero, given the other terms.
type Test struct {
	Term string  `json:"term"`
	F    float64 `json:"f"`
	// DF1 is the number of coefficients, and DF2 the degrees of freedom by the method of Options.DF.
	// DF2 is infinite for Wald's test, whose chi-squared statistic is F × DF1.
	DF1 float64 `json:"df1"`
	DF2 float64 `json:"df2"`
	P   float64 `json:"p"`

	label        string
	kenwardRoger bool
}

func newTest(f *linear.Fit, term int, t linear.Test) Test {
	return Test{f.Model().Name(term), t.F, t.DF1, t.DF2, t.P, f.Model().Label(), f.KenwardRoger()}
}

// Tests is a table of F tests.
type Tests []Test

// Tests tests each term that has no interaction above it, as lmerTest's drop1 does.
func (f *Fit) Tests() Tests {
	return read(f, func(f *linear.Fit) Tests {
		m, table := f.Model(), Tests{}
		for term := range m.Terms().All() {
			if !m.Highest(term) {
				continue
			}
			if t := f.Test(term); t.Err == nil { // the fit's notes name any other
				table = append(table, newTest(f, term, t))
			}
		}
		return table
	})
}

func (t Tests) page() render.Page {
	if len(t) > 0 && math.IsInf(t[0].DF2, 1) {
		return t.waldPage()
	}
	page := render.Page{Tables: []render.Table{{Caption: "F tests, with Satterthwaite's degrees of freedom", Columns: []render.Column{
		{Left: true}, {Name: "NumDF"}, {Name: "DenDF"}, {Name: "F value"}, {Name: "Pr(>F)"},
	}}}}
	for _, row := range t {
		if page.Label = row.label; row.kenwardRoger {
			page.Tables[0].Caption = "F tests, by the method of Kenward and Roger"
		}
		page.Tables[0].Rows = append(page.Tables[0].Rows, []string{
			row.Term, fmt.Sprintf("%.0f", row.DF1), fmt.Sprintf("%.1f", row.DF2), render.Number(row.F), render.P(row.P),
		})
	}
	return page
}

// String lays the table out for a terminal.
func (t Tests) String() string { return t.page().Text() }

// HTML lays the table out for a notebook.
func (t Tests) HTML() string { return t.page().HTML() }

// String lays the test out for a terminal.
func (t Test) String() string { return Tests{t}.String() }
