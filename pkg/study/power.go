package study

import (
	"context"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/sim/nerm"
	designs "github.com/postsel-go/postsel/internal/sim/stress"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, func() []Study { return []Study{power()} }) }

// power is the study behind postsel.Advise.
func power() Study {
	s := Study{Name: "power", Title: "The power of each method after backward elimination", Reps: 500, Notes: []string{
		"There are 160 rows in 8 or 40 clusters, and both variances are 1. The covariates c1 and c2 are constant within clusters. " +
			"The target is c1 (between), or x1, which varies within clusters (within), or c1 as a treatment that is always kept (kept).",
		"The target's effect is such that a t test in the right model would find it about four times in five. A third of the x's have a like effect, and the rest none.",
		"Power is the chance that the target is selected and has p ≤ 0.05.",
	}}
	for _, target := range []string{"within", "between", "kept"} {
		for _, clusters := range []int{8, 40} {
			for _, candidates := range []int{3, 6, 10, 20} {
				c := newPowerCase(target, clusters, candidates)
				s.Settings = append(s.Settings, Setting{fmt.Sprintf("%s-%d-clusters-%d-terms", target, clusters, candidates), c.repeat})
			}
		}
	}
	return s
}

// powerCase is a design, and the coefficient whose test is counted.
type powerCase struct {
	designs.Design
	target string
	keep   []string
}

func newPowerCase(target string, clusters, candidates int) powerCase {
	const rows = 160
	effect, groups := designs.Clusters("g", 1, nerm.Equal(clusters, rows/clusters)), float64(clusters)
	// The second factor allows for the t distribution, and for the chance spread of c1 among few clusters.
	between := 2.9 * math.Sqrt((1+groups/rows)/groups) * (1 + 4/groups)
	c := powerCase{target: "c1", Design: designs.Design{Rows: rows, Effects: []designs.Effect{effect}, Rest: "+ (1 | g)",
		Covariates: []designs.Covariate{{Name: "c1", Beta: between, Constant: true}, {Name: "c2", Constant: true}}}}
	for j := range candidates - 2 {
		x := designs.Covariate{Name: fmt.Sprint("x", j+1)}
		if j%3 == 0 {
			x.Beta = 3.1 / math.Sqrt(rows-groups)
		}
		c.Covariates = append(c.Covariates, x)
	}
	switch target {
	case "within":
		c.target = "x1"
	case "kept":
		c.keep = []string{"c1"}
	}
	return c
}

func (c powerCase) repeat(ctx context.Context, t *Trial) error {
	sample, err := c.Draw(t.Rand)
	if err != nil {
		return err
	}
	model, err := sample.Respond(t.Rand)
	if err != nil {
		return err
	}
	a := postsel.Analysis{Model: model, Rule: selection.Backward{Keep: c.keep}, Targets: []postsel.Target{postsel.Coefficient(c.target)}, Workers: 1}
	seed := t.Rand.IntN(1 << 30)
	for _, method := range []string{"conditional", "carve", "split", "simultaneous"} {
		a.Method = stressMethod(method, seed)
		result, err := a.Run(ctx)
		if tally := t.For(method, ""); !tally.Fail(err) {
			tally.Rate("power", len(result.Intervals) > 0 && result.Intervals[0].P <= level)
		}
	}
	return ctx.Err()
}
