package postsel

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Group asks for the test that a whole term is zero: a factor, a smooth or a
// surface. It gives one of the result's Tests, and no interval. If the term is not
// selected, it gets a note. A smooth is tested on all of its basis, without its penalty.
type Group struct {
	Term string
}

func (g Group) String() string { return g.Term }

// GroupTest is the test of one Group.
type GroupTest struct {
	Term string
	// Chi is the statistic. Without selection and without an effect, its square has
	// a χ² distribution with DF degrees of freedom if the variances are known. If
	// they are estimated, P refers Chi²/DF to an F distribution.
	Chi float64
	DF  int
	// DF2 is that F distribution's second degrees of freedom, and infinite for known variances.
	DF2 float64
	// P is the method's p-value, and PAdjusted is P after the analysis's Adjustment.
	P, PAdjusted float64
	// NaiveP is that of the F test of Chi²/DF, which ignores the selection.
	NaiveP float64
	// TruncationSet holds the values of Chi at which the rule makes the same choice,
	// as far as they can change P. It is nil for a method that has none.
	TruncationSet []Range
	// MonteCarloP and EffectiveDraws are as in an Interval.
	MonteCarloP, EffectiveDraws float64
}

// String describes the test in one line.
func (t GroupTest) String() string {
	return fmt.Sprintf("%s: χ = %s on %d df, %s", t.Term, render.Number(t.Chi), t.DF, render.PStatement(t.P))
}

// HTML describes the test in a notebook.
func (t GroupTest) HTML() string { return render.Page{Lines: []string{t.String()}}.HTML() }

// Test returns the test of the named Group.
func (r *Result) Test(term string) (GroupTest, error) {
	var names []string
	if r != nil {
		for _, test := range r.Tests {
			names = append(names, test.Term)
		}
	}
	i := linear.Match(term, names)
	if i < 0 {
		return GroupTest{}, fmt.Errorf("the result has no test of %q; %s", term, suggest.Hint(term, names))
	}
	return r.Tests[i], nil
}

// group is a term of the selected model that is to be tested.
type group struct {
	name string
	term int
	// ray is the change of the response that adds one to the statistic.
	ray []float64
}

func (d *draft) testsGroups() bool { return d.by(Conditional{}, Split{}, Naive{}) }

func (g Group) addTo(d *draft) error {
	if !d.testsGroups() {
		return fmt.Errorf("the method %s has no test of a whole term such as %s; use postsel.Conditional{} or postsel.Split{}", d.Method, g)
	}
	model := d.fit.Model()
	if term, selected := d.selectedTerm(g.Term); selected {
		if model.Droppable(term) {
			d.groups = append(d.groups, group{name: model.Name(term), term: term})
		} else {
			d.note(fmt.Sprintf("%s has no test, because other selected terms build on it, as an interaction does; test those.", g))
		}
		return nil
	}
	known := d.vocabulary()
	for i, name := range known.Terms {
		if calls(g.Term, name, known.Smooths[i]) {
			d.note(fmt.Sprintf("%s has no test, because the rule did not select it.", g))
			return nil
		}
	}
	return fmt.Errorf("target: no candidate has a term %q; %s", g.Term, suggest.Hint(g.Term, slices.Compact(slices.Sorted(slices.Values(known.Terms)))))
}

// measureGroups drafts the naive tests.
func (d *draft) measureGroups(ctx context.Context) error {
	asked := d.groups
	d.groups = nil
	for _, g := range asked {
		lens, err := d.lens(ctx, d.options.View == GivenEffects)
		if err != nil {
			return err
		}
		s, df, err := lens.Group(ctx, g.term)
		if err != nil {
			return err
		}
		if df == 0 {
			d.note(g.name + " has no test, because the rest of the model absorbs it. A term that is constant within groups needs the marginal view.")
			continue
		}
		denominator := d.df(d.fit.Test(g.term).DF2)
		p := linear.FTail(s.Value*s.Value/float64(df), float64(df), denominator)
		if denominator >= normalDF {
			denominator = math.Inf(1)
		}
		g.ray = s.Step
		d.groups, d.Tests = append(d.groups, g), append(d.Tests, GroupTest{Term: g.name, Chi: s.Value, DF: df, DF2: denominator, P: p, NaiveP: p})
	}
	return nil
}

// law is that of Chi without selection and without an effect.
func (t *GroupTest) law() truncnorm.Chi { return truncnorm.Chi{DF: t.DF, Denominator: t.DF2} }

// alongRay keeps a condition on the line to where the statistic is not negative.
func (t *GroupTest) alongRay(same func(z float64) (bool, error)) func(z float64) (bool, error) {
	var asked, atOrigin bool
	return func(z float64) (inside bool, err error) {
		if z > -t.Chi {
			return same(z)
		}
		if !asked {
			asked = true
			atOrigin, err = same(-t.Chi)
		}
		return atOrigin, err
	}
}

// search finds the truncation set on the ray. It is finest around the statistic and
// around its law's mode, where a χ density is narrower than a normal one.
func (t *GroupTest) search(search *linesearch.Search) (truncnorm.Set, error) {
	set, err := search.Settle(math.Sqrt(float64(t.DF-1))-t.Chi, 1, func(truncnorm.Set) (lower, upper float64) { return 0, 0 })
	if err != nil {
		return nil, err
	}
	t.P = set.ChiP(t.Chi, t.law())
	for _, piece := range set {
		t.TruncationSet = append(t.TruncationSet, Range{max(0, t.Chi+piece.From), t.Chi + piece.To})
	}
	return set, nil
}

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
	if r.Method != (Naive{}).String() && r.Method != (Split{}).String() {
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
