package postsel

import (
	"math"

	"github.com/postsel-go/postsel/internal/infer/path"
	"github.com/postsel-go/postsel/internal/infer/pivot"
	"github.com/postsel-go/postsel/internal/infer/statistic"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// scaleOfTarget says how the standard error of target i is estimated.
func (t *truncation) scaleOfTarget(i int, scales *statistic.Scales) (statistic.Scale, error) {
	target, df := t.targets[i], t.Intervals[i].DF
	if target.prediction != nil && target.step == nil {
		df = t.fit.Wald(target.k).DF
	}
	return t.scaleOf(scales, target.estimator, target.k, df)
}

// pivotOf returns the path and the pivot of a target whose estimate moves by a step.
func (t *truncation) pivotOf(target scalar, step path.Step, scale statistic.Scale) (path.Path, pivot.Pivot, error) {
	line, law := t.origin.Line(step), pivot.Student{}
	if t.noise != nil {
		law.Noise.Value, law.Noise.Tau = t.noise.along(line.Step())
	}
	switch {
	case scale.DF >= normalDF && t.noise != nil:
		return path.Straight{Through: line}, pivot.Carved{Noise: law.Noise.Value, Tau: law.Noise.Tau}, nil
	case scale.DF >= normalDF:
		return path.Straight{Through: line}, pivot.Normal{}, nil
	}
	law.DF, law.Ratio, law.Fixed = scale.DF, scale.Ratio, scale.Movement == statistic.Fixed
	p, err := t.plane(target.estimator, target.k, step, scale, &law.Noise)
	return p, law, err
}

// scaleOf says how a statistic's standard error is estimated. Without a vector of its own it is the fit's estimate of k'β.
func (t *truncation) scaleOf(scales *statistic.Scales, e estimator, k linear.Contrast, df float64) (statistic.Scale, error) {
	switch {
	case t.plugIn:
		return statistic.Scale{DF: math.Inf(1), Ratio: 1}, nil
	case t.fit.Model().WaldTests():
		return statistic.Approximated(df), nil
	case e.given:
		return scales.Given(df), nil
	}
	return scales.Marginal(df, func() []float64 { return t.vectorOf(e, k) })
}

func (t *truncation) vectorOf(e estimator, k linear.Contrast) []float64 {
	if e.vector != nil {
		return e.vector
	}
	return statistic.Efficient(t.fit, k)
}

// plane returns the path on which a statistic and its standard error move. After
// carving it also says how the noise blurs the standard error that the rule sees.
func (t *truncation) plane(e estimator, k linear.Contrast, step path.Step, scale statistic.Scale, noise *pivot.Noise) (path.Path, error) {
	if scale.Movement == statistic.Fixed {
		return path.Straight{Through: t.origin.Line(step)}, nil
	}
	if t.fit.Model().WaldTests() {
		return t.origin.Rescaled(step, k)
	}
	_, scaleFree := t.rule.(rerun.ScaleFree)
	shifts := scaleFree && scale.Movement == statistic.Uniform && step.Rows == nil && e.vector == nil
	if shifts && t.noise == nil {
		return t.origin.Scaled(step, 0), nil
	}
	d, rows, v := scale.Residual(), t.origin.Rows(step), t.vectorOf(e, k)
	// keepEstimate removes from a change of the response its part along the step.
	keepEstimate := func(change []float64) { dense.AddScaled(change, -dense.Dot(v, change)/dense.Dot(v, rows), rows) }
	if e.vector != nil {
		keepEstimate(d)
	}
	if t.noise != nil {
		rest := t.origin.Gather(t.noise.noise)
		dense.AddScaled(rest, -noise.Value, rows)
		part, dimension, err := scale.Part(rest)
		if err != nil {
			return nil, err
		}
		if scale.Movement == statistic.Stratum {
			keepEstimate(part)
		}
		dense.AddScaled(d, 1, part)
		noise.Drift, noise.Spread = t.noise.across(t.origin.Spread(d), max(1, dimension-1))
	}
	if shifts {
		return t.origin.Scaled(step, noise.Value), nil
	}
	return t.origin.Plane(step, d), nil
}
