package mixed

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// At these values of θ the shrinkage is about 1e-8, and so is the rounding error.
// A smooth's is larger because its columns differ widely in their penalty.
const looseEffects, looseSmooths = 1e4, 1e5

// EffectThetas returns the number of leading entries of θ that belong to random
// terms. The smooths have the next, and a serial correlation the last.
func (g *Gram) EffectThetas() (count int) {
	for _, b := range g.blocks {
		count += b.k * (b.k + 1) / 2
	}
	return count
}

// Loosened returns θ with no shrinkage of the smooths, and if asked none of the
// random effects. What the data leave open then goes to the fixed coefficients.
func (g *Gram) Loosened(theta []float64, effects bool) []float64 {
	theta, count := slices.Clone(theta), g.EffectThetas()
	for _, s := range g.smooths {
		for a := range s.penalties {
			theta[s.theta+a] = looseSmooths
		}
	}
	if effects {
		clear(theta[:count])
		for _, b := range g.blocks {
			for r := range b.k {
				theta[b.theta+r*(r+3)/2] = looseEffects
			}
		}
	}
	return theta
}

// SetCovariance sets a block's part of θ from the symmetric covariance of one
// level's effects, over σ², in the units of the block's own columns. It reports
// whether that is positive semidefinite.
func (g *Gram) SetCovariance(theta []float64, index int, cov []float64) bool {
	b := &g.blocks[index]
	k, m := b.k, slices.Clone(cov)
	for range 2 { // m = T⁻¹ m T⁻ᵀ, for the upper-triangular transform T
		next := make([]float64, k*k)
		for c := range k {
			column := m[c*k:][:k]
			for a := k - 1; a >= 0; a-- {
				column[a] = (column[a] - dense.Dot(column[a+1:], b.transform[a*k+a+1:])) / b.transform[a*k+a]
				next[a*k+c] = column[a]
			}
		}
		m = next
	}
	row := func(r int) []float64 { return theta[b.theta+r*(r+1)/2:][:r+1] }
	for r := range k {
		for c := range r + 1 {
			left := m[r*k+c] - dense.Dot(row(r)[:c], row(c))
			switch slack := 1e-10 * math.Sqrt(math.Abs(m[r*k+r]*m[c*k+c])); {
			case math.Abs(left) <= slack:
				row(r)[c] = 0
			case c < r && row(c)[c] > 0:
				row(r)[c] = left / row(c)[c]
			case c == r && left > 0:
				row(r)[c] = math.Sqrt(left)
			default:
				return false
			}
		}
	}
	return true
}

// AddEffectsCovariance adds ZGZ'v to out, for G the relative covariance of the random effects at θ.
func (g *Gram) AddEffectsCovariance(out, theta, v []float64) {
	sums := g.timesZ(v)
	for i := range g.blocks {
		b := &g.blocks[i]
		lambda, half := make([]float64, b.k*b.k), make([]float64, b.k)
		b.lambda(lambda, b.k, theta)
		for level := range b.levels {
			own := sums[b.effect(level):][:b.k]
			clear(half)
			for r, sum := range own {
				dense.AddScaled(half, sum, lambda[r*b.k:][:b.k])
			}
			for r := range own {
				own[r] = dense.Dot(half, lambda[r*b.k:])
			}
		}
		for a, z := range b.z {
			for row, level := range b.codes {
				out[row] += z[row] * sums[b.effect(level)+a]
			}
		}
	}
}

// SmoothSD returns the prior standard deviation, over σ, of a smooth's j-th penalised coefficient.
func (g *Gram) SmoothSD(index, j int, theta []float64) float64 {
	return g.smooths[index].lambda(j, theta)
}

// Residual returns what is left of x, a number for each row, after the model's fit to it: x − C K⁻¹C'Wx.
func (s *System) Residual(x []float64) []float64 {
	weighted := s.Errors().Precision(x)
	e, c := s.e, s.gram.newColumn(x, weighted)
	leadSize := e.effects - e.z.size
	others := slices.Clone(c.byEffect[leadSize:])
	for _, index := range e.active {
		others = append(others, c.bySmooth[e.smooths[index].from:e.smooths[index].to]...)
	}
	for _, j := range s.spec.Columns {
		others = append(others, dense.Dot(weighted, s.gram.Column(j)))
	}
	out := slices.Clone(x)
	dense.AddScaled(out, -1, s.Rows(s.solve(c.byEffect[:leadSize], others)))
	return out
}
