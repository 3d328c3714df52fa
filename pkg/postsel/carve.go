package postsel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/infer/carve"
	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Carve lets the rule see the response with a little noise added, estimates
// from the response itself, and conditions on the rule's choice (Tian and
// Taylor, "Selective inference with a randomized response"; Fithian, Sun and
// Taylor, "Optimal inference after model selection"). It works with any rule.
//
// The noise keeps the choice from using up all that the data say, so an interval
// is at most about √(1 + 1/γ²) times as long as the naive one, where a
// Conditional one can be infinite. The price is a slightly worse selection,
// which depends on the seed. The result is exact given the covariance of the
// response, and approximate because that is estimated.
type Carve struct {
	// Gamma is γ, the standard deviation of the added noise over that of the
	// data's own. Zero means 0.5, which is like selecting on 80% of the data.
	Gamma float64
	// Seed fixes the noise. Choose it before you see any result, and use only one.
	Seed int
	// Step is the spacing of the search, in standard errors of the noisy
	// estimate. A piece of the set that is narrower can be missed. Zero means 0.25.
	Step float64
}

func (Carve) String() string { return "carve" }

// carving is the noise that the rule saw.
type carving struct {
	// noise is N(0, γ²Σ), for Σ the pilot's covariance of the response.
	noise []float64
	gamma float64
	pilot *linear.Fit
	// noisy is the model whose response has the noise added.
	noisy *linear.Model
}

func (c Carve) infer(ctx context.Context, a Analysis) (*Result, error) {
	step, err := searchStep(c.Step)
	if err != nil {
		return nil, err
	}
	w, err := c.draw(ctx, a.model())
	if err != nil {
		return nil, err
	}
	seen, err := a.choose(ctx, w.noisy)
	if err != nil {
		return nil, err
	}
	d, err := a.newDraft(ctx, a.model(), seen)
	if err != nil {
		return nil, err
	}
	// Whoever fits the selection's model should get the data, not the noise.
	chosen := *seen
	clean, err := a.model().Like(modelOf(seen))
	if err != nil {
		return nil, err
	}
	chosen.Model, d.Selection = (*lmm.Model)(clean), &chosen

	reruns := a.reruns(w.noisy, d)
	sets := make([]truncnorm.Set, len(d.targets))
	err = parallel.For(ctx, "Carved intervals", len(sets), a.Workers, func(ctx context.Context, i int) (err error) {
		if target := d.targets[i]; target.prediction != nil && target.step == nil {
			sets[i], err = a.carvedMixed(ctx, d, reruns, i, step, w)
			return err
		}
		row := &d.Intervals[i]
		line := a.targetLine(d, reruns, i)
		u, tau := w.along(line.Step())
		law, odds, err := a.searchCarved(a.sameOn(ctx, d, line, row.Term), step, -row.Estimate/row.SE, u, tau)
		if err != nil {
			return err
		}
		sets[i] = law.Set
		row.invert(odds, a.Level)
		row.setTruncation(law.Set, row.Estimate)
		return nil
	})
	if err != nil {
		return nil, err
	}
	d.seed = &c.Seed
	d.basis = fmt.Sprintf("The rule saw the response with noise added (γ = %g), and the last column is about the noisy estimate. "+
		"Carved intervals hold given its choice. They treat the estimated variances as known.", w.gamma)
	d.note("The selected model depends on the seed. Fix the seed in advance: trying several and reporting the best makes the intervals invalid.")
	d.noteFewDF()
	d.noteDeafRule(a, sets)
	return d.Result, nil
}

// draw adds the noise.
func (c Carve) draw(ctx context.Context, model *linear.Model) (w *carving, err error) {
	w = &carving{gamma: cmp.Or(c.Gamma, 0.5)}
	if !(w.gamma >= 1e-4 && w.gamma <= 1e4) {
		return nil, fmt.Errorf("carving's Gamma is %g; it must lie between 0.0001 and 10000, such as 0.5; for no noise use the conditional method", c.Gamma)
	}
	if w.pilot, err = pilotFit(progress.With(ctx, nil), model.WithML(false)); err != nil {
		return nil, fmt.Errorf("carving's pilot fit, which sets the size of the noise: %w", err)
	}
	w.noise = w.pilot.Noise(seeded.New(c.Seed, "carve"))
	floats.Scale(w.gamma, w.noise)
	y := model.Response()
	floats.Add(y, w.noise)
	w.noisy, err = model.WithResponse(y)
	return w, err
}

// pilotFit estimates the covariance of the response: from all the terms if there
// are rows enough, and otherwise from those that the lasso selects. A model with
// no terms would count their effects as noise, and drown them.
func pilotFit(ctx context.Context, model *linear.Model) (*linear.Fit, error) {
	if model.Roomy() {
		if fit, err := model.Fit(ctx); err == nil {
			return fit, nil
		}
	}
	chosen, err := selection.Lasso{Tune: selection.ByEBIC, Keep: model.SmoothNames()}.Select(ctx, (*lmm.Model)(model))
	if err != nil {
		return nil, err
	}
	return (*linear.Model)(chosen.Model).Fit(ctx)
}

// along returns the noise's part U along a target's line, and its standard
// deviation τ, both in standard errors. One standard error along the line
// changes the response by c. With Ω the covariance of the noise w,
// τ² = 1 / c'Ω⁻¹c and U = τ² c'Ω⁻¹w, which is independent of the rest of w.
func (w *carving) along(c []float64) (u, tau float64) {
	cc, cw := w.pilot.Precision(c, w.noise)
	return cw / cc, w.gamma / math.Sqrt(cc)
}

// searchCarved finds the set of noisy estimates that give the same choice. The
// search starts from the noisy estimate, u, in units of its standard deviation.
// The odds are the law's, and remember the integrals that the search needed.
func (a Analysis) searchCarved(same func(z float64) (bool, error), step, null, u, tau float64) (law carve.Law, odds truncnorm.Odds, err error) {
	sd := math.Hypot(1, tau)
	known := map[float64]float64{}
	odds = func(mean float64) float64 {
		if _, ok := known[mean]; !ok {
			known[mean] = law.LogOdds(mean)
		}
		return known[mean]
	}
	search := linesearch.New(func(z float64) (bool, error) { return same(sd * z) }, step)
	search.Blur, search.Trusted = tau/sd, a.ours()
	// Settle ends with a call for the set that it returns.
	_, err = search.Settle((null-u)/sd, 1, func(set truncnorm.Set) (float64, float64) {
		pieces := make(truncnorm.Set, len(set))
		for i, p := range set {
			pieces[i] = truncnorm.Piece{From: u + sd*p.From, To: u + sd*p.To}
		}
		if !slices.Equal(pieces, law.Set) {
			law = carve.Law{Set: pieces, Tau: tau}
			clear(known)
		}
		lower, upper := odds.Limits(a.Level)
		return (lower - u) / sd, (upper - u) / sd
	})
	return law, odds, err
}
