package postsel

import (
	"errors"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/infer/importance"
	"github.com/postsel-go/postsel/internal/infer/pivot"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

const (
	fewestSampled = 50
	// fewEffective is the effective sample size below which even the Monte Carlo error is unreliable.
	fewEffective = 10
)

// Sampler replaces Conditional's line search by the importance sampler of
// Rügamer, Baumann and Greven, which reruns the rule at random points of the line.
// It estimates the same limits and p-values, with a Monte Carlo error.
type Sampler struct {
	// Draws is the number of reruns for each target, such as 1000. Zero means no sampler.
	Draws int
	// Seed fixes the draws.
	Seed int
}

func (s Sampler) check() error {
	if s.Draws == 0 && s.Seed != 0 {
		return errors.New("the sampler has a Seed but no Draws; set Draws, such as 1000")
	}
	if s.Draws != 0 && (s.Draws < fewestSampled || s.Draws > mostDraws) {
		return fmt.Errorf("the sampler's Draws is %d; it must lie between %d and %d, such as 1000", s.Draws, fewestSampled, mostDraws)
	}
	return nil
}

// interval sets the limits and the p-value of the result's row number i. With all
// the accepted draws on one side of the estimate, nothing is excluded.
func (s Sampler) interval(row *Interval, i int, same pivot.Condition, level float64) error {
	null := -row.Estimate / row.SE
	sample, err := importance.Draw(same, null, s.Draws, seeded.New(s.Seed, "sampled interval", i))
	if err != nil {
		return err
	}
	if !sample.TwoSided() {
		row.Lower, row.Upper, row.P = math.Inf(-1), math.Inf(1), 1
		return nil
	}
	at := func(mean float64) importance.Odds { return sample.Odds(importance.Normal(mean)) }
	row.set(pivot.Invert(func(mean float64) float64 { return at(mean).Log }, nil, level))
	row.MonteCarloP, row.EffectiveDraws = 2*at(null).TailSE(), at(0).Effective
	for _, limit := range []float64{row.Lower, row.Upper} {
		if !math.IsInf(limit, 0) {
			odds := at((limit - row.Estimate) / row.SE)
			row.MonteCarloSE, row.EffectiveDraws = max(row.MonteCarloSE, row.SE*odds.SE/odds.Slope), min(row.EffectiveDraws, odds.Effective)
		}
	}
	return nil
}

// test sets the p-value of the result's test number i.
func (s Sampler) test(t *GroupTest, i int, same pivot.Condition) error {
	positive := func(z float64) (bool, error) {
		if z <= -t.Chi {
			return false, nil
		}
		return same(z)
	}
	sample, err := importance.Draw(positive, t.pivot().Mode(), s.Draws, seeded.New(s.Seed, "sampled test", i))
	if err != nil {
		return err
	}
	if t.P = 1; sample.TwoSided() {
		odds := sample.Odds(importance.Chi(t.Chi, t.pivot().Law))
		t.P, t.MonteCarloP, t.EffectiveDraws = 1/(1+math.Exp(odds.Log)), odds.TailSE(), odds.Effective
	}
	return nil
}

// noteFewDraws names the targets whose figures rest on a handful of draws.
func (d *draft) noteFewDraws() {
	var few []string
	add := func(name string, effective float64) {
		if effective < fewEffective {
			few = append(few, fmt.Sprintf("%s (%.0f)", name, effective))
		}
	}
	for _, row := range d.Intervals {
		add(row.Term, row.EffectiveDraws)
	}
	for _, test := range d.Tests {
		add(test.Term, test.EffectiveDraws)
	}
	if few != nil {
		d.note(fewDraws.New("Few of the sampler's draws count, so these figures and their Monte Carlo errors are unreliable; with none, p is given as 1. "+
			"Effective draws: %s.", suggest.List(few)).Suggest("Raise Draws, or leave the Sampler out for the line search."))
	}
}
