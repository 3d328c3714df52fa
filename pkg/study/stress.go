package study

import (
	"context"
	"slices"

	"github.com/postsel-go/postsel/internal/sim/nerm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, func() []Study { return []Study{stress()} }) }

func stress() Study {
	s := Study{Name: "stress", Title: "Designs that the papers avoid", Reps: 1000, Notes: []string{
		"The baseline has 30 clusters of 5, both variances 1, an intercept, and five covariates x2 to x6 with correlation 0.25 and " +
			"the coefficients 1, 0.5, 0, 0 and 0. Every method follows selection by cAIC among all subsets.",
		"Coverage is of the coefficient in the selected model, given that it was selected. A target called constant does not vary within clusters.",
	}}
	add := func(name string, change func(*nerm.Design)) {
		design := nerm.Design{Sizes: nerm.Equal(30, 5), Beta: []float64{1, 1, 0.5, 0, 0, 0}, Intercept: true, Correlation: 0.25, Variance: 1}
		change(&design)
		s.Settings = append(s.Settings, Setting{name, func(ctx context.Context, t *Trial) error { return stressRepeat(ctx, t, design) }})
	}
	add("baseline", func(*nerm.Design) {})
	add("8-clusters", func(d *nerm.Design) { d.Sizes = nerm.Equal(8, 5) })
	add("unequal", func(d *nerm.Design) {
		d.Sizes = slices.Concat(nerm.Equal(15, 1), nerm.Equal(10, 2), nerm.Equal(3, 5), nerm.Equal(2, 50))
	})
	add("constant", func(d *nerm.Design) { d.Between = []string{"x3", "x5", "x6"} })
	add("8-clusters-constant", func(d *nerm.Design) { d.Sizes, d.Between = nerm.Equal(8, 5), []string{"x3", "x6"} })
	add("zero-variance", func(d *nerm.Design) { d.Variance = 0 })
	add("skewed", func(d *nerm.Design) { d.Skewed = true })
	return s
}

func stressRepeat(ctx context.Context, t *Trial, design nerm.Design) error {
	sample := design.Draw(t.Rand)
	y, _ := sample.Respond(t.Rand)
	model, err := sample.Model(y)
	if err != nil {
		return err
	}
	for _, method := range []postsel.Method{
		postsel.Naive{}, postsel.Conditional{}, postsel.Carve{Seed: t.Seed}, postsel.Split{Seed: t.Seed}, postsel.PostCAIC{Draws: postCAICDraws, Seed: t.Seed},
	} {
		result, err := postsel.Analysis{Model: model, Rule: selection.Best{}, Method: method, Workers: 1}.Run(ctx)
		whole := t.For(method.String(), "")
		if whole.Fail(err) {
			continue
		}
		target, err := sample.Projection(result.Fit.Model())
		if err != nil {
			return err
		}
		for j, name := range sample.Names[1:] {
			kind := "signal"
			if design.Beta[j+1] == 0 {
				kind = "noise"
			}
			if slices.Contains(design.Between, name) {
				kind = "constant " + kind
			}
			i := slices.IndexFunc(result.Intervals, func(row postsel.Interval) bool { return row.Term == name })
			if i >= 0 {
				t.For(method.String(), kind).Interval(result.Intervals[i].Lower, result.Intervals[i].Upper, target[name])
			}
			if design.Beta[j+1] != 0 {
				whole.Rate("TPR", i >= 0 && result.Intervals[i].P <= level)
			}
		}
		whole.Rate("zero variance", result.Fit.Singular())
	}
	return nil
}
