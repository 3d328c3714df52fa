package mixed

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Drift describes how the conditional residuals e = y − Xβ − Zb change along
// one direction of θ in which the criterion's second derivative is one. With a
// the derivative of e, it holds a'Wa, a'We and a'Wy.
type Drift struct{ AA, AE, AY float64 }

// RSS returns the generalised residual sum of squares. It is not known from the solution if σ² is.
func (s *Solution) RSS() float64 { return s.Sigma2 * s.nu }

// Residuals returns e'We and the drifts from the cross-products alone, if the
// model has no random term but one intercept. The part of e between the groups
// of size m is that of y − Xβ over 1 + ψm.
func (g *Gram) Residuals(spec *Spec, s *Solution) (squares float64, drifts []Drift, ok bool) {
	if g.sizes == nil {
		return 0, nil, false
	}
	w, _ := intercepts.Get().(*intercept)
	defer intercepts.Put(w)
	w.load(g, spec)
	p, m := w.p, w.p+1
	dense.AddScaled(w.g, -1, s.Beta)
	w.g[p] = 1
	form := func(layer, a, b []float64) (sum float64) {
		for i := range m {
			row := layer[i*m : i*m+i]
			sum += a[i]*dense.Dot(row, b) + b[i]*(dense.Dot(row, a)+a[i]*layer[i*m+i])
		}
		return sum
	}
	squares = form(w.layers, w.g, w.g)
	for k, size := range w.size {
		shrink := 1 / (1 + s.Theta[0]*s.Theta[0]*size)
		squares += shrink * shrink * form(w.class(k), w.g, w.g)
		dense.AddScaled(w.a1, -size*shrink*shrink, w.class(k))
	}
	if len(s.directions) == 0 {
		return squares, nil, true
	}
	change, a := make([]float64, m), w.work // the derivatives in ψ of (−β, 1), and of a class's residuals
	for i := range p {
		clear(a)
		a[i] = 1
		dense.AddScaled(change, -form(w.a1, a, w.g), s.Cov[i*p:][:p])
	}
	d := Drift{form(w.layers, change, change), form(w.layers, change, w.g), form(w.a1, w.g, w.g)}
	for k, size := range w.size {
		shrink := 1 / (1 + s.Theta[0]*s.Theta[0]*size)
		for i := range a {
			a[i] = shrink * (change[i] - size*shrink*w.g[i])
		}
		d.AA += form(w.class(k), a, a)
		d.AE += shrink * form(w.class(k), a, w.g)
	}
	step := 2 * s.Theta[0] * s.directions[0][0]
	return squares, []Drift{{d.AA * step * step, d.AE * step, d.AY * step}}, true
}

// Nudged returns, for each direction of a Drift, the solutions at a small step
// before and after θ. They hold Theta, Beta and the unchanged Sigma2.
func (g *Gram) Nudged(spec *Spec, s *Solution) (pairs [][2]*Solution, steps []float64) {
	p := len(s.Beta)
	for _, direction := range s.directions {
		step := 1e-3 / max(1, math.Sqrt(dense.Dot(direction, direction)/(1+dense.Dot(s.Theta, s.Theta))))
		var pair [2]*Solution
		for side, sign := range []float64{-1, 1} {
			at := *s
			at.Theta = slices.Clone(s.Theta)
			dense.AddScaled(at.Theta, sign*step, direction)
			l, _ := g.Whiten(spec, at.Theta)
			dense.Cholesky(l, p+1, math.Inf(-1))
			at.Beta = l[p*(p+1):][:p]
			dense.Backward(l, p+1, at.Beta)
			pair[side] = &at
		}
		pairs, steps = append(pairs, pair), append(steps, step)
	}
	return pairs, steps
}

// LogWeights returns Σ log w.
func (g *Gram) LogWeights() float64 { return g.logWeights }
