package sae

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// recipe takes a response through the screening, the transform, the selection and the fit.
type recipe struct {
	*survey
	// ranked is set for a screening, and weighted for the pseudo-EBLUP.
	ranked   []rankedTerm
	weighted *regression
	// shift is the one that the data chose, once they have.
	shift *float64
}

// steps is what the recipe did with one response.
type steps struct {
	scale indicator.Scale
	// screened is on the response's own scale.
	screened *linear.Model
	rule     selection.Rule
	chosen   *selection.Selection
	fit      *linear.Fit
	notes    []note.Note
}

func (s *survey) newRecipe() *recipe {
	r := &recipe{survey: s}
	if s.Strongest > 0 || s.KeepStrongest > 0 {
		r.ranked = s.rankTerms()
	}
	if s.PseudoEBLUP {
		r.weighted = s.newRegression(s.weights)
	}
	return r
}

// follow runs the steps on a model with the analysis's own terms. Rescale is onScale or withScale.
func (r *recipe) follow(ctx context.Context, m *linear.Model, rescale func(*linear.Model, indicator.Scale) (*linear.Model, error)) (out steps, err error) {
	if out.screened, out.rule, err = r.screen(m, r.ranked); err != nil {
		return out, err
	}
	if m, out.scale = out.screened, r.scale; r.findsScale() {
		if out.scale, out.notes, err = r.findScale(ctx, m); err != nil {
			return out, err
		}
		if m, err = rescale(m, out.scale); err != nil {
			return out, err
		}
	}
	if m, out.chosen, err = r.choose(ctx, out.rule, m); err != nil {
		return out, err
	}
	out.fit, err = m.Fit(ctx)
	return out, err
}

// fitted is all that a bootstrap keeps of a fit. Its size grows with the areas, and not with the units.
type fitted struct {
	predictor
	scale indicator.Scale
	// draw is the number of its bootstrap draw.
	draw        int
	information predict.OneIntercept
	// level and slopes are the variances that β̂ gives to the intercept and to a typical unit's other terms.
	level, slopes float64
	// spread stands in for how x'β varies within an area if there is no census, and variance is its variance.
	spread   indicator.Points
	variance float64
}

// keep reads a fit, with the survey weights if they are to be used.
func (r *recipe) keep(fit *linear.Fit, scale indicator.Scale, weighted bool) (f fitted, err error) {
	if f.scale = scale; !weighted {
		f.predictor = r.eblup(fit)
	} else if f.predictor, err = r.weighted.pseudoEBLUP(fit); err != nil {
		return f, err
	}
	linearPart, sd := r.onSample(f.predictor), math.Sqrt(f.within)
	if r.binary() { // σₑ² is then that of the working response, 1 / p(1 − p)
		information := 0.0
		for _, eta := range linearPart {
			information += indicator.Expit(eta) * indicator.Expit(-eta)
		}
		f.within = float64(len(linearPart)) / information
	}
	var shrunk, whole float64
	for i := range r.areas {
		a := &r.areas[i]
		shrunk, whole = shrunk+a.precision*f.shrinkage(a), whole+a.precision
	}
	f.information, f.level, f.slopes = r.information(f.predictor), f.within/shrunk, float64(fit.Coefficients()-1)*f.within/whole
	if f.spread.At = []float64{0}; !r.byUnit {
		var deviations []float64
		if deviations, f.variance = r.deviations(linearPart); f.variance > 0 && !r.linearMean() {
			f.spread = indicator.Condense(indicator.Points{At: deviations}, sd)
		}
	}
	return f, nil
}

// roughSE is about the standard error of an area's mean on the model's scale, in
// units of σₑ. The bootstrap divides each error by it, so that its limits allow for
// the estimated variances. Its own errors cancel, being the same in every draw.
func (f *fitted) roughSE(a *area) float64 {
	g2 := f.level*f.shrinkage(a)*f.shrinkage(a) + max(0, f.slopes)
	return math.Sqrt((f.g1(a) + a.m*a.m*(g2+2*f.information.G3(a.precision)+a.unsure*f.variance)) / f.within)
}

// law is that of an area's units, given its effect.
func (r *recipe) law(f *fitted, effect float64) indicator.Law {
	law := indicator.Law{Scale: f.scale, Effect: effect}
	if !r.design.Known { // a Fay–Herriot area has no units
		law.SD = math.Sqrt(f.within)
	}
	return law
}

// simulation draws populations and their samples from a fitted model.
type simulation struct {
	*recipe
	truth fitted
	seed  int
	// means holds x'β for the sample, and least is the smallest response that a Box–Cox draw may have.
	means []float64
	least float64
}

// newSimulation draws from the model with all the terms, which is right if any
// candidate is. Draws without area effects could not show the cost of
// underestimating their variance, so it is at least half its standard error.
func (r *recipe) newSimulation(ctx context.Context, observed steps, asGiven bool, seed int) (_ *simulation, floored bool, err error) {
	fit := observed.fit
	if full := r.model; !asGiven && len(r.places(fit.Model())) < len(r.names) {
		if r.findsScale() {
			if full, err = withScale(full, observed.scale); err != nil {
				return nil, false, err
			}
		}
		if fit, err = full.WithML(r.ML).Fit(ctx); err != nil {
			return nil, false, fmt.Errorf("the bootstrap draws from the full model: %w", err)
		}
	}
	sim := &simulation{recipe: r, seed: seed, least: floats.Min(r.y) / 2}
	if sim.truth, err = r.keep(fit, observed.scale, false); err != nil {
		return nil, false, err
	}
	floor := math.Sqrt(r.information(predictor{within: sim.truth.within}).BetweenVariance()) / 2
	floored = sim.truth.between < floor
	sim.truth.between, sim.means = max(sim.truth.between, floor), r.onSample(sim.truth.predictor)
	return sim, floored, nil
}

// sample sets z to an area's sample on the model's scale, in one draw. It returns the
// area's effect, and the stream that goes on to make its population. So a draw
// need not be stored between the fit and the pass through the census.
func (sim *simulation) sample(z []float64, draw, index int) (effect float64, random *rand.Rand) {
	a, random := &sim.areas[index], seeded.New(sim.seed, "small-area population", draw, index)
	law := sim.law(&sim.truth, math.Sqrt(sim.truth.between)*random.NormFloat64())
	if sim.design.Known {
		law.SD = 1 / math.Sqrt(a.precision)
	}
	for k, row := range a.rows {
		z[k] = law.Draw(sim.means[row], random)
	}
	return law.Effect, random
}

// response returns a drawn value on the response's own scale.
func (sim *simulation) response(z float64) float64 {
	if sim.truth.scale.Form == indicator.BoxCox {
		return max(sim.least, sim.truth.scale.Inverse(z))
	}
	return sim.truth.scale.Inverse(z)
}

// refit follows the recipe on one draw's sample. If there is a given model, it only fits that.
func (sim *simulation) refit(ctx context.Context, draw int, given *linear.Model) (f fitted, err error) {
	y, z := make([]float64, len(sim.y)), []float64{}
	for i, a := range sim.areas {
		z = slices.Grow(z[:0], len(a.rows))[:len(a.rows)]
		sim.sample(z, draw, i)
		for k, row := range a.rows {
			if y[row] = z[k]; given == nil && sim.findsScale() {
				y[row] = sim.response(z[k])
			}
		}
	}
	done := steps{scale: sim.truth.scale}
	if given != nil {
		done.fit, err = fitTo(ctx, given, y)
	} else if m, failure := sim.model.WithResponse(y); failure != nil {
		err = failure
	} else {
		done, err = sim.follow(ctx, m, withScale)
	}
	if err != nil {
		return f, err
	}
	f, err = sim.keep(done.fit, done.scale, sim.PseudoEBLUP)
	f.draw = draw
	return f, err
}

// refitAll returns count draws that could be fitted, as the data could. A sample of zeros
// and ones can fail by chance, when a rare level has only zeros, and another is drawn in its place.
func (sim *simulation) refitAll(ctx context.Context, count int, given *linear.Model) (draws []fitted, notes []note.Note, err error) {
	var first error
	tried, failed := 0, 0
	for len(draws) < count {
		all, failures := make([]fitted, count-len(draws)), make([]error, count-len(draws))
		err = parallel.For(ctx, "Bootstrap", len(all), sim.Workers, func(ctx context.Context, k int) error {
			all[k], failures[k] = sim.refit(ctx, tried+k, given)
			return nil
		})
		if err != nil {
			return nil, nil, err
		}
		for k, failure := range failures {
			if failure == nil {
				draws = append(draws, all[k])
			} else if failed++; first == nil {
				first = fmt.Errorf("in draw %d, %w", tried+k+1, failure)
			}
		}
		if tried += len(all); failed > count {
			return nil, nil, fmt.Errorf("%d of %d bootstrap draws failed: %w", failed, tried, first)
		}
	}
	if failed > 0 {
		notes = append(notes, drawsFailed.New("The model could not be fitted in %d of %d bootstrap draws, so the errors are those of the samples in which it can.", failed, tried).
			Suggest(fmt.Sprintf("For instance, %v.", first)))
	}
	return draws, notes, nil
}
