package study

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/postsel-go/postsel/internal/sim/nerm"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, claeskensStudies) }

// The names of the methods, as they give them themselves.
const (
	naive              = "naive"
	naiveFirstOrder    = "naive, first order"
	postCAIC           = "post-caic"
	postCAICFirstOrder = "post-caic, first order"
	postOBSP           = "post-obsp"
)

// With these draws an interval's length is off by a few percent at random,
// which moves the mean coverage by less than 0.001.
const postCAICDraws, postOBSPDraws = 2000, 100

// claeskensSizes are the columns of every table: clusters, and rows in each.
var claeskensSizes = [6][2]int{{15, 5}, {30, 5}, {60, 5}, {90, 5}, {30, 10}, {30, 20}}

func claeskensStudies() []Study {
	const (
		shifted  = "The published 30x20 column seems misprinted: some of its cells repeat those of 30x10 from the row below."
		repeated = "The published S2-30x20 column seems misprinted: it nearly repeats S2-30x10."
	)
	return []Study{
		claeskensTable(1, 2, claeskensCoefficients(1, 5)),
		claeskensTable(2, 2, claeskensCombinations(2)),
		claeskensTable(3, 2, claeskensAreas()),
		claeskensTable(5, 2, claeskensCoefficients(2, 3, 4)),
		claeskensTable(6, 3, claeskensCoefficients(1, 2, 3, 4, 5), shifted),
		claeskensTable(7, 4, claeskensCoefficients(1, 2, 3, 4, 5), repeated),
		claeskensTable(8, 2, claeskensCombinations(3)),
		claeskensTable(9, 3, claeskensCombinations(5), shifted),
		claeskensTable(10, 4, claeskensCombinations(5), repeated),
		claeskensTable(11, 3, claeskensAreas()),
		claeskensTable(12, 4, claeskensAreas()),
	}
}

// claeskensTargets is what a table is about.
type claeskensTargets struct {
	title, note string
	score       func(context.Context, *Trial, *claeskensSample)
}

// claeskensTable makes the study of a table whose candidates all hold the first few coefficients.
func claeskensTable(table, kept int, targets claeskensTargets, notes ...string) Study {
	s := Study{
		Name: fmt.Sprint("claeskens-table", table), Reps: 1000, Published: map[Key]float64{},
		Title: fmt.Sprintf("Claeskens, Reluga and Sperlich, Table %d: %s, with %d of 5 coefficients always kept", table, targets.title, kept),
		Notes: append([]string{
			"Settings are clusters x rows in each. The clusters' variance is 1 in S1 and 0.5 in S2. The coefficients are 2.25, -1.1, 2.43, 0 and 0.",
			fmt.Sprintf("A repetition draws covariates, and then responses until cAIC selects the full model. Post-cAIC has %d draws.", postCAICDraws),
			targets.note,
		}, notes...),
	}
	name := func(variances string, size [2]int) string {
		return fmt.Sprintf("%s-%dx%d", variances, size[0], size[1])
	}
	for i, variance := range []float64{1, 0.5} {
		for _, size := range claeskensSizes {
			design := nerm.Design{
				Sizes: nerm.Equal(size[0], size[1]), Beta: []float64{2.25, -1.1, 2.43, 0, 0}, Intercept: true, Correlation: 0.25, Variance: variance,
			}
			s.Settings = append(s.Settings, Setting{name(fmt.Sprint("S", i+1), size), func(ctx context.Context, t *Trial) error {
				sample, err := drawClaeskens(ctx, design, kept, t.Rand)
				if err == nil {
					targets.score(ctx, t, sample)
				}
				return err
			}})
		}
	}
	for _, row := range claeskensTables[table] {
		for i, cell := range row.cells {
			for j, measure := range []string{"coverage", "mean length"} {
				s.Published[Key{name(row.variances, claeskensSizes[i]), row.method, row.target, measure}] = cell[j]
			}
		}
	}
	return s
}

// claeskensSample is a data set on which the rule selects the full model.
type claeskensSample struct {
	*nerm.Covariates
	model   *lmm.Model
	rule    selection.Best
	effects []float64
}

func drawClaeskens(ctx context.Context, design nerm.Design, kept int, random *rand.Rand) (*claeskensSample, error) {
	const mostTries = 100_000 // the full model wins about one in 40
	s := &claeskensSample{Covariates: design.Draw(random)}
	terms := s.Names[1:]
	s.rule.Keep = terms[:kept-1]
	// To win, the full model must beat the one without its last term. That
	// contest has two fits, and rejects five responses in six.
	heat := selection.Best{Keep: terms[:len(terms)-1]}
	y, _ := s.Respond(random)
	base, err := s.Model(y)
	if err != nil {
		return nil, err
	}
responses:
	for range mostTries {
		y, s.effects = s.Respond(random)
		if s.model, err = base.WithResponse(y); err != nil {
			return nil, err
		}
		for _, rule := range []selection.Best{heat, s.rule} {
			chosen, err := rule.Select(ctx, s.model)
			if err != nil {
				return nil, err
			}
			if len(chosen.Terms()) < len(terms) {
				continue responses
			}
		}
		return s, nil
	}
	return nil, fmt.Errorf("the full model won for none of %d responses", mostTries)
}

// intervals runs a method, and counts a failure in the row of the given name.
func (s *claeskensSample) intervals(ctx context.Context, t *Trial, method postsel.Method, targets []postsel.Target, row string) []postsel.Interval {
	result, err := postsel.Analysis{Model: s.model, Rule: s.rule, Method: method, Targets: targets, Workers: 1}.Run(ctx)
	if err != nil {
		t.For(method.String(), row).Fail(err)
		return nil
	}
	return result.Intervals
}

func methodsAfterCAIC(seed int) []postsel.Method {
	return []postsel.Method{postsel.PostCAIC{Draws: postCAICDraws, Seed: seed}, postsel.Naive{}, postsel.Conditional{PlugIn: true}}
}

// claeskensCoefficients scores the coefficients with these numbers, from 1.
func claeskensCoefficients(numbers ...int) claeskensTargets {
	return claeskensTargets{"coefficients", "The conditional method is not in the paper.", func(ctx context.Context, t *Trial, s *claeskensSample) {
		var targets []postsel.Target
		for _, j := range numbers {
			targets = append(targets, postsel.Coefficient(s.Names[j-1]))
		}
		for _, method := range methodsAfterCAIC(t.Seed) {
			for i, row := range s.intervals(ctx, t, method, targets, fmt.Sprint("beta", numbers[0])) {
				t.For(method.String(), fmt.Sprint("beta", numbers[i])).Interval(row.Lower, row.Upper, s.Beta[numbers[i]-1])
			}
		}
	}}
}

// claeskensCombinations scores x̄'β of all clusters together, and of the first few singly.
func claeskensCombinations(single int) claeskensTargets {
	const all = "all k"
	note := "Each k holds a cluster's covariate means. The paper's single clusters have covariates that it does not give, so compare the row \"all k\". " +
		"The conditional method is not in the paper, and is run on the single clusters only."
	return claeskensTargets{"linear combinations", note, func(ctx context.Context, t *Trial, s *claeskensSample) {
		targets, truth := make([]postsel.Target, len(s.Sizes)), make([]float64, len(s.Sizes))
		for i := range targets {
			means, fixed := s.Means(i)
			targets[i], truth[i] = postsel.Combination{Name: fmt.Sprint("k", i+1), Weights: means}, fixed
		}
		for _, method := range methodsAfterCAIC(t.Seed) {
			asked := targets
			if _, searches := method.(postsel.Conditional); searches {
				asked = targets[:single]
			}
			rows := s.intervals(ctx, t, method, asked, all)
			for i, row := range rows[:min(single, len(rows))] {
				t.For(method.String(), row.Term).Interval(row.Lower, row.Upper, truth[i])
			}
			for i, row := range rows {
				t.For(method.String(), all).Interval(row.Lower, row.Upper, truth[i])
			}
		}
	}}
}

// claeskensAreas scores x̄'β + u of all clusters together.
func claeskensAreas() claeskensTargets {
	note := fmt.Sprintf("The paper's N1 is \"naive, first order\", and its N2 \"naive\". Its post-cAIC intervals are of the first order; "+
		"\"post-caic\" adds the cost of estimating the variances. Post-OBSP has %d bootstrap draws.", postOBSPDraws)
	return claeskensTargets{"area means", note, func(ctx context.Context, t *Trial, s *claeskensSample) {
		truth := map[string]float64{}
		for i, effect := range s.effects {
			_, fixed := s.Means(i)
			truth[strconv.Itoa(i)] = fixed + effect
		}
		for _, a := range []sae.Analysis{
			{Rule: s.rule, Method: sae.PostCAIC{Draws: postCAICDraws, Seed: t.Seed, FirstOrder: true}},
			{Rule: s.rule, Method: sae.PostCAIC{Draws: postCAICDraws, Seed: t.Seed}},
			{Rule: s.rule, Method: sae.Naive{FirstOrder: true}},
			{Rule: s.rule, Method: sae.Naive{}},
			{Rule: selection.Best{Criterion: selection.OBSP{}, Keep: s.rule.Keep}, Method: sae.PostOBSP{Draws: postOBSPDraws, Seed: t.Seed}},
		} {
			a.Model, a.Workers = s.model, 1
			result, err := a.Run(ctx)
			if tally := t.For(a.Method.String(), "areas"); !tally.Fail(err) {
				for _, area := range result.Areas {
					tally.Interval(area.Lower, area.Upper, truth[area.Name])
				}
			}
		}
	}}
}
