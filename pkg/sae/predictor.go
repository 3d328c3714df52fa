package sae

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// predictor is the model at some values of its parameters, given a sample.
type predictor struct {
	// beta has an element for each of the full model's columns, and is zero for those left out.
	beta []float64
	// between and within are σᵤ² and σₑ². The second is 1 if the variances are known.
	between, within float64
	// effects is the distribution of the sampled areas' effects, by their levels.
	effects mixed.Effects
}

// places returns the index, among the full model's columns, of each of a submodel's.
func (s *survey) places(m *linear.Model) []int {
	names := m.CoefficientNames()
	places := make([]int, len(names))
	for i, name := range names {
		places[i] = slices.Index(s.names, name)
	}
	return places
}

// eblup returns the predictor at a fit's own estimates.
func (s *survey) eblup(fit *linear.Fit) predictor {
	sd := fit.Root(0)[0]
	p := predictor{beta: make([]float64, len(s.names)), between: sd * sd, within: fit.Sigma() * fit.Sigma(), effects: fit.Effects()[0]}
	for i, j := range s.places(fit.Model()) {
		p.beta[j] = fit.Estimate(fit.Coefficient(i))
	}
	return p
}

// effect returns the mean and the variance of an area's effect, given the sample and the parameters.
func (p predictor) effect(a *area) (mean, variance float64) {
	if a.level < 0 {
		return 0, p.between
	}
	return p.effects.Mode[a.level], p.effects.SD[a.level] * p.effects.SD[a.level]
}

// shrinkage is 1 − γ, the share of the variance between areas that an area's sample leaves unknown.
func (p predictor) shrinkage(a *area) float64 {
	if _, variance := p.effect(a); p.between > 0 {
		return variance / p.between
	}
	return 1
}

// predict returns an area's mean, f·ȳ + k'β + m·û.
func (p predictor) predict(a *area, sampleMean float64) float64 {
	effect, _ := p.effect(a)
	return a.f*sampleMean + dense.Dot(a.k, p.beta) + a.m*effect
}

// g1 is the mean's variance given the data and the parameters: that of the
// area's effect, and of the mean error of its unsampled units.
func (p predictor) g1(a *area) float64 {
	_, variance := p.effect(a)
	return a.m*a.m*variance + a.m*p.within/a.size
}

// linearPart sets sum to x'β for each row of some columns, and returns it. It
// takes four columns at a time, since a census spends much of its time here.
func (p predictor) linearPart(sum []float64, columns [][]float64) []float64 {
	clear(sum)
	var held [4]int
	count := 0
	for j, beta := range p.beta {
		if beta == 0 {
			continue
		}
		if held[count], count = j, count+1; count < len(held) {
			continue
		}
		a, b, c, d := columns[held[0]][:len(sum)], columns[held[1]][:len(sum)], columns[held[2]][:len(sum)], columns[j][:len(sum)]
		forA, forB, forC := p.beta[held[0]], p.beta[held[1]], p.beta[held[2]]
		for i := range sum {
			sum[i] += (forA*a[i] + forB*b[i]) + (forC*c[i] + beta*d[i])
		}
		count = 0
	}
	for _, j := range held[:count] {
		dense.AddScaled(sum, p.beta[j], columns[j])
	}
	return sum
}

// onSample returns x'β for each row of the sample.
func (s *survey) onSample(p predictor) []float64 { return p.linearPart(make([]float64, len(s.y)), s.x) }

// deviations returns how far the rows of a column of the sample lie from their
// areas' means, and the pooled variance within areas. A deviation from a sample's
// own mean is too small by the factor √((n − 1)/n), and is enlarged by as much.
func (s *survey) deviations(values []float64) (deviations []float64, variance float64) {
	for i, mean := range s.areaMeans(values) {
		rows := s.areas[i].rows
		for _, row := range rows {
			if n, gap := float64(len(rows)), values[row]-mean; n > 1 {
				deviations, variance = append(deviations, gap*math.Sqrt(n/(n-1))), variance+gap*gap
			}
		}
	}
	return deviations, variance / float64(max(1, s.withinDF()))
}

func (s *survey) withinDF() int { return s.model.Len() - len(s.design.Random[0].Levels) }

func (s *survey) precisions() []float64 {
	precisions := make([]float64, len(s.areas))
	for i := range s.areas {
		precisions[i] = s.areas[i].precision
	}
	return precisions
}

// information says how well the sample estimates a predictor's variances.
func (s *survey) information(p predictor) predict.OneIntercept {
	return predict.NewOneIntercept(p.between, p.within, s.design.Known || s.binary(), s.precisions())
}

// mseParts are the terms of an area's MSE, as in Rao and Molina, "Small Area
// Estimation", sections 6.2 and 7.2. g2 comes from estimating β, and g3 from
// estimating the variances.
type mseParts struct {
	g1, g2, g3 float64
	// means is the variance of x̄'β, if x̄ is estimated, and bias is what ML estimates take from g1.
	means, bias float64
	// parameter is the area's mean as postsel takes it, but for its Variance.
	parameter predict.Parameter
}

func (g mseParts) firstOrder() float64 { return g.g1 + g.g2 + g.means }

func (g mseParts) secondOrder() float64 { return g.firstOrder() + 2*g.g3 + g.bias }

func (s *survey) mseParts(fit *linear.Fit, p predictor, estimates []Area) []mseParts {
	places := s.places(fit.Model())
	coefficients := make([]linear.Contrast, len(places))
	for i := range places {
		coefficients[i] = fit.Coefficient(i)
	}
	contrast := func(weights []float64) (k linear.Contrast) {
		for c, j := range places {
			k = k.Plus(weights[j], coefficients[c])
		}
		return k
	}
	_, spread := s.deviations(s.onSample(p))
	engine, information := predict.New(fit), s.information(p)
	parts, variances := make([]mseParts, len(s.areas)), make([]float64, len(s.areas))
	for i := range s.areas {
		a := &s.areas[i]
		target := predict.Parameter{
			Name: a.name, Estimate: estimates[i].Estimate, Fixed: contrast(a.k), Loadings: []mixed.Loading{{Level: a.level, Weights: []float64{a.m}}},
		}
		_, target.D, _ = engine.Predict(target.Fixed, target.Loadings)
		parts[i] = mseParts{
			g1: p.g1(a), g2: fit.Covariance(target.D, target.D), g3: a.m * a.m * information.G3(a.precision), means: a.unsure * spread, parameter: target,
		}
		if s.ML {
			k := contrast(a.sampleMean)
			variances[i] = fit.Covariance(k, k)
		}
	}
	if s.ML {
		shortfall := information.Shortfall(s.precisions(), variances, len(places))
		for i, a := range s.areas {
			parts[i].bias = shortfall(a.precision, a.m, a.m/a.size)
		}
	}
	return parts
}
