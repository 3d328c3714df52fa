package mixed

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// correlationSlope sets the last entry of the gradient, if the errors are serially correlated.
func (e *evaluator) correlationSlope(out []float64) {
	if e.correlated != nil {
		t := e.at[len(e.at)-1]
		out[len(out)-1] = e.serialSlope() * 2 * t / ((1 + t*t) * (1 + t*t))
	}
}

// serialSlope returns the derivative in r that the current Ω implies.
func (e *evaluator) serialSlope() float64 {
	e.setChange(true)
	_, slope := e.serial.logDet(e.correlated.steps)
	return slope + e.traceChange()
}

// traceChange returns the criterion's first-order change when the cross-products
// move by change. With Kᵢ = Rᵢ'Rᵢ, and Ω in the units of C, that is
//
//	tr(Ω dC) + Σᵢ tr[(Kᵢ + KᵢwᵢKᵢ) dNᵢ] − 2 Σᵢ tr[(Rᵢ dEᵢ) Ω (RᵢEᵢ)'].
//
// It overwrites the dense columns of the dEᵢ.
func (e *evaluator) traceChange() float64 {
	d, k, size := &e.correlated.change, e.lead.width, e.z.size
	sum := 2 * dense.Dot(e.scaled.Values, d.cross.Values)
	for i := range e.m {
		sum -= e.scaled.At(i, i) * d.cross.At(i, i)
	}
	if k == 0 {
		return sum
	}
	for j, f := range e.f {
		e.timesR(f, d.e[j])
		copy(d.e[j], f)
		e.timesR(f, e.e[j])
	}
	for i, moved := range d.e {
		for j, f := range e.f {
			sum -= 2 * e.scaled.At(size+i, size+j) * dense.Dot(moved, f)
		}
	}
	posterior, left, right := e.small[:k*k], e.small[k*k:2*k*k], e.small[2*k*k:3*k*k]
	for level, link := range e.z.links {
		if k == 1 && size == 0 {
			variance := e.r[level] * e.r[level]
			sum += variance * (1 + variance*e.w[level]) * d.z.own[level]
			continue
		}
		own := d.z.own[level*k*k:][:k*k]
		e.posterior(posterior, level)
		dense.Multiply(left, k, posterior, k, e.w[level*k*k:], k)
		dense.Multiply(right, k, own, k, posterior, k)
		sum += dense.Dot(posterior, own) + dense.Dot(left, right)
		for c := range k {
			r, f := e.r[(level*k+c)*k:][:k], e.linked[:len(link.others)]
			for s := range f {
				f[s] = dense.Dot(r, link.values[s*k:])
			}
			for s, i := range link.others {
				moved := dense.Dot(r, d.z.links[level].values[s*k:])
				for t, j := range link.others {
					sum -= 2 * e.scaled.At(i, j) * moved * f[t]
				}
				for j := range e.f {
					sum -= 2 * e.scaled.At(i, size+j) * (moved*e.f[j][level*k+c] + f[s]*d.e[j][level*k+c])
				}
			}
		}
	}
	return sum
}

// measureSerial sets the traces of component "at", whose Gₐ is the derivative
// −RW'R of the errors' covariance in r. With K the matrix of the mixed-model
// equations, K' = C'W'C its derivative, and C here all of [Z X],
//
//	tr(PGₐPGₐ) = tr(W'RW'R) − 2 tr(K⁻¹C'W'RW'C) + tr(K⁻¹K'K⁻¹K').
//
// The first term has a closed form for a Markov chain. The last is minus the
// derivative of tr(K⁻¹K') as K moves along K', and tr(PGₐPGᵦ) is minus that of tr(PGᵦ).
func (c *Components) measureSerial(ctx context.Context, e *evaluator, at int) error {
	s, errors := e.correlated, c.gram.Errors(c.theta)
	e.setOmega(e.m-1, 0)
	c.Traces[at] = e.serialSlope()
	derivative := errors.band(true)
	e.readRows(func(x []float64) []float64 { return derivative(errors.Covariance(derivative(x))) })
	own := -2 * e.traceChange()
	for i, step := range s.steps {
		ratio := step.slope / step.spread()
		own += 2 * e.serial.count[i] * (1 + step.phi*step.phi) * ratio * ratio
	}
	centre, h := slices.Clone(s.current.flat), 1e-4*s.steps[0].rest
	for _, move := range []float64{-h, h} {
		e.setChange(true)
		copy(s.current.flat, centre)
		dense.AddScaled(s.current.flat, move, s.change.flat)
		clear(e.z.repeats)
		e.eliminate()
		e.factorCoefficients()
		e.setOmega(e.m-1, 0)
		own -= e.traceChange() / (2 * move)
		moved := Components{entries: c.entries, Traces: make([]float64, at+1), Information: mat.NewSymDense(at+1, nil)}
		if err := moved.measure(ctx, e); err != nil {
			return err
		}
		for a := range at {
			c.Information.SetSym(a, at, c.Information.At(a, at)-moved.Traces[a]/(2*move))
		}
	}
	c.Information.SetSym(at, at, own)
	return nil
}
