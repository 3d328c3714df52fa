package study

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/sim/households"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() {
	papers = append(papers, func() []Study { return []Study{povertyModel(), povertyDesign()} })
}

const povertyDraws = 200

// povertyCase is one setting of the model-based study.
type povertyCase struct {
	design   households.Design
	analysis sae.Analysis
	measure  indicator.Kind
	// binary replaces the income by whether it is below the line, and means the census by a population table.
	binary, means bool
}

func povertyModel() Study {
	s := Study{Name: "poverty-model", Title: "Poverty indicators in populations drawn from the model", Reps: 500, Notes: []string{
		"The baseline has 40 areas of 150 households, with samples of 0, 5, 10, 20 and 30. log(income + 2) has the intercept 3, area effects of sd 0.15, " +
			"errors of sd 0.5, and four covariates with the coefficients 0.2, −0.15, 0.03 and 0. The line is 11. Each population is new, and its covariates are fixed.",
		"The shift is estimated, and cAIC chooses among all subsets. Each of 200 bootstrap draws repeats both. " +
			"Together is the share of samples in which the simultaneous intervals all cover, and false difference that in which an area is put on the wrong side of the whole.",
	}}
	add := func(name string, change func(*povertyCase)) {
		c := povertyCase{
			design:   households.Design{Areas: 40, Units: 150, Sampled: []int{0, 5, 10, 20, 30}, Beta: []float64{0.2, -0.15, 0.03, 0}, AreaSD: 0.15, Shift: 2},
			analysis: sae.Analysis{Indicator: sae.Headcount, Line: 11, LogShift: true, Rule: selection.Best{}, ID: "id"}, measure: indicator.Headcount,
		}
		change(&c)
		s.Settings = append(s.Settings, Setting{name, c.repeat})
	}
	add("headcount", func(*povertyCase) {})
	add("screened", func(c *povertyCase) {
		c.design.Beta, c.analysis.Strongest = append(c.design.Beta, make([]float64, 16)...), 4
	})
	add("weak-areas", func(c *povertyCase) { c.design.AreaSD = 0.05 })
	add("12-areas", func(c *povertyCase) { c.design.Areas = 12 })
	add("gap", func(c *povertyCase) { c.analysis.Indicator, c.measure = sae.Gap, indicator.Gap })
	add("gini", func(c *povertyCase) {
		c.design.Units, c.analysis.Indicator, c.analysis.Line, c.measure = 250, sae.Gini, 0, indicator.Gini
	})
	add("mean-no-census", func(c *povertyCase) {
		c.analysis.Indicator, c.analysis.Line, c.analysis.ID, c.measure, c.means = sae.Mean, 0, "", indicator.Mean, true
	})
	add("benchmarked", func(c *povertyCase) {
		c.analysis.Weights, c.analysis.PseudoEBLUP, c.analysis.Benchmark = "weight", true, true
	})
	add("logistic", func(c *povertyCase) {
		c.design.AreaSD, c.analysis, c.binary = 0.2, sae.Analysis{Rule: selection.Backward{Alpha: 0.15}, ID: "id"}, true
	})
	return s
}

func (c povertyCase) repeat(ctx context.Context, t *Trial) error {
	population, err := c.design.Draw(t.Fixed)
	if err != nil {
		return err
	}
	incomes, sample, err := population.Respond(t.Rand)
	if err != nil {
		return err
	}
	a, measure := c.analysis, indicator.Indicator{Kind: c.measure, Line: 11}
	if c.binary {
		if sample, err = sample.Derive("income", func(r frame.Row) float64 { return measure.Unit(r.Float("income")) }); err != nil {
			return err
		}
	}
	if a.Weights != "" { // an area's weights add up to about its size, and vary by a factor of three
		sample, err = sample.Derive(a.Weights, func(r frame.Row) float64 {
			n := c.design.Sampled[int(r.Float("area")-1)%len(c.design.Sampled)]
			return float64(c.design.Units*(1+r.Index()%3)) / float64(2*n)
		})
		if err != nil {
			return err
		}
	}
	if a.Census = population.Census; c.means {
		a.Census, a.Size = nil, "N"
		a.Population, err = population.Census.Summarize([]string{"area"}, "N = n()", "x1 = mean(x1)", "x2 = mean(x2)", "x3 = mean(x3)", "x4 = mean(x4)")
		if err != nil {
			return err
		}
	}
	if a.Model, err = lmm.New(sample, c.design.Formula("income"), lmm.Options{}); err != nil {
		return err
	}
	var truth []float64
	for area := range slices.Chunk(incomes, c.design.Units) {
		truth = append(truth, measure.Of(indicator.Points{At: area}))
	}
	scoreAreas(ctx, t, "bootstrap", a, truth, indicator.Indicator{}.Of(indicator.Points{At: truth}))
	return nil
}

// scoreAreas records the coverage and the errors of an analysis, given the true values of the areas and of the whole.
func scoreAreas(ctx context.Context, t *Trial, method string, a sae.Analysis, truth []float64, whole float64) {
	a.Method, a.Simultaneous, a.Workers = sae.Bootstrap{Draws: povertyDraws, Seed: t.Seed}, true, 1
	result, err := a.Run(ctx)
	tally := t.For(method, "")
	if tally.Fail(err) {
		return
	}
	together, misplaced := true, false
	for i, area := range result.Areas {
		// An area that is wholly sampled has a point for an interval, which rounding must not miss.
		slack := 1e-12 * math.Abs(truth[i])
		tally.Interval(area.PointwiseLower-slack, area.PointwiseUpper+slack, truth[i])
		tally.Mean("simultaneous length", area.Upper-area.Lower)
		together = together && area.Lower-slack <= truth[i] && truth[i] <= area.Upper+slack
		misplaced = misplaced || area.Differs == "above" && truth[i] <= whole || area.Differs == "below" && truth[i] >= whole
		if area.N > 0 {
			own, direct := area.Estimate-truth[i], area.Direct-truth[i]
			tally.Mean("squared error", own*own)
			tally.Mean("estimated MSE", area.MSE)
			tally.Mean("direct squared error", direct*direct)
		}
	}
	if a.Benchmark {
		tally.Rate("whole covered", result.Whole.Lower <= whole && whole <= result.Whole.Upper)
	}
	tally.Rate("together", together)
	tally.Rate("false difference", misplaced)
}

func povertyDesign() Study {
	s := Study{Name: "poverty-design", Title: "Shares and means in repeated samples of California's schools", Reps: 200, Notes: []string{
		"The population is data.Schools, which no model made. A sample has a tenth of each county's schools, at least 2 and at most 40. " +
			"The share is that of schools with a score below 600.",
		"The candidates are the kind of school and five covariates. Backward elimination at 0.15 chooses among them, again in each of 200 bootstrap draws.",
	}}
	for _, name := range []string{"headcount", "logistic", "mean"} {
		s.Settings = append(s.Settings, Setting{name, func(ctx context.Context, t *Trial) error { return schoolsRepeat(ctx, t, name) }})
	}
	return s
}

var readSchools = sync.OnceValues(data.Schools)

func schoolsRepeat(ctx context.Context, t *Trial, setting string) error {
	const line = 600
	schools, err := readSchools()
	if err != nil {
		return err
	}
	if schools, err = schools.Sort("county"); err != nil {
		return err
	}
	a := sae.Analysis{Census: schools, ID: "school", Weights: "weight", Rule: selection.Backward{Alpha: 0.15}}
	measure := indicator.Indicator{Kind: indicator.Headcount, Line: line}
	switch setting {
	case "headcount":
		a.Indicator, a.Line = sae.Headcount, line
	case "mean":
		measure.Kind = indicator.Mean
	}
	counties, _ := schools.Column("county") // the data ship with both
	column, _ := schools.Column("score")
	scores := column.Floats()
	var rows []int
	var truth, weights, responses []float64
	for from, to := 0, 0; from < len(scores); from = to {
		for to < len(scores) && counties.Text(to) == counties.Text(from) {
			to++
		}
		size := to - from
		n := max(2, min(40, size/10))
		for _, k := range t.Rand.Perm(size)[:n] {
			y := scores[from+k]
			if setting == "logistic" {
				y = measure.Unit(y)
			}
			rows, weights, responses = append(rows, from+k), append(weights, float64(size)/float64(n)), append(responses, y)
		}
		truth = append(truth, measure.Of(indicator.Points{At: scores[from:to]}))
	}
	sample, err := schools.Rows(rows)
	if err == nil {
		sample, err = sample.With(frame.Numbers("weight", weights), frame.Numbers("y", responses))
	}
	if err == nil {
		a.Model, err = lmm.New(sample, "y ~ type + meals + english_learners + parents_no_diploma + parents_graduate + full_credentials + (1 | county)", lmm.Options{})
	}
	if err == nil {
		scoreAreas(ctx, t, "bootstrap", a, truth, measure.Of(indicator.Points{At: scores}))
	}
	return err
}
