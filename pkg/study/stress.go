package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/sim/nerm"
	designs "github.com/postsel-go/postsel/internal/sim/stress"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, func() []Study { return []Study{stress()} }) }

// stressCase is a design, its rule, and the covariates whose intervals are counted.
type stressCase struct {
	name string
	designs.Design
	rule          selection.Rule
	signal, noise string
}

func stressCases() []stressCase {
	type covariates = []designs.Covariate
	clustered := func(sd float64, sizes []int, x covariates) designs.Design {
		e := designs.Clusters("g", sd, sizes)
		return designs.Design{Rows: len(e.Codes), Covariates: x, Effects: []designs.Effect{e}, Rest: "+ (1 | g)"}
	}
	// five has the covariates of the designs under cAIC. The named ones are constant within clusters.
	five := func(constant ...string) (x covariates) {
		for i, beta := range []float64{1, 0.5, 0, 0, 0} {
			name := fmt.Sprint("x", i+2)
			x = append(x, designs.Covariate{Name: name, Beta: beta, Constant: slices.Contains(constant, name)})
		}
		return x
	}
	// trial has a signal c1 and a noise c2 that are constant within clusters, and a signal that is not.
	trial := func(beta float64) covariates {
		return covariates{{Name: "c1", Beta: beta, Constant: true}, {Name: "c2", Constant: true}, {Name: "x", Beta: 1}}
	}
	caic, strict, loose := selection.Best{}, selection.Backward{}, selection.Backward{Alpha: 0.15}

	skewed := clustered(1, nerm.Equal(30, 5), five())
	skewed.Skewed = true
	slope := clustered(1, nerm.Equal(8, 5), covariates{{Name: "c1", Beta: 1.2, Constant: true, ByTime: true}, {Name: "c2", Constant: true, ByTime: true}})
	slope.Effects, slope.Rest = append(slope.Effects, designs.Effect{Factor: "g", Codes: slope.Effects[0].Codes, SD: 0.8, Slope: true}), "+ time + (time | g)"
	crossed, columns := clustered(1, nerm.Equal(10, 6), trial(1)), designs.Effect{Factor: "h", SD: 1}
	for row := range crossed.Rows {
		columns.Codes = append(columns.Codes, row%6)
	}
	crossed.Effects, crossed.Rest = append(crossed.Effects, columns), "+ (1 | g) + (1 | h)"
	nested := clustered(1, nerm.Equal(8, 6), trial(1.2))
	nested.Effects, nested.Rest = append(nested.Effects, designs.Clusters("h", 0.7, nerm.Equal(24, 2))), "+ (1 | g) + (1 | h)"
	known, byGroup := clustered(1, nerm.Equal(8, 5), trial(1.2)), clustered(1, nerm.Equal(8, 5), trial(1.2))
	known.Options.KnownVariances, byGroup.Options.VarianceBy = "variance", "variance"
	for row := range known.Rows {
		known.Variances = append(known.Variances, 0.5*float64(1+row%7))
		byGroup.Variances = append(byGroup.Variances, float64(1+3*(row/5%2)))
	}

	return []stressCase{
		{"baseline", clustered(1, nerm.Equal(30, 5), five()), caic, "x3", "x6"},
		{"8-clusters", clustered(1, nerm.Equal(8, 5), five()), caic, "x3", "x6"},
		{"unequal", clustered(1, slices.Concat(nerm.Equal(15, 1), nerm.Equal(10, 2), nerm.Equal(3, 5), nerm.Equal(2, 50)), five()), caic, "x3", "x6"},
		{"constant", clustered(1, nerm.Equal(30, 5), five("x3", "x5", "x6")), caic, "x3", "x6"},
		{"8-clusters-constant", clustered(1, nerm.Equal(8, 5), five("x3", "x6")), caic, "x3", "x6"},
		{"zero-variance", clustered(0, nerm.Equal(30, 5), five()), caic, "x3", "x6"},
		{"skewed", skewed, caic, "x3", "x6"},
		{"trial-0.05", clustered(1, nerm.Equal(8, 5), trial(1.2)), strict, "c1", "c2"},
		{"trial-0.15", clustered(1, nerm.Equal(8, 5), trial(1.2)), loose, "c1", "c2"},
		{"trial-unequal", clustered(1, []int{2, 3, 5, 8, 11, 15, 20, 26}, trial(1.2)), loose, "c1", "c2"},
		{"trial-icc-0.02", clustered(1.0/7, nerm.Equal(10, 20), trial(0.25)), loose, "c1", "c2"},
		{"12-clusters-aic", clustered(1, nerm.Equal(12, 4), append(trial(1), covariates{{Name: "c3", Constant: true}, {Name: "c4", Constant: true}}...)),
			selection.Best{Criterion: selection.AIC{}}, "c1", "c2"},
		{"slope", slope, selection.Backward{Alpha: 0.15, Keep: []string{"time"}}, "c1", "c2"},
		{"crossed", crossed, loose, "c1", "c2"},
		{"nested", nested, loose, "c1", "c2"},
		{"15-rows", designs.Design{Rows: 15, Covariates: covariates{{Name: "c1", Beta: 0.8}, {Name: "c2"}, {Name: "x", Beta: 1}}}, strict, "c1", "c2"},
		{"known-variances", known, loose, "c1", "c2"},
		{"variance-by", byGroup, loose, "c1", "c2"},
	}
}

func stress() Study {
	s := Study{Name: "stress", Title: "Designs that the papers avoid", Reps: 4000, Notes: []string{
		"Coverage is of one signal's and one noise covariate's coefficient in the selected model, given that it was selected. A repetition draws " +
			"responses until it is, and so gives one interval of each. Power is the chance that the signal is selected and has p ≤ 0.05.",
		"Splitting, post-cAIC, the plug-in and the simultaneous intervals run in every fourth repetition. " +
			"Simultaneous intervals promise nothing given the choice: they hold over all data sets.",
	}}
	for _, c := range stressCases() {
		s.Settings = append(s.Settings, Setting{c.name, c.repeat})
	}
	return s
}

func stressMethod(name string, seed int) postsel.Method {
	return map[string]postsel.Method{
		"naive": postsel.Naive{}, "conditional": postsel.Conditional{}, "plug-in": postsel.Conditional{PlugIn: true},
		"carve": postsel.Carve{Seed: seed}, "split": postsel.Split{Seed: seed},
		"simultaneous": postsel.Simultaneous{Draws: 250, Seed: seed}, "post-caic": postsel.PostCAIC{Draws: postCAICDraws, Seed: seed},
	}[name]
}

func (c stressCase) repeat(ctx context.Context, t *Trial) error {
	sample, err := c.Draw(t.Rand)
	if err != nil {
		return err
	}
	// The methods of one list make the same choice, and so share their responses.
	lists := [][]string{{"naive", "conditional"}, {"carve"}}
	if t.Rep%4 == 1 {
		lists[0] = append(lists[0], "plug-in", "simultaneous")
		if best, ok := c.rule.(selection.Best); ok && best.Criterion == nil {
			lists[0] = append(lists[0], "post-caic")
		}
		if c.name != "crossed" {
			lists = append(lists, []string{"split"})
		}
	}
	for _, target := range [][2]string{{"signal", c.signal}, {"noise", c.noise}} {
		for _, methods := range lists {
			if err := c.untilSelected(ctx, t, sample, target[0], target[1], methods); err != nil {
				return err
			}
		}
	}
	return nil
}

// untilSelected draws responses until the first method's rule selects a term, and records each method's interval for it.
func (c stressCase) untilSelected(ctx context.Context, t *Trial, sample *designs.Sample, kind, term string, methods []string) error {
	const mostDraws = 1000
	for draw, selected := 0, false; draw < mostDraws && !selected; draw++ {
		model, err := sample.Respond(t.Rand)
		if err != nil {
			return err
		}
		seed := t.Rand.IntN(1 << 30)
		for i, method := range methods {
			tally, rejects := t.For(method, kind), false
			if i == 0 || selected {
				a := postsel.Analysis{Model: model, Rule: c.rule, Method: stressMethod(method, seed), Targets: []postsel.Target{postsel.Coefficient(term)}, Workers: 1}
				result, err := a.Run(ctx)
				if tally.Fail(err) {
					return ctx.Err()
				}
				if selected = len(result.Intervals) > 0; selected {
					truth, err := sample.Projection(result.Fit.Model())
					if err != nil {
						return err
					}
					row := result.Intervals[0]
					tally.Interval(row.Lower, row.Upper, truth[term])
					rejects = row.P <= level
				}
			}
			if draw == 0 && kind == "signal" {
				tally.Rate("power", rejects)
			}
		}
	}
	return nil
}
