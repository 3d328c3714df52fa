package sae

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// logShiftOf reads a response of the form log(y), log(y + c), log(c + y), log(y - c)
// or log1p(y), and returns c and y. For any other, y is nil.
func logShiftOf(response *formula.Expr) (shift float64, y *formula.Expr) {
	if response.Kind != formula.Call || len(response.Args) != 1 {
		return 0, nil
	}
	e := response.Args[0]
	switch {
	case response.Text == "log1p":
		return 1, e
	case response.Text != "log":
		return 0, nil
	case e.Kind != formula.Binary:
	case e.Text == "+" && e.Args[1].Kind == formula.Number:
		return e.Args[1].Value, e.Args[0]
	case e.Text == "+" && e.Args[0].Kind == formula.Number:
		return e.Args[0].Value, e.Args[1]
	case e.Text == "-" && e.Args[1].Kind == formula.Number:
		return -e.Args[1].Value, e.Args[0]
	}
	return 0, e
}

// original restates a result for z = log(y + c) as one for the means of y.
//
// The sampled units' y are known. Over the r others, the mean of y + c is
// exp(z̄)·S, where z̄ is what the model predicts and S the mean of exp(z − z̄),
// which the units' spread puts above one. The estimate is
//
//	exp(ẑ + ½ var(z̄ | data)) × exp(½ σₑ² (1 − 1/r)) × mean of exp((x − x̄)'β)
//
// With a census that is the empirical best predictor of Molina and Martín
// (2018). The limits are those of z̄ carried through the same map, without the
// first correction, and widened for the variance of log S.
func (d *draft) original() (*Result, error) {
	s, p, shift, y := d.survey, d.predictor, d.survey.scale.Shift, d.survey.y
	out := *d.Result
	out.Response, out.Areas, out.Notes, out.notes = s.response, slices.Clone(d.Areas), slices.Clip(d.Notes), slices.Clip(d.notes)
	out.note(backTransformed.New("The model is for %s. Estimates of %s are corrected for the bias of the back-transformation.", d.Response, s.response))
	spread, means, betweenVariance := d.newSpread(), s.areaMeans(y), s.information(p).BetweenVariance()
	for i, log := range d.Areas {
		a, row := &s.areas[i], &out.Areas[i]
		if row.Direct, row.DirectSE = s.direct(a, y); s.design.Known {
			row.DirectSE *= row.Direct + shift // the delta method
		}
		if s.census != nil {
			columns, err := s.census.read(a.units)
			if err != nil {
				return nil, err
			}
			spread.census = p.linearPart(make([]float64, len(a.units)), columns)
		}
		whole, wholeVariance := spread.logFactor(a, math.Inf(1))
		row.Synthetic = math.Exp(log.Synthetic+p.between/2+whole) - shift
		rest, known := 1-a.f, a.f*means[i]
		if rest == 0 {
			row.Estimate, row.Lower, row.Upper, row.NaiveLower, row.NaiveUpper = known, known, known, known, known
			continue
		}
		factor, variance := spread.logFactor(a, rest*a.size)
		if s.Synthetic {
			factor, variance = whole+p.between/2, wholeVariance+betweenVariance/4
		}
		centre := (log.Estimate - a.f*d.sampleMeans[i]) / rest
		limit := func(z float64) float64 {
			gap := (z - log.Estimate) / rest
			gap = math.Copysign(math.Sqrt(gap*gap+d.z*d.z*variance), gap)
			return known + rest*(math.Exp(centre+factor+gap)-shift)
		}
		mean := rest * math.Exp(centre+factor+p.g1(a)/(2*rest*rest))
		row.Estimate, row.MSE = known+mean-rest*shift, mean*mean*math.Expm1(log.MSE/(rest*rest)+variance)
		row.Lower, row.Upper, row.NaiveLower, row.NaiveUpper = limit(log.Lower), limit(log.Upper), limit(log.NaiveLower), limit(log.NaiveUpper)
		row.MonteCarloSE *= mean / rest
	}
	return &out, nil
}

// spread knows how far the units of an area lie from its mean on the log scale.
type spread struct {
	*draft
	// sample holds x'β for each sampled unit, and census for each unit of the area at hand.
	sample, census []float64
	// pooled is the mean of exp((x − x̄)'β) over the sample, and variance that of (x − x̄)'β.
	pooled, variance float64
}

func (d *draft) newSpread() spread {
	out := spread{draft: d, sample: d.survey.onSample(d.predictor), pooled: 1}
	var factors []float64
	if factors, out.variance = d.survey.deviations(out.sample); factors != nil {
		for i, deviation := range factors {
			factors[i] = math.Exp(deviation)
		}
		out.pooled = stat.Mean(factors, nil)
	}
	return out
}

// logFactor returns the logarithm of S for r unsampled units of an area, or for
// the whole area if r is infinite, and the variance of its error.
func (sp spread) logFactor(a *area, r float64) (factor, variance float64) {
	s, p := sp.survey, sp.predictor
	if s.design.Known { // a row is already an area's mean
		return 0, 0
	}
	others := max(0, 1-1/r)
	// unknown is the variance of a unit's z about what is known of it.
	unknown, covariates := p.within+sp.variance, others*math.Log(sp.pooled)
	if sp.census != nil {
		centre, sum, count := dense.Dot(a.mean, p.beta), 0.0, a.size
		for _, mean := range sp.census {
			sum += math.Exp(mean - centre)
		}
		offset := 0.0
		if !math.IsInf(r, 1) {
			for _, row := range a.rows {
				sum -= math.Exp(sp.sample[row] - centre)
			}
			count, offset = r, dense.Dot(a.k, p.beta)/a.m-centre
		}
		// Jensen's inequality gives at least zero, unless the census contradicts the sample.
		unknown, covariates = p.within, max(0, math.Log(max(0, sum)/count)-offset)
	}
	// The first term is the units' own chance, and the second the error of estimating their variance.
	variance = others * ((math.Expm1(unknown)-unknown)/r + others*unknown*unknown/(2*float64(s.withinDF())))
	return others*p.within/2 + covariates, variance
}
