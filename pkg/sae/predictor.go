package sae

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// predictor is the best predictor at some values of the parameters.
type predictor struct {
	// beta has an element for each of the full model's columns, and is zero for those left out.
	beta []float64
	// between and within are σᵤ² and σₑ². The second is 1 if the variances are known.
	between, within float64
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

func (s *survey) eblup(fit *linear.Fit) predictor {
	sd := fit.Root(0)[0]
	p := predictor{beta: make([]float64, len(s.names)), between: sd * sd, within: fit.Sigma() * fit.Sigma()}
	for i, j := range s.places(fit.Model()) {
		p.beta[j] = fit.Estimate(fit.Coefficient(i))
	}
	return p
}

// gamma is the weight of an area's own sample, σᵤ² / (σᵤ² + σₑ²/n).
func (p predictor) gamma(a *area) float64 {
	return a.precision * p.between / (a.precision*p.between + p.within)
}

// predict returns f·ȳ + k'β + m·γ(ȳ − x̄'β).
func (p predictor) predict(a *area, sampleMean float64) float64 {
	return a.f*sampleMean + dense.Dot(a.k, p.beta) + a.m*p.gamma(a)*(sampleMean-dense.Dot(a.sampleMean, p.beta))
}

// g1 is the target's variance given the data and the parameters: that of the
// area's effect, and of the mean error of its unsampled units.
func (p predictor) g1(a *area) float64 {
	return a.m*a.m*p.between*(1-p.gamma(a)) + a.m*p.within/a.size
}

// slope returns d = k − mγx̄, the prediction's derivative in β.
func (p predictor) slope(a *area) []float64 {
	d := slices.Clone(a.k)
	dense.AddScaled(d, -a.m*p.gamma(a), a.sampleMean)
	return d
}

// linearPart returns x'β for each row of some columns.
func (p predictor) linearPart(columns [][]float64, rows int) []float64 {
	sum := make([]float64, rows)
	for j, column := range columns {
		dense.AddScaled(sum, p.beta[j], column)
	}
	return sum
}

// pooledVariance returns the variance of a column of the sample within areas.
func (s *survey) pooledVariance(values []float64) float64 {
	squares := 0.0
	for i, mean := range s.areaMeans(values) {
		for _, row := range s.areas[i].rows {
			squares += (values[row] - mean) * (values[row] - mean)
		}
	}
	return squares / float64(max(1, s.withinDF()))
}

func (s *survey) withinDF() int { return s.model.Len() - len(s.design.Random[0].Levels) }

// mseParts are the terms of an area's MSE, as in Rao and Molina, "Small Area
// Estimation", sections 6.2 and 7.2. g2 comes from estimating β, and g3 from
// estimating the variances.
type mseParts struct {
	g1, g2, g3 float64
	// means is the variance of x̄'β, if x̄ is estimated.
	means float64
}

func (g mseParts) secondOrder() float64 { return g.g1 + g.g2 + 2*g.g3 + g.means }

func (s *survey) mseParts(fit *linear.Fit, p predictor) []mseParts {
	places := s.places(fit.Model())
	coefficients := make([]linear.Contrast, len(places))
	for i := range places {
		coefficients[i] = fit.Coefficient(i)
	}
	spread, ratio := s.pooledVariance(p.linearPart(s.x, s.model.Len())), s.ratioVariance(p)
	parts := make([]mseParts, len(s.areas))
	for i := range s.areas {
		a := &s.areas[i]
		var d linear.Contrast
		slope := p.slope(a)
		for c, j := range places {
			d = d.Plus(slope[j], coefficients[c])
		}
		alpha := p.within + a.precision*p.between
		parts[i] = mseParts{
			g1: p.g1(a), g2: fit.Covariance(d, d), g3: a.m * a.m * a.precision * ratio / (alpha * alpha * alpha),
			means: a.unsure * spread,
		}
	}
	return parts
}

// ratioVariance returns the asymptotic variance of σₑ²·σ̂ᵤ² − σᵤ²·σ̂ₑ², from the
// information ½ tr(V⁻¹Vᵢ V⁻¹Vⱼ). With α = σₑ² + nσᵤ², g3 is n/α³ times it.
func (s *survey) ratioVariance(p predictor) float64 {
	var uu, ue, ee float64
	for _, a := range s.areas {
		if n := a.precision; n > 0 {
			alpha := p.within + n*p.between
			half := 0.5 / (alpha * alpha)
			uu, ue, ee = uu+n*n*half, ue+n*half, ee+half+0.5*(n-1)/(p.within*p.within)
		}
	}
	if s.design.Known {
		return 1 / uu
	}
	return (p.within*p.within*ee + p.between*p.between*uu + 2*p.within*p.between*ue) / (uu*ee - ue*ue)
}
