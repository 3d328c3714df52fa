package postsel

import (
	"cmp"
	"context"
	"fmt"

	"github.com/postsel-go/postsel/internal/infer/path"
	"github.com/postsel-go/postsel/internal/infer/statistic"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/internal/sys/parallel"
)

// Conditional conditions on the rule's choice, and works with any rule
// (Rügamer, Baumann and Greven, "Selective inference for additive and linear
// mixed models").
//
// It moves the data so that only one estimate and its standard error change, and
// reruns the rule to find where it makes the same choice. Given the choice, the
// t statistic has Student's distribution restricted to that region, with
// Satterthwaite's degrees of freedom. That is exact in a balanced design, also with
// few clusters, and approximate in others.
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
	// PlugIn treats the estimated variances as known, as the paper does, so that the estimate
	// is truncated normal. With few clusters its intervals are too short. A Variance or a Sampler implies it.
	PlugIn bool
}

func (Conditional) String() string { return "conditional" }

func (c Conditional) traits() traits {
	c.Variance = byvalue.Of(c.Variance)
	c.PlugIn = c.PlugIn || c.Variance != nil || c.Sampler.Draws > 0
	return traits{name: "conditional", options: c, addsG3: true, conditionalTests: true}
}

// describePivot says what a conditional or carved interval assumes of the variances.
func describePivot(w *prose.Writer, r *Result, plugIn bool) {
	if r.approximated() {
		describeApproximatePivot(w, r, plugIn)
		return
	}
	model := r.analysis.model()
	if plugIn {
		w.Say("Estimates come from the selected model's REML fit, and the intervals treat its variances as known%s.",
			when(model.Design().KenwardRoger, ", with Kenward–Roger standard errors"))
		return
	}
	w.Say("Estimates come from the selected model's REML fit. The intervals allow for its estimated variances by a truncated t distribution%s, "+
		"with %s. Adjusted estimates are median-unbiased given the selection.", w.Cite(prose.Fithian), w.DF(model))
}

// pivotPhrase says the same under a table.
func pivotPhrase(plugIn bool) string {
	if plugIn {
		return "They treat the estimated variances as known."
	}
	return "They allow for the estimated variances (truncated t)."
}

func (c Conditional) describe(w *prose.Writer, r *Result) {
	w.Say("%s confidence intervals and two-sided p-values that are conditional on this selection%s.", r.weReport(), w.Cite(prose.Ruegamer))
	if c.plain() && c.View == "" && c.Sampler.Draws == 0 {
		describePivot(w, r, c.PlugIn)
	} else {
		w.Say("%s", r.basis)
	}
}

func (c Conditional) infer(ctx context.Context, a Analysis) (_ *Result, err error) {
	c = c.traits().options
	if c.Step, err = searchStep(c.Step); err != nil {
		return nil, err
	}
	if err := cmp.Or(c.checkView(a.model()), c.checkApproximation(a.model()), c.Sampler.check()); err != nil {
		return nil, err
	}
	d, err := a.start(ctx)
	if err != nil {
		return nil, err
	}
	t, intervals := a.truncation(ctx, d, a.model(), c.Step, c.PlugIn), len(d.targets)
	sets := make([]truncnorm.Set, intervals+len(d.groups))
	err = parallel.For(ctx, "Conditional intervals", len(sets), a.Workers, func(ctx context.Context, i int) (err error) {
		if i < intervals {
			sets[i], err = c.interval(ctx, t, i)
		} else {
			sets[i], err = c.test(ctx, t, i-intervals)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	d.basis = "Conditional intervals hold given that the rule makes this choice. " + cmp.Or(d.knownCovariance(), c.assumptions())
	d.noteGiven()
	if c.Sampler.Draws > 0 {
		d.seed = &c.Sampler.Seed
		d.basis += fmt.Sprintf(" They come from importance sampling, with %d draws for each target.", c.Sampler.Draws)
		d.noteFewDraws()
	} else {
		t.noteCloseCalls(sets)
		t.noteUnresponsiveRule(sets)
	}
	t.notePivots()
	return d.Result, nil
}

// interval completes the draft's interval number i.
func (c Conditional) interval(ctx context.Context, t *truncation, i int) (truncnorm.Set, error) {
	if c.Sampler.Draws > 0 {
		row := &t.Intervals[i]
		line, err := t.event(ctx, row.Term, path.Straight{Through: t.origin.Line(t.stepOf(t.targets[i], row.SE))}).On(1)
		if err != nil {
			return nil, err
		}
		return nil, c.Sampler.interval(row, i, line.Holds, t.Level)
	}
	return t.interval(ctx, i)
}

// test completes the draft's test number i.
func (c Conditional) test(ctx context.Context, t *truncation, i int) (set truncnorm.Set, err error) {
	test, g := &t.Tests[i], t.groups[i]
	step := t.origin.ByRows(g.step)
	scale, err := t.scaleOf(t.scales.ByStratum(), g.estimator, nil, min(test.DF2, normalDF))
	if err != nil {
		return nil, fmt.Errorf("the denominator of %s: %w", test.Term, err)
	}
	p, err := t.plane(g.estimator, g.leastKnown, step, scale, nil)
	if err != nil {
		return nil, err
	}
	switch event := t.event(ctx, test.Term, p); {
	case c.Sampler.Draws > 0:
		line, err := event.On(1)
		if err != nil {
			return nil, err
		}
		return nil, c.Sampler.test(test, i, line.Holds)
	case scale.Movement == statistic.Fixed:
		test.P, set, err = test.pivot().Test(event)
	default:
		test.DF2 = scale.DF
		test.P, set, err = test.pivot().TestMoving(event, scale.Ratio)
	}
	for _, piece := range set {
		test.TruncationSet = append(test.TruncationSet, Range{max(0, test.Chi+piece.From), test.Chi + piece.To})
	}
	return set, err
}
