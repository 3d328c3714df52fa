package sae

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/parallel"
)

const (
	defaultDraws = 1000
	fewestDraws  = 20
	// batches is fixed, so that sums are taken in one order on any number of cores.
	batches = 20
)

// Bootstrap reports the EBLUP, with a normal interval from the parametric
// bootstrap MSE of González-Manteiga et al. (2008). The draws come from the
// full model, and each repeats the selection, so it works after any rule.
//
// For an indicator, and with the other options that Analysis lists, each draw
// makes a population and a sample with the same area effects, and repeats every
// step (Molina and Rao 2010). The intervals are then studentised bootstrap ones.
type Bootstrap struct {
	// Draws is the number of bootstrap samples. Zero means 1,000.
	Draws int
	Seed  int
}

func (Bootstrap) String() string { return "bootstrap" }

func (b Bootstrap) draws() (int, error) {
	draws := cmp.Or(b.Draws, defaultDraws)
	if draws < fewestDraws {
		return 0, fmt.Errorf("the bootstrap needs at least %d draws, not %d; zero means %d", fewestDraws, draws, defaultDraws)
	}
	return draws, nil
}

func (b Bootstrap) estimate(ctx context.Context, s *survey) (*Result, error) {
	if s.wholeRecipe() {
		return s.bestPredictors(ctx, &b, false)
	}
	d, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	d.basis = "EBLUP, with a bootstrap MSE."
	if s.Rule != nil {
		d.basis = "EBLUP, with a bootstrap MSE that repeats the selection."
	}
	err = d.resample(ctx, b, false, func(ctx context.Context, _, selected *linear.Model) (predictor, error) {
		fit, err := selected.Fit(ctx)
		if err != nil {
			return predictor{}, err
		}
		return s.eblup(fit), nil
	})
	if err != nil {
		return nil, err
	}
	return d.finish()
}

func (Bootstrap) describe(w *prose.Writer, r *Result) {
	if r.draws > 0 {
		r.describeDraws(w, "repeated "+stepsOf(r.analysis))
		return
	}
	w.Say("%s normal intervals from a parametric bootstrap of the mean squared error%s.", r.eblupWith(), w.Cite(prose.GonzalezManteiga))
	if r.Rule != "" {
		w.Say("Each bootstrap sample repeated the selection.")
	}
}

// estimator makes a predictor from the full model and the selected one.
type estimator func(ctx context.Context, full, selected *linear.Model) (predictor, error)

// resample sets the MSE to g1 + mean((μ̂* − μ̃*)²), for μ̃* the best predictor at
// the generating values. That is the mean of (μ̂* − μ*)² with less noise, since
// μ̃* − μ* has variance g1 and is independent of the sample. With correct, g1
// becomes 2·g1 − mean(g1*), as in Butar and Lahiri (2003).
func (d *draft) resample(ctx context.Context, b Bootstrap, correct bool, estimate estimator) error {
	s := d.survey
	draws, err := b.draws()
	if err != nil {
		return err
	}
	fit, err := s.model.WithML(s.ML).Fit(ctx)
	if err != nil {
		return fmt.Errorf("the bootstrap draws from the full model: %w", err)
	}
	truth, mean := s.eblup(fit), fit.Marginal()
	// Each batch has its own estimate of every MSE. Their spread gives the Monte Carlo error.
	var excess, g1 [batches][]float64
	err = parallel.For(ctx, "Bootstrap", batches, s.Workers, func(ctx context.Context, batch int) error {
		excess[batch], g1[batch] = make([]float64, len(s.areas)), make([]float64, len(s.areas))
		for draw := batch; draw < draws; draw += batches {
			y := fit.Noise(seeded.New(b.Seed, "small-area bootstrap", draw))
			best := truth
			best.effects = fit.EffectsIn(y)[0]
			floats.Add(y, mean)
			p, err := s.refit(ctx, y, estimate)
			if err != nil {
				return fmt.Errorf("bootstrap draw %d: %w", draw+1, err)
			}
			for i, sampleMean := range s.areaMeans(y) {
				a := &s.areas[i]
				gap := p.predict(a, sampleMean) - best.predict(a, sampleMean)
				excess[batch][i] += gap * gap
				g1[batch][i] += p.g1(a)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	d.seed = &b.Seed
	for i := range s.areas {
		own := truth.g1(&s.areas[i])
		mse := func(excess, g1 float64, draws int) float64 {
			if correct { // near a zero variance the correction could exceed g1
				return max(0, 2*own-g1/float64(draws)) + excess/float64(draws) + d.parts[i].means
			}
			return own + excess/float64(draws) + d.parts[i].means
		}
		var allExcess, allG1, squares float64
		for batch := range batches {
			allExcess, allG1 = allExcess+excess[batch][i], allG1+g1[batch][i]
		}
		d.setNormal(i, mse(allExcess, allG1, draws))
		for batch := range batches {
			gap := mse(excess[batch][i], g1[batch][i], (draws-batch+batches-1)/batches) - d.Areas[i].MSE
			squares += gap * gap
		}
		if row := &d.Areas[i]; row.MSE > 0 {
			row.MonteCarloSE = d.z * math.Sqrt(squares/(batches*(batches-1))/(4*row.MSE))
		}
	}
	if truth.between == 0 {
		d.keepToSecondOrder()
	}
	return nil
}

// keepToSecondOrder raises each MSE to the second-order one. Draws without area
// effects cannot show the cost of wrongly estimating their variance as zero, but g3 does.
func (d *draft) keepToSecondOrder() {
	for i, g := range d.parts {
		if least := g.secondOrder(); d.Areas[i].MSE < least {
			d.setNormal(i, least)
			d.Areas[i].MonteCarloSE = 0
		}
	}
	d.note(bootstrapFloor.New("The full model has no variance between areas for the bootstrap to draw from, so each MSE is at least the second-order one."))
}

// refit repeats the selection and the estimation on another response.
func (s *survey) refit(ctx context.Context, y []float64, estimate estimator) (predictor, error) {
	if err := ctx.Err(); err != nil {
		return predictor{}, err
	}
	model, err := s.model.WithResponse(y)
	if err != nil {
		return predictor{}, err
	}
	selected, _, err := s.choose(ctx, s.Rule, model)
	if err != nil {
		return predictor{}, err
	}
	return estimate(ctx, model.WithML(s.ML), selected)
}

// PostOBSP reports the observed best predictor of the model that OBSP selects,
// with a normal interval from a bootstrap MSE that repeats the selection
// (Sugasawa, Kawakubo and Datta 2019). The variances are the full model's.
type PostOBSP struct {
	// Draws is the number of bootstrap samples. Zero means 1,000.
	Draws int
	Seed  int
}

func (PostOBSP) String() string { return "post-obsp" }

func (p PostOBSP) estimate(ctx context.Context, s *survey) (*Result, error) {
	if err := s.onlyBootstrap(); err != nil {
		return nil, err
	}
	if _, ok := methodAfter(s.Rule).(PostOBSP); !ok {
		return nil, errors.New("post-OBSP intervals hold after selection by OBSP only; select by OBSP, or use the bootstrap, which works after any rule")
	}
	if s.Synthetic {
		return nil, errors.New("post-OBSP intervals are for area means; for synthetic estimates use the bootstrap, or cAIC with post-cAIC intervals")
	}
	d, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	best := s.newRegression(nil).observedBest
	observed, err := best(ctx, s.model.WithML(s.ML), (*linear.Model)(d.Fit.Model()))
	if err != nil {
		return nil, err
	}
	d.setPredictor(observed)
	d.basis = "Observed best predictor, with a bootstrap MSE that repeats the selection."
	if err := d.resample(ctx, Bootstrap(p), true, best); err != nil {
		return nil, err
	}
	return d.finish()
}

func (PostOBSP) describe(w *prose.Writer, r *Result) {
	w.Say("Estimates are observed best predictors, with %s normal intervals from a parametric bootstrap of the mean squared error%s.",
		render.Percent(r.Level), w.Cite(prose.Sugasawa))
	w.Say("Each bootstrap sample repeated the selection.")
}
