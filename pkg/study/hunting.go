package study

import (
	"context"
	"slices"

	"github.com/postsel-go/postsel/internal/sim/nerm"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, func() []Study { return []Study{hunting()} }) }

func hunting() Study {
	s := Study{Name: "hunting", Title: "Simultaneous intervals after a hunt for significance", Reps: 2000, Notes: []string{
		"There are 8 clusters of 5, both variances are 1, and five covariates x2 to x6 have correlation 0.5. The rule fits every subset, " +
			"and chooses the one that holds the smallest p-value. With a treatment, it keeps x2 and makes its p-value smallest, and x2 is the only target.",
		"All coefficients are zero, unless the setting says signal. A covariate called constant does not vary within clusters.",
		"Together is the share of the data sets in which all the reported intervals cover the coefficients of the selected model.",
	}}
	add := func(name string, keep []string, change func(*nerm.Design)) {
		design := nerm.Design{
			Sizes: nerm.Equal(8, 5), Beta: make([]float64, 6), Intercept: true, Correlation: 0.5, Variance: 1, Between: []string{"x2", "x3"},
		}
		change(&design)
		s.Settings = append(s.Settings, Setting{name, func(ctx context.Context, t *Trial) error { return huntingRepeat(ctx, t, design, keep) }})
	}
	treatment := []string{"x2"}
	add("none-constant", nil, func(d *nerm.Design) { d.Between = nil })
	add("two-constant", nil, func(*nerm.Design) {})
	add("four-constant", nil, func(d *nerm.Design) { d.Between = []string{"x2", "x3", "x4", "x5"} })
	add("signal", nil, func(d *nerm.Design) { d.Beta = []float64{1, 0, 1, 0.5, 0, 0} })
	add("unequal", nil, func(d *nerm.Design) { d.Sizes = []int{2, 2, 3, 4, 5, 8, 12, 26} })
	add("small-variance", nil, func(d *nerm.Design) { d.Variance = 0.02 })
	add("treatment", treatment, func(*nerm.Design) {})
	add("treatment-four-constant", treatment, func(d *nerm.Design) { d.Between = []string{"x2", "x3", "x4", "x5"} })
	return s
}

// hunt returns the subset that holds the smallest p-value: that of a kept term if there is one, and else any.
func hunt(ctx context.Context, model *lmm.Model, keep []string) (best []string, err error) {
	free := slices.DeleteFunc(model.Terms(), func(term string) bool { return slices.Contains(keep, term) })
	smallest := 2.0
	for subset := range 1 << len(free) {
		terms := slices.Clone(keep)
		for i, term := range free {
			if subset>>i&1 == 1 {
				terms = append(terms, term)
			}
		}
		sub, err := model.Sub(terms...)
		if err != nil {
			return nil, err
		}
		fit, err := sub.Fit(ctx)
		if err != nil {
			return nil, err
		}
		for _, test := range fit.Tests() {
			if (keep == nil || slices.Contains(keep, test.Term)) && test.P < smallest {
				best, smallest = terms, test.P
			}
		}
	}
	return best, nil
}

func huntingRepeat(ctx context.Context, t *Trial, design nerm.Design, keep []string) error {
	sample := design.Draw(t.Rand)
	y, _ := sample.Respond(t.Rand)
	model, err := sample.Model(y)
	if err != nil {
		return err
	}
	terms, err := hunt(ctx, model, keep)
	if err != nil {
		return err
	}
	analysis := postsel.Analysis{Model: model, Rule: selection.Chosen{Terms: terms, Keep: keep}, Workers: 1}
	for _, name := range keep {
		analysis.Targets = append(analysis.Targets, postsel.Coefficient(name))
	}
	for _, analysis.Method = range []postsel.Method{postsel.Naive{}, postsel.Simultaneous{Draws: 2000, Seed: t.Seed}} {
		result, err := analysis.Run(ctx)
		tally := t.For(analysis.Method.String(), "")
		if tally.Fail(err) {
			continue
		}
		truth, err := sample.Projection(result.Fit.Model())
		if err != nil {
			return err
		}
		together := true
		for _, row := range result.Intervals {
			together = together && row.Lower <= truth[row.Term] && truth[row.Term] <= row.Upper
		}
		tally.Rate("together", together)
		for _, row := range result.Intervals {
			tally.Length(row.Lower, row.Upper)
		}
	}
	return nil
}
