package lmm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
)

// ANOVA is a table with a test of every fixed term. It has the methods String,
// HTML, Frame, Export, Save, Notes and Warnings.
type ANOVA struct {
	Rows Tests
	described
}

// ANOVA returns the table of type 2 or 3, like lmerTest's anova. Type 2 tests a term
// given the terms that do not contain it. Type 3 tests it averaged over the levels
// of the factors that it interacts with, and where numbers that it interacts with are
// zero. Neither depends on the reference levels.
func (f *Fit) ANOVA(kind int) (*ANOVA, error) {
	if !f.inner().Valid() {
		return nil, errNoFit
	}
	if err := f.withData(); err != nil {
		return nil, fmt.Errorf("a table of type %d needs the data; Tests has the terms with no interaction above them", kind)
	}
	var tests []linear.Test
	var notes []note.Note
	var err error
	switch kind {
	case 2:
		tests, err = f.inner().TypeII()
	case 3:
		tests, notes, err = f.inner().TypeIII()
	default:
		err = fmt.Errorf("there is no table of type %d; use 2 or 3", kind)
	}
	if err != nil {
		return nil, err
	}
	m := f.inner().Model()
	a := &ANOVA{Rows: Tests{}}
	for i, term := range slices.Collect(m.Terms().All()) {
		if tests[i].Err != nil {
			return nil, tests[i].Err
		}
		a.Rows = append(a.Rows, newTest(f.inner(), term, tests[i]))
	}
	table := a.Rows.page().Tables[0]
	a.described = describe(m, fmt.Sprintf("Type %s %s", strings.Repeat("I", kind), table.Caption), "tests", append(f.inner().Notes(), notes...))
	a.heading.Type = kind
	a.addTexts("term", "", pluck(a.Rows, func(t Test) string { return t.Term }))
	a.addNumbers("df1", "", pluck(a.Rows, func(t Test) float64 { return t.DF1 }), render.Number)
	a.addNumbers("df2", "", pluck(a.Rows, func(t Test) float64 { return t.DF2 }), render.Number)
	a.addNumbers("f", "", pluck(a.Rows, func(t Test) float64 { return t.F }), render.Number)
	a.addNumbers("p", "", pluck(a.Rows, func(t Test) float64 { return t.P }), render.Number)
	table.Caption = ""
	a.page.Tables[0] = table // laid out as any other tests are
	return a, nil
}
