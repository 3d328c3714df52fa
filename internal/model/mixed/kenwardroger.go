package mixed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// KenwardRoger holds the small-sample corrections of Kenward and Roger, "Small
// sample inference for fixed effects from restricted maximum likelihood" (1997).
type KenwardRoger struct {
	solution *Solution
	// cov is the adjusted covariance of Beta over σ². The slopes are the changes in
	// Cov along directions of the variances that are independent with variance one.
	cov    []float64
	slopes [][]float64
}

// KenwardRoger computes the corrections of a REML fit with independent errors. With B = V⁻¹X Cov, and G
// the change of V along a direction, Cov changes by B'GB. The adjusted covariance
// adds 2B'GPGB for each direction.
func (g *Gram) KenwardRoger(ctx context.Context, spec *Spec, s *Solution) (*KenwardRoger, error) {
	kr := &KenwardRoger{solution: s, cov: slices.Clone(s.Cov)}
	p := len(s.Beta)
	if p == 0 || spec.Known && len(g.blocks) == 0 {
		return kr, nil
	}
	components, err := g.Components(ctx, spec, s.Theta)
	if err != nil {
		return nil, err
	}
	system := g.System(spec, s.Theta)
	b, moved := make([][]float64, p), make([][]float64, p)
	for i := range b {
		unit := system.Zero()
		unit.Fixed[i] = 1
		b[i], moved[i] = g.weighted(system.Rows(system.Solve(unit))), make([]float64, g.n)
	}
	for _, delta := range components.Directions() {
		// The variances have covariance 2 Information⁻¹, so a unit step is √2 δ.
		slope := make([]float64, p*p)
		for i := range p {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			clear(moved[i])
			components.AddTimes(moved[i], delta, b[i])
			projected := g.weighted(system.Residual(moved[i]))
			for j := range i + 1 {
				slope[i*p+j] = math.Sqrt2 * dense.Dot(moved[i], b[j])
				kr.cov[i*p+j] += 4 * dense.Dot(projected, moved[j])
				slope[j*p+i], kr.cov[j*p+i] = slope[i*p+j], kr.cov[i*p+j]
			}
		}
		kr.slopes = append(kr.slopes, slope)
	}
	return kr, nil
}

// Covariance returns the adjusted covariance of a'β and b'β.
func (kr *KenwardRoger) Covariance(a, b []Part) float64 {
	return kr.solution.Sigma2 * kr.solution.form(kr.cov, a, b)
}

// Denominator returns the degrees of freedom for the test of independent
// contrasts, and the factor on their Wald F statistic (section 4 of the paper).
func (kr *KenwardRoger) Denominator(contrasts ...[]Part) (df, scale float64) {
	a1, a2 := kr.moments(contrasts)
	q := float64(len(contrasts))
	// If the variances only rescale the contrasts' covariance, as for one contrast
	// or a balanced design, the formulas reduce to this. They are 0/0 at df = 2.
	exact := 2 * q / a2
	if kr.solution.known {
		exact = min(exact, kr.solution.nu)
	}
	if !(q*a2-a1 > 1e-9*a2) {
		return exact, 1
	}
	b, g := (a1+6*a2)/(2*q), ((q+1)*a1-(q+4)*a2)/((q+2)*a2)
	c := b / (3*q + 2*(1-g))
	ratio := (1 - a2/q) / (1 - (q-g)*c)
	rho := ratio * ratio * (1 + g*c) / (1 - (q+2-g)*c) / q
	df = 4 + (q+2)/(q*rho-1)
	if scale = df * (1 - a2/q) / (df - 2); !(df > 0 && scale > 0) || math.IsInf(df*scale, 0) {
		return exact, 1 // no F distribution has the two moments
	}
	return df, scale
}

// moments returns the paper's A₁ and A₂: the sums over the directions of tr(D)²
// and tr(D²), for D the relative change in the contrasts' covariance.
func (kr *KenwardRoger) moments(contrasts [][]Part) (a1, a2 float64) {
	q := len(contrasts)
	of := func(matrix []float64) *mat.Dense {
		out := mat.NewDense(q, q, nil)
		out.Apply(func(i, j int, _ float64) float64 { return kr.solution.form(matrix, contrasts[i], contrasts[j]) }, out)
		return out
	}
	root := of(kr.solution.Cov).RawMatrix().Data
	dense.Cholesky(root, q, math.Inf(-1))
	for _, slope := range kr.slopes {
		d := of(slope)
		for range 2 {
			for i := range q {
				dense.Forward(root, q, d.RawRowView(i))
			}
			d = mat.DenseCopyOf(d.T())
		}
		a1 += mat.Trace(d) * mat.Trace(d)
		a2 += dense.Dot(d.RawMatrix().Data, d.RawMatrix().Data)
	}
	return a1, a2
}
