package mixed

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// solution reads the estimates off the factor of S at θ.
func (e *evaluator) solution(theta []float64, criterion float64) *Solution {
	p := e.m - 1 - e.q
	s := &Solution{
		Theta: slices.Clone(theta), Criterion: criterion, Sigma2: e.sigma2(e.rss),
		Beta: make([]float64, p), Cov: e.fixedCov(), objective: e.objective,
	}
	// The hat matrix has trace p + tr(PZΛΛ'Z'), and the second term is half of
	// θ times the gradient of log|V| + log|X'V⁻¹X|.
	slope := make([]float64, len(theta))
	e.setOmega(e.m-1, 0)
	e.traceSlopes(slope)
	s.HatTrace = float64(p) + dense.Dot(theta, slope)/2
	dense.AddScaled(s.Beta, -1, e.g[e.q:e.m-1])
	return s
}

// fixedCov returns (X'V⁻¹X)⁻¹ from the factor of S.
func (e *evaluator) fixedCov() []float64 {
	p := e.m - 1 - e.q
	l, cov := make([]float64, p*p+p), make([]float64, p*p)
	for i := range p {
		copy(l[i*p:], e.s.Row(e.q+i, e.q))
	}
	dense.Inverse(cov, p, l, p, l[p*p:])
	return cov
}

// Root returns a k × k matrix F such that the effects of one level of a block
// have covariance σ²FF', in the units of the block's own columns.
func (g *Gram) Root(index int, theta []float64) []float64 {
	b := &g.blocks[index]
	lambda, root := make([]float64, b.k*b.k), make([]float64, b.k*b.k)
	b.lambda(lambda, b.k, theta)
	for r := range b.k {
		for c := range b.k {
			dense.AddScaled(root[r*b.k:], b.transform[r*b.k+c], lambda[c*b.k:][:b.k])
		}
	}
	return root
}

// Effects are one block's random effects, level by level, in the units of its own columns.
type Effects struct {
	// Mode is the prediction. SD is its standard deviation given the data, β and θ.
	Mode, SD []float64
}

// AddEffects adds Zb to y, for one block's effects b, laid out as Effects.Mode.
func (g *Gram) AddEffects(y []float64, index int, effects []float64) {
	b := &g.blocks[index]
	standard := slices.Clone(effects)
	for level := range slices.Chunk(standard, b.k) {
		for a := b.k - 1; a >= 0; a-- {
			level[a] = (level[a] - dense.Dot(level[a+1:], b.transform[a*b.k+a+1:])) / b.transform[a*b.k+a]
		}
	}
	for a, z := range b.z {
		for row, level := range b.codes {
			y[row] += z[row] * standard[level*b.k+a]
		}
	}
}

// Effects predicts the random effects of each block, for a solution of spec.
func (g *Gram) Effects(spec *Spec, s *Solution) []Effects {
	system := g.System(spec, s.Theta)
	e, modes := system.e, system.Estimates().Random
	e.setOmega(e.q, 0)
	out := make([]Effects, len(g.blocks))
	for i := range g.blocks {
		b := &g.blocks[i]
		cov := make([]float64, b.k*b.k)
		out[i].Mode = modes[i]
		for level := range b.levels {
			e.levelCov(cov, b, level)
			for r := range b.k {
				t, variance := b.transform[r*b.k:][:b.k], 0.0
				for c, v := range t {
					variance += v * dense.Dot(t, cov[c*b.k:])
				}
				out[i].SD = append(out[i].SD, math.Sqrt(s.Sigma2*max(variance, 0)))
			}
		}
	}
	return out
}

// levelCov sets out to the covariance, over σ², of one level's effects given β.
// In the lead factor it is K + KwK, with K = Rᵢ'Rᵢ.
func (e *evaluator) levelCov(out []float64, b *block, level int) {
	k := e.lead.width
	if b.factor != e.lead {
		from := b.effect(level) - e.lead.levels*k
		for i := range out {
			out[i] = e.scaled.At(from+i/b.k, from+i%b.k)
		}
		return
	}
	posterior, half, full := e.small[:k*k], e.small[k*k:2*k*k], e.small[2*k*k:3*k*k]
	e.posterior(posterior, level)
	dense.Multiply(half, k, posterior, k, e.w[level*k*k:], k)
	dense.Multiply(full, k, half, k, posterior, k)
	for i := range out {
		at := (b.offset+i/b.k)*k + b.offset + i%b.k
		out[i] = posterior[at] + full[at]
	}
}
