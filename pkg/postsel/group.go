package postsel

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/pivot"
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
	// leastKnown is set for an approximation. It is the coefficient with the fewest degrees of freedom, which the test takes.
	leastKnown linear.Contrast
	// The estimator's step is the change of the response that adds one to the statistic.
	estimator
}

func (Group) feature() *feature { return wholeTerms }

func (g Group) addTo(d *draft) error {
	model := d.fit.Model()
	if term, selected := d.selectedTerm(g.Term); selected {
		if model.Droppable(term) {
			d.groups = append(d.groups, group{name: model.Name(term), term: term})
		} else {
			d.note(noInterval.New("%s has no test, because other selected terms build on it, as an interaction does; test those.", g))
		}
		return nil
	}
	known := d.vocabulary()
	for i, name := range known.Terms {
		if calls(g.Term, name, known.Smooths[i]) {
			d.note(noInterval.New("%s has no test, because the rule did not select it.", g))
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
		builder, err := d.builder(ctx, d.traits.options.View == GivenEffects)
		if err != nil {
			return err
		}
		s, df, err := builder.Group(ctx, g.term)
		if err != nil {
			return err
		}
		if df == 0 {
			d.note(noInterval.New("%s has no test, because the rest of the model absorbs it. A term that is constant within groups needs the marginal view.", g.name))
			continue
		}
		tested := d.testedFit()
		test := tested.Test(g.term)
		if test.Err != nil {
			return test.Err
		}
		if tested.KenwardRoger() && s.Value > 0 {
			// Their degrees of freedom go with their rescaled F, which grows along the same ray.
			s.Rescale(math.Sqrt(test.F*test.DF1) / s.Value)
		}
		if d.fit.Model().WaldTests() {
			g.leastKnown = d.fit.LeastKnown(g.term)
			test.DF2 = d.fit.Wald(g.leastKnown).DF
		}
		denominator := d.df(test.DF2)
		p := linear.FTail(s.Value*s.Value/float64(df), float64(df), denominator)
		if denominator >= normalDF {
			denominator = math.Inf(1)
		}
		g.estimator = estimator{s.Vector, s.Step, d.traits.options.View == GivenEffects}
		d.groups, d.Tests = append(d.groups, g), append(d.Tests, GroupTest{Term: g.name, Chi: s.Value, DF: df, DF2: denominator, P: p, NaiveP: p})
	}
	return nil
}

// pivot has the law of Chi without selection and without an effect.
func (t *GroupTest) pivot() pivot.Chi {
	return pivot.Chi{Observed: t.Chi, Law: truncnorm.Chi{DF: t.DF, Denominator: t.DF2}}
}
