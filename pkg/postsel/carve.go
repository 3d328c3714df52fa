package postsel

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/prose"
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
// The noise keeps the choice from using up all that the data say. With many degrees
// of freedom an interval is at most about √(1 + 1/γ²) times as long as the naive one,
// where a Conditional one can be infinite. The price is a slightly worse selection,
// which depends on the seed. Like Conditional, it allows for the estimated variances.
type Carve struct {
	// Gamma is γ, the standard deviation of the added noise over that of the
	// data's own. Zero means 0.5, which is like selecting on 80% of the data.
	Gamma float64
	// Seed fixes the noise. Choose it before you see any result, and use only one.
	Seed int
	// Step is the spacing of the search, in standard errors of the noisy
	// estimate. A piece of the set that is narrower can be missed. Zero means 0.25.
	Step float64
	// PlugIn treats the estimated variances as known. With few clusters its intervals are too short.
	PlugIn bool
}

func (Carve) String() string { return "carve" }

func (Carve) traits() traits { return traits{name: "carve", addsG3: true} }

func (c Carve) describe(w *prose.Writer, r *Result) {
	seen := "the response plus normal noise with %g times the standard deviation of the data's own errors. "
	if r.approximated() {
		seen = "the full model's estimates plus normal noise with %g times their standard errors. "
	}
	w.Say("The rule was applied to "+seen+
		"%s confidence intervals and two-sided p-values by data carving, which uses the original response and conditions on the selection%s.",
		cmp.Or(c.Gamma, 0.5), r.weReport(), w.Cite(prose.Fithian, prose.TianTaylor))
	describePivot(w, r, c.PlugIn)
}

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
	clean, err := a.model().WithCandidate(modelOf(seen))
	if err != nil {
		return nil, err
	}
	chosen.Model, d.Selection = (*lmm.Model)(clean), &chosen

	t, sets := a.truncation(ctx, d, w.noisy, step, c.PlugIn), make([]truncnorm.Set, len(d.targets))
	t.noise = w
	err = parallel.For(ctx, "Carved intervals", len(sets), a.Workers, func(ctx context.Context, i int) (err error) {
		sets[i], err = t.interval(ctx, i)
		return err
	})
	if err != nil {
		return nil, err
	}
	d.seed = &c.Seed
	d.basis = fmt.Sprintf("The rule saw the response with noise added (γ = %g), and the last column is about the noisy estimate. "+
		"Carved intervals hold given its choice. %s", w.gamma, cmp.Or(d.knownCovariance(), pivotPhrase(c.PlugIn)))
	d.note(dependsOnSeed.New("The selected model depends on the seed.").
		Suggest("Fix the seed in advance: trying several and reporting the best makes the intervals invalid."))
	t.noteCloseCalls(sets)
	t.notePivots()
	t.noteUnresponsiveRule(sets)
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
	if model.HasSpareRows() {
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

// across returns the mean and the standard deviation of ℓ = log ρ, where the rule could
// as well have seen its response plus (ρ − 1)d, for a d that it scales in so many dimensions.
// The noise is then w + (ρ − 1)d, so ℓ has the log density
//
//	dimension × ℓ − (ρ − 1) d'Ω⁻¹w − (ρ − 1)² d'Ω⁻¹d / 2.
//
// That is taken as normal around its mode, with the first correction for its skewness.
func (w *carving) across(d []float64, dimension float64) (mean, sd float64) {
	dd, dw := w.pilot.Precision(d, w.noise)
	a, b := dd/(w.gamma*w.gamma), (dd-dw)/(w.gamma*w.gamma)
	mode := (b + math.Sqrt(b*b+4*a*dimension)) / (2 * a)
	curvature := a*mode*mode + dimension
	return math.Log(mode) - (3*a*mode*mode+dimension)/(2*curvature*curvature), 1 / math.Sqrt(curvature)
}
