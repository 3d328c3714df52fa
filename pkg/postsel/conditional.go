package postsel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/sys/parallel"
)

// Conditional conditions on the rule's choice, and works with any rule
// (Rügamer, Baumann and Greven, "Selective inference for additive and linear
// mixed models").
//
// It moves the data along the line on which only one estimate changes, and
// reruns the rule to find where it makes the same choice: the truncation set.
// Given the choice, the estimate is normal restricted to that set. The result
// is exact given the covariance of the response, and approximate because that
// is estimated, by default from the selected model's REML fit.
type Conditional struct {
	// Step is the spacing of the search, in standard errors. A piece of the set
	// that is narrower can be missed. Zero means 0.25.
	Step float64
	// View says whether the random effects count as noise.
	View View
	// LeastSquares estimates as if there were no random effects, in the marginal
	// view. The default is the efficient estimate, which is the fit's.
	LeastSquares bool
	// Unshrunk estimates smooths without their penalty, and given the effects those
	// too. It has no smoothing bias, and longer intervals. The default shrinks as the fit does.
	Unshrunk bool
	// Classical takes the estimate's own standard deviation. The default is the
	// Bayesian one, which also allows for the bias that shrinkage causes.
	Classical bool
	// Variance replaces the selected model's variances.
	Variance Variance
	// Sampler replaces the search, if it has Draws.
	Sampler Sampler
}

func (Conditional) String() string { return "conditional" }

// searchStep fills in and checks a method's Step.
func searchStep(step float64) (float64, error) {
	if step = cmp.Or(step, 0.25); !(step >= 0.001 && step <= 1) {
		return 0, fmt.Errorf("the search's Step is %g; it must lie between 0.001 and 1 standard errors, such as 0.25", step)
	}
	return step, nil
}

func (c Conditional) infer(ctx context.Context, a Analysis) (_ *Result, err error) {
	if c.Step, err = searchStep(c.Step); err != nil {
		return nil, err
	}
	if err := cmp.Or(c.checkView(a.model()), c.Sampler.check()); err != nil {
		return nil, err
	}
	a.Method = c
	d, err := a.start(ctx)
	if err != nil {
		return nil, err
	}
	reruns, intervals := a.reruns(a.model(), d), len(d.targets)
	sets := make([]truncnorm.Set, intervals+len(d.groups))
	err = parallel.For(ctx, "Conditional intervals", len(sets), a.Workers, func(ctx context.Context, i int) (err error) {
		if i < intervals {
			sets[i], err = c.interval(ctx, a, d, reruns, i)
		} else {
			sets[i], err = c.test(ctx, a, d, reruns, i-intervals)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	d.basis = "Conditional intervals hold given that the rule makes this choice. " + c.describe()
	d.noteGiven()
	if c.Sampler.Draws > 0 {
		d.seed = &c.Sampler.Seed
		d.basis += fmt.Sprintf(" They come from importance sampling, with %d draws for each target.", c.Sampler.Draws)
		d.noteFewDraws()
	} else {
		d.noteLong(sets)
		d.noteDeafRule(a, sets)
	}
	d.noteFewDF()
	return d.Result, nil
}

// interval completes the draft's interval number i.
func (c Conditional) interval(ctx context.Context, a Analysis, d *draft, reruns *linear.Reruns, i int) (truncnorm.Set, error) {
	row := &d.Intervals[i]
	if target := d.targets[i]; target.prediction != nil && target.step == nil {
		return a.conditionalMixed(ctx, d, reruns, i, c.Step)
	}
	same := a.sameChoice(ctx, d, reruns, i)
	if c.Sampler.Draws > 0 {
		return nil, c.Sampler.interval(row, i, same, a.Level)
	}
	search := linesearch.New(same, c.Step)
	search.Trusted = a.ours()
	set, err := search.Settle(-row.Estimate/row.SE, 1, func(set truncnorm.Set) (lower, upper float64) {
		return truncnorm.Odds(set.LogOdds).Limits(a.Level)
	})
	if err != nil {
		return nil, err
	}
	row.invert(set.LogOdds, a.Level)
	row.setTruncation(set, row.Estimate)
	return set, nil
}

// test completes the draft's test number i.
func (c Conditional) test(ctx context.Context, a Analysis, d *draft, reruns *linear.Reruns, i int) (truncnorm.Set, error) {
	test := &d.Tests[i]
	same := a.sameOn(ctx, d, a.line(d, reruns, d.groups[i].ray), test.Term)
	if c.Sampler.Draws > 0 {
		return nil, c.Sampler.test(test, i, same)
	}
	search := linesearch.New(test.alongRay(same), c.Step)
	search.Trusted = a.ours()
	return test.search(search)
}

// invert sets the limits and the p-value from the estimate's distribution.
func (row *Interval) invert(odds truncnorm.Odds, level float64) {
	lower, upper := odds.Limits(level)
	row.Lower, row.Upper, row.P = row.Estimate+lower*row.SE, row.Estimate+upper*row.SE, odds.P(-row.Estimate/row.SE)
}

// setTruncation records a set that is in standard errors from origin.
func (row *Interval) setTruncation(set truncnorm.Set, origin float64) {
	for _, piece := range set {
		row.TruncationSet = append(row.TruncationSet, Range{origin + piece.From*row.SE, origin + piece.To*row.SE})
	}
}

// noteLong explains the intervals that are several times as long as the naive ones.
func (d *draft) noteLong(sets []truncnorm.Set) {
	var long []string
	for i, row := range d.Intervals {
		if row.Upper-row.Lower > 3*(row.NaiveUpper-row.NaiveLower) {
			long = append(long, fmt.Sprintf("%s (%.2g)", row.Term, sets[i].Gap()))
		}
	}
	if long != nil {
		d.note("Some intervals are very long, because the rule nearly chose otherwise and the choice used up most of what the data say. " +
			"Distance from the estimate to another choice, in standard errors: " + suggest.List(long) + ". " +
			"Carving (postsel.Carve{}, or --method carve) keeps every interval short; choose the method before you see the results.")
	}
}

// noteOutside explains the intervals that lie to one side of their estimates.
func (r *Result) noteOutside() {
	var outside []string
	for _, row := range r.Intervals {
		if row.Estimate < row.Lower || row.Estimate > row.Upper {
			outside = append(outside, row.Term)
		}
	}
	if outside != nil {
		r.Notes = append(r.Notes, "An interval does not contain its estimate: "+suggest.List(outside)+". That is no error. The estimate is near an edge "+
			"of the values that give this choice, so selection has biased it, and only the interval allows for that.")
	}
}

// noteFewDF warns when treating a standard error as known costs more than two points of coverage.
func (d *draft) noteFewDF() {
	var few []string
	for _, row := range d.Intervals {
		coverage := 1 - 2*distuv.StudentsT{Sigma: 1, Nu: row.DF}.CDF(distuv.UnitNormal.Quantile((1-d.Level)/2))
		if coverage < d.Level-0.02 {
			few = append(few, fmt.Sprintf("%s (%.0f df, %s)", row.Term, row.DF, render.Percent(math.Round(100*coverage)/100)))
		}
	}
	if few != nil {
		d.note("Some standard errors rest on few degrees of freedom, so their intervals are too short. " +
			"Even without selection they would cover only about: " + suggest.List(few) + ". " +
			"After a close choice they cover less. Splitting's t intervals allow for few degrees of freedom.")
	}
}

// noteDeafRule warns of a user's rule that never reacted to the response.
func (d *draft) noteDeafRule(a Analysis, sets []truncnorm.Set) {
	truncated := func(set truncnorm.Set) bool { return !math.IsInf(set.Gap(), 1) }
	if len(sets) > 0 && !a.ours() && !slices.ContainsFunc(sets, truncated) {
		d.note("The rule made the same choice for every response it was given. If it reads the response from the table, " +
			"and not from the model passed to it, these intervals ignore the selection.")
	}
}
