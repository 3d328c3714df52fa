package statistic

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

const (
	// manyDF is where moving the standard error stops mattering. Treating it as
	// known costs about one point of coverage at 120 degrees of freedom, and a quarter of that here.
	manyDF = 500
	// All the variances may move together from fewestUniform degrees of freedom on, if
	// their ratios add less than slightShare to 1/ν. Refits are then far cheaper. But
	// that ties a target to another stratum's close call, so a caller must check for one.
	fewestUniform, slightShare = 100, 1.0 / 300
	// leastRatio bounds S/s. In an unbalanced design with a variance of zero, S² can come out negative.
	leastRatio = 0.1
)

// Movement says how the response changes when a standard error is multiplied by k.
type Movement int

const (
	// Fixed leaves the response alone.
	Fixed Movement = iota
	// Uniform scales all of y − Xβ, and so every variance.
	Uniform
	// Stratum scales the residuals that the standard error comes from, and no others.
	Stratum
)

// Scale describes how a statistic's standard error s is estimated. With Σ = Σₐ θₐGₐ,
// gₐ = v'Gₐv for the test vector v, and Fₐᵦ = tr(PGₐPGᵦ), the change
//
//	D = Σₐ δₐGₐ,   δ = s²F⁻¹g / g'F⁻¹g
//
// moves the estimate of s² and nothing that is independent of it. In a balanced
// design DP is the projection on one stratum of the analysis of variance.
type Scale struct {
	// DF is Satterthwaite's ν, which is infinite if s is known.
	DF float64
	// Ratio is S/s, where S² = s²(1 + (y'PDPy − tr PD)/ν). It is one at a regular
	// fit, and less where a variance is estimated as zero.
	Ratio float64
	// Inflation is the share of s² that Kenward and Roger would add, because the estimate's
	// weights are estimated too. It is zero in a balanced design, and if s already has it.
	Inflation float64
	Movement  Movement

	scales *Scales
	// times returns Dx over σ², and dimension returns tr(DΣ⁻¹).
	times     func(x []float64) []float64
	dimension func() (float64, error)
}

// Scales finds the Scale of each statistic of one REML fit. It is safe for concurrent use.
type Scales struct {
	fit *linear.Fit
	// byStratum rules out the Uniform movement.
	byStratum bool
	// projected is σ²Py, and plain holds the equations of the model without fixed columns.
	projected func() []float64
	plain     func() *mixed.System
	// components belong to the fit, and unprojected to the model without fixed columns.
	components, unprojected func() (*mixed.Components, error)
}

// NewScales computes nothing until a Scale needs it.
func NewScales(ctx context.Context, f *linear.Fit) *Scales {
	gram, theta, plain := f.Model().Gram(), f.Solution().Theta, *f.Spec()
	plain.Columns = nil
	components := func(spec *mixed.Spec) func() (*mixed.Components, error) {
		return sync.OnceValues(func() (*mixed.Components, error) { return gram.Components(ctx, spec, theta) })
	}
	return &Scales{
		fit: f, components: components(f.Spec()), unprojected: components(&plain),
		plain: sync.OnceValue(func() *mixed.System { return gram.System(&plain, theta) }),
		projected: sync.OnceValue(func() []float64 {
			return f.System().Errors().Precision(f.System().Residual(centred(f)))
		}),
	}
}

// ByStratum returns the same scales, none of which is Uniform.
func (s *Scales) ByStratum() *Scales {
	own := *s
	own.byStratum = true
	return &own
}

// Efficient returns the test vector of the fit's own estimate of k'β.
func Efficient(f *linear.Fit, k linear.Contrast) []float64 {
	system := f.System()
	return system.Errors().Precision(system.Rows(system.Solve(f.Functional(k))))
}

// Given returns the Scale of a statistic in the view given the random effects,
// whose standard error is σ times a constant, on df degrees of freedom.
func (s *Scales) Given(df float64) Scale {
	m := s.fit.Model()
	switch {
	case m.Known():
		return Scale{DF: math.Inf(1), Ratio: 1}
	case df >= manyDF:
		return Scale{DF: df, Ratio: 1}
	}
	return Scale{DF: df, Ratio: 1, Movement: Stratum, scales: s, times: s.fit.System().Errors().Covariance,
		dimension: func() (float64, error) { return df + float64(s.fit.Coefficients()), nil }}
}

// Marginal returns the Scale of a statistic with the given test vector. At a regular
// fit its degrees of freedom are df, which come from the observed information as
// lmerTest's do. At a singular one those would ignore the variances that are zero.
func (s *Scales) Marginal(df float64, vector func() []float64) (scale Scale, err error) {
	f, scale := s.fit, Scale{DF: df, Ratio: 1, scales: s}
	if f.Model().Known() && len(f.Model().Design().Random) == 0 {
		return Scale{DF: math.Inf(1), Ratio: 1}, nil
	}
	if scale.Movement = s.movement(df); scale.Movement != Stratum && !f.Singular() {
		return scale, nil
	}
	c, err := s.components()
	if errors.Is(err, mixed.ErrTooManyEffects) {
		scale.Movement = Fixed
		return scale, nil
	} else if err != nil {
		return Scale{}, err
	}
	s.direct(&scale, c, vector())
	scale.Movement = s.movement(scale.DF)
	return scale, nil
}

func (s *Scales) movement(df float64) Movement {
	m := s.fit.Model()
	switch {
	case df >= manyDF:
		return Fixed
	case !s.byStratum && !m.Known() && df >= fewestUniform && 1/df-1/float64(m.Len()-s.fit.Coefficients()) < slightShare:
		return Uniform
	}
	return Stratum
}

// direct finds D. Along each of the components' directions the information is one,
// so with g the changes of log s² along them, 1/ν = |g|² and δ = νg.
func (s *Scales) direct(scale *Scale, c *mixed.Components, v []float64) {
	f, variance := s.fit, dense.Dot(v, s.covary(v))
	delta, inverse, errors := make([]float64, len(c.Traces)), 0.0, f.System().Errors()
	for _, direction := range c.Directions() {
		changed := make([]float64, len(v))
		c.AddTimes(changed, direction, v)
		g := dense.Dot(v, changed) / variance
		dense.AddScaled(delta, g, direction)
		inverse += g * g
		// The estimate changes by −v'GPy along a direction, whose own estimate has the variance two.
		if !f.KenwardRoger() {
			scale.Inflation += 4 * dense.Dot(changed, errors.Precision(f.System().Residual(changed))) / variance
		}
	}
	byGroup, more := f.StratumChanges(v, variance)
	nu := 1 / (inverse + more)
	floats.Scale(nu, delta)
	scale.times = func(x []float64) []float64 {
		out := make([]float64, len(x))
		if byGroup != nil {
			floats.Scale(nu, floats.MulTo(out, byGroup, errors.Covariance(x)))
		}
		c.AddTimes(out, delta, x)
		return out
	}
	scale.dimension = func() (float64, error) {
		c, err := s.unprojected()
		if err != nil {
			return 0, err
		}
		return dense.Dot(delta, c.Traces), nil
	}
	if f.Singular() {
		py := s.projected()
		excess := dense.Dot(py, scale.times(py))/f.Solution().Sigma2 - dense.Dot(delta, c.Traces)
		scale.DF, scale.Ratio = max(1, nu), math.Sqrt(max(leastRatio*leastRatio, 1+excess/nu))
		// A correlation of ±1 lets the estimate lean on one effect to predict another, and then
		// S is too small, not s too large. The analysis of variance has no such case.
		if hasCorrelations(f) {
			scale.Ratio, scale.Inflation = math.Sqrt(max(1, scale.Ratio*scale.Ratio)+scale.Inflation), 0
		}
	}
}

func hasCorrelations(f *linear.Fit) bool {
	return slices.ContainsFunc(f.Model().Design().Random, func(r design.Random) bool { return len(r.Effects) > 1 })
}

// covary returns Σv over σ².
func (s *Scales) covary(v []float64) []float64 {
	f := s.fit
	b := Builder{fit: f, Variances: FittedVariances(f)}
	return b.covary(f.System().Errors().Covariance(v), v, f.Spec().Smooths)
}

// Residual returns d, for which y + (k − 1)d has about k times the standard error. In a Stratum it is DPy.
func (s Scale) Residual() []float64 {
	if s.Movement == Stratum {
		return s.times(s.scales.projected())
	}
	f := s.scales.fit
	d := centred(f)
	for i, j := range f.Spec().Columns {
		dense.AddScaled(d, -f.Solution().Beta[i], f.Model().Gram().Column(j))
	}
	return d
}

// Part returns the part of some noise that scales with the standard error, DΣ⁻¹w,
// and the number of dimensions that such parts span.
func (s Scale) Part(noise []float64) (part []float64, dimension float64, err error) {
	if s.Movement != Stratum {
		return slices.Clone(noise), float64(len(noise)), nil
	}
	system := s.scales.plain()
	dimension, err = s.dimension()
	return s.times(system.Errors().Precision(system.Residual(noise))), dimension, err
}
