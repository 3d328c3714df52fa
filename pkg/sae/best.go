package sae

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// fewestAreas is the number of sampled areas below which the studentised bootstrap gets a note.
const fewestAreas = 20

// bestPredictors gives the empirical best predictors on the response's own
// scale, with the errors of a bootstrap unless that is nil. With asGiven, its
// draws keep the terms and the transform that the data chose.
//
// The draws are fitted first. One pass through the areas then applies every fit
// to an area's units, and simulates their true responses.
func (s *survey) bestPredictors(ctx context.Context, b *Bootstrap, asGiven bool) (*Result, error) {
	r := s.newRecipe()
	done, err := r.follow(ctx, s.model, onScale)
	if err != nil {
		return nil, err
	}
	r.shift = &done.scale.Shift
	observed, err := r.keep(done.fit, done.scale, s.PseudoEBLUP)
	if err != nil {
		return nil, err
	}
	result := r.startResult(done, &observed)
	var sim *simulation
	var draws []fitted
	if b != nil {
		if sim, draws, err = r.resample(ctx, result, *b, done, asGiven); err != nil {
			return nil, err
		}
	}
	all := make([]series, s.covered)
	err = parallel.For(ctx, "Predicting the areas", len(all), s.Workers, func(ctx context.Context, i int) (err error) {
		all[i], err = r.seriesOf(ctx, i, &observed, sim, draws)
		return err
	})
	if err != nil {
		return nil, err
	}
	if s.Benchmark {
		result.benchmark = s.benchmark(all)
	}
	for i := range all {
		a, row := &s.areas[i], &result.Areas[i]
		if row.Direct, row.DirectSE = s.direct(a, s.y); s.design.Known && s.scale.Form == indicator.Log {
			row.DirectSE *= row.Direct + s.scale.Shift // the delta method
		}
		if s.measure.Additive() {
			row.Size = a.people
		}
	}
	limits := s.newLimits(all, done.scale, asGiven)
	if limits.fill(result.Areas, all, false); s.Simultaneous {
		for i, row := range result.Areas {
			result.Areas[i].PointwiseLower, result.Areas[i].PointwiseUpper = row.Lower, row.Upper
		}
		limits.fill(result.Areas, all, true)
	}
	s.aggregate(result, all, limits)
	return result, nil
}

// startResult has all but the numbers.
func (r *recipe) startResult(done steps, observed *fitted) *Result {
	result := r.newResult(done.fit)
	result.Areas, result.Response, result.scale, result.best = result.Areas[:r.covered], r.response, done.scale, true
	if r.Strongest > 0 {
		result.screened = (*lmm.Model)(done.screened).Terms()
	}
	result.setSelection(done.rule, done.chosen)
	result.note(done.notes...)
	result.note(r.fitNotes(observed.predictor)...)
	result.note(r.skewNotes(done.fit)...)
	if !r.byUnit && !r.linearMean() && slices.ContainsFunc(r.x, r.varies) {
		result.note(pooledSpread.New("Without a census, the covariates are taken to vary within every area as they do in the pooled sample."))
	}
	result.basis = result.predictorName() + ", without their errors."
	return result
}

// skewNotes warns if the estimates rest on normal errors that the residuals
// contradict: their skewness is beyond 0.5, and beyond three standard errors.
func (r *recipe) skewNotes(fit *linear.Fit) []note.Note {
	if r.binary() || r.linearMean() || r.design.Known {
		return nil
	}
	skewness := stat.Skew(fit.ScaledResiduals(), nil)
	if !(math.Abs(skewness) > max(0.5, 3*math.Sqrt(6/float64(len(r.y))))) {
		return nil
	}
	n := errorsSkewed.New("The residuals have a skewness of %.1f, but the %s is computed for normal errors, and may be far off.", skewness, r.Indicator.noun())
	switch {
	case r.LogShift || skewness < 0 && r.scale.Form == indicator.Identity:
		return []note.Note{n.Suggest("Look for outliers. For a rate, a 0/1 response needs no normal errors.")}
	case r.scale.Form == indicator.Log:
		return []note.Note{n.Advise("Leave the logarithm out of the formula, and set LogShift.", "Leave the logarithm out of the formula, and give --log-shift.")}
	}
	return []note.Note{n.Advise("Try the transform LogShift.", "Try the transform --log-shift.")}
}

// resample fits the bootstrap's draws, and says so in the result.
func (r *recipe) resample(ctx context.Context, result *Result, b Bootstrap, done steps, asGiven bool) (*simulation, []fitted, error) {
	count, err := b.draws()
	if err != nil {
		return nil, nil, err
	}
	if needed := math.Ceil(1/(1-r.Level) - 1e-9); r.Simultaneous && float64(count) < needed {
		return nil, nil, fmt.Errorf("%d draws are too few for simultaneous %s intervals; ask for at least %.0f, and better ten times as many", count, render.Percent(r.Level), needed)
	}
	sim, floored, err := r.newSimulation(ctx, done, asGiven, b.Seed)
	if err != nil {
		return nil, nil, err
	}
	if floored {
		result.note(bootstrapFloor.New("The variance between areas is near zero, so the bootstrap draws with half its standard error in its place."))
	}
	if sampled := len(r.design.Random[0].Levels); sampled < fewestAreas {
		result.note(fewAreas.New("With %s, the variance between areas is poorly known, and the intervals may be too short.", render.Count(sampled, "sampled area")))
	}
	var given *linear.Model
	how := "repeat " + stepsOf(r.Analysis)
	if asGiven {
		given, how = done.fit.Model(), "take the model as given"
	}
	draws, notes, err := sim.refitAll(ctx, count, given)
	result.note(notes...)
	result.seed, result.draws = &b.Seed, count
	result.basis = fmt.Sprintf("%s, with errors from %d bootstrap draws that %s.", result.predictorName(), count, how)
	return sim, draws, err
}

// stepsOf lists what each draw of the bootstrap does again.
func stepsOf(a Analysis) string {
	var steps []string
	for _, step := range []struct {
		taken bool
		name  string
	}{
		{a.Strongest > 0 || a.KeepStrongest > 0, "the screening"}, {a.LogShift || a.BoxCox, "the choice of the transform"},
		{a.Rule != nil, "the selection"}, {true, "the fit"}, {a.Benchmark, "the benchmarking"},
	} {
		if step.taken {
			steps = append(steps, step.name)
		}
	}
	last := len(steps) - 1
	if last == 0 {
		return steps[0]
	}
	return strings.Join(steps[:last], ", ") + " and " + steps[last]
}

func (r *Result) predictorName() string {
	if r.analysis.PseudoEBLUP {
		return "Survey-weighted empirical best predictors"
	}
	return "Empirical best predictors"
}
