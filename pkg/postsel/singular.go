package postsel

import (
	"context"

	"github.com/postsel-go/postsel/internal/infer/statistic"
	"github.com/postsel-go/postsel/internal/model/linear"
)

// cautious corrects the Wald statistics of a singular fit, for the methods that give t intervals.
// Satterthwaite's degrees of freedom take a variance of zero as known, and so are far too many.
type cautious struct {
	fit *linear.Fit
	// scales is nil if there is nothing to correct.
	scales *statistic.Scales
}

func newCautious(ctx context.Context, fit *linear.Fit) cautious {
	if !fit.Singular() || fit.Model().Approximation() {
		return cautious{fit: fit}
	}
	return cautious{fit, statistic.NewScales(ctx, fit)}
}

// wald returns the statistic of a contrast. Its interval is never shorter than lmerTest's.
func (c cautious) wald(k linear.Contrast) (linear.Wald, error) {
	return c.correct(c.fit.Wald(k), func() []float64 { return statistic.Efficient(c.fit, k) })
}

// correct takes a statistic and its test vector.
func (c cautious) correct(w linear.Wald, vector func() []float64) (linear.Wald, error) {
	if c.scales == nil {
		return w, nil
	}
	scale, err := c.scales.Marginal(w.DF, vector)
	w.DF, w.SE = min(w.DF, scale.DF), w.SE*max(1, scale.Ratio)
	return w, err
}

// allowForZeroVariance corrects the t intervals and the F tests of a draft, and reports whether its fit needed that.
func (d *draft) allowForZeroVariance(ctx context.Context) (bool, error) {
	c := newCautious(ctx, d.fit)
	if c.scales == nil {
		return false, nil
	}
	for i, target := range d.targets {
		if target.point != nil { // A curve rests on the residual variance.
			continue
		}
		w, err := c.wald(target.k)
		if err != nil {
			return false, err
		}
		row := &d.Intervals[i]
		row.SE, row.DF, row.P = w.SE, w.DF, w.P()
		row.Lower, row.Upper = w.Limits(d.Level)
	}
	for i, g := range d.groups {
		test := &d.Tests[i]
		w, err := c.correct(linear.Wald{SE: 1, DF: test.DF2}, func() []float64 { return g.vector })
		if err != nil {
			return false, err
		}
		chi, df := test.Chi/w.SE, float64(test.DF)
		test.DF2, test.P = w.DF, max(test.P, linear.FTail(chi*chi/df, df, w.DF))
	}
	return true, nil
}
