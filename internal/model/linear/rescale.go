package linear

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// leastVariance bounds how far a Rescaling shrinks a variance beyond the target's own.
const leastVariance = 1e-3

// Rescaling changes an approximation's covariance so that one standard error is
// multiplied by k, and all that is estimated independently of it stays:
//
//	C(k) = C + (k² − 1)D,   D = Σₐ δₐ ∂C/∂ψₐ,   δ = s²F⁻¹g / g'F⁻¹g,
//
// where g is the gradient of that variance s² in ψ, and F is as in glmm.Working.
type Rescaling struct {
	selected *Fit
	target   Contrast
	// C = Σ aa' and D = Σ λaa', over the axes a and their shares λ. A dual has the product one with its own axis, and zero with the others.
	axes, duals [][]float64
	shares      []float64
}

// Rescaling prepares to move the standard error of k'β, whose degrees of freedom must be finite.
func (f *Fit) Rescaling(k Contrast) (*Rescaling, error) {
	b, slopes := f.model.basis, f.varianceSlopes(k)
	p := len(b.columns)
	change := mat.NewDense(p, p, nil)
	for i, slope := range b.approximation.slopes {
		dense.AddScaled(change.RawMatrix().Data, slopes[i]/dense.Dot(slopes, slopes), slope)
	}
	var whitened mat.Dense
	root := mat.NewTriDense(p, mat.Lower, b.factor)
	whitened.Product(root.T(), change, root)
	shares, vectors, err := dense.Eigen(mat.NewSymDense(p, whitened.RawMatrix().Data))
	if err != nil {
		return nil, err
	}
	r := &Rescaling{selected: f, target: k, shares: shares}
	for a := range p {
		axis, dual := mat.Col(nil, a, vectors), make([]float64, p)
		for i := range dual {
			dual[i] = dense.Dot(b.factor[i*p:][:i+1], axis)
		}
		dense.Backward(b.factor, p, axis)
		r.axes, r.duals = append(r.axes, axis), append(r.duals, dual)
	}
	return r, nil
}

// ratio returns the multiple of the variance along an axis. Where 1 + (k² − 1)λ
// could turn negative, it takes a positive curve with the same slope at k = 1.
func ratio(k, share float64) float64 {
	switch change := (k*k - 1) * share; {
	case share > 1 && k < 1:
		return max(math.Pow(k, 2*share), leastVariance*k*k)
	case share < 0 && k > 1:
		return max(1/(1-change), leastVariance)
	default:
		return 1 + change
	}
}

// At returns the model that a rule sees at k. The estimate stays as it is. If the
// rule saw it with noise added, that is rescaled like the covariance, but for its part in the target.
func (r *Rescaling) At(seen *Model, k float64) (*Model, error) {
	b, a := *seen.basis, *seen.basis.approximation
	p := len(b.columns)
	b.unweighted, a.cov = seen.basis.original(), make([]float64, p*p)
	estimate, noise, more := make([]float64, p), make([]float64, p), make([]float64, p)
	for j := range estimate {
		estimate[j] = seen.Share(j)
		noise[j] = estimate[j] - r.selected.model.Share(j)
	}
	step, vector := r.selected.Direction(r.target), r.selected.testVector(r.target)
	dense.AddScaled(noise, -dense.Dot(vector, noise), step)
	for at, axis := range r.axes {
		multiple := ratio(k, r.shares[at])
		for i, value := range axis {
			dense.AddScaled(a.cov[i*p:], multiple*value, axis)
		}
		dense.AddScaled(more, (math.Sqrt(multiple)-1)*dense.Dot(r.duals[at], noise), axis)
	}
	dense.AddScaled(more, -dense.Dot(vector, more), step)
	floats.Add(estimate, more)
	return b.approximated(&a, estimate, 0, seen.terms)
}

// testVector returns the v for which an approximation's estimate of k'β is v'b. It is C⁻¹ Cov k.
func (f *Fit) testVector(k Contrast) []float64 {
	gram, step := f.model.basis.gram, f.Direction(k)
	v := make([]float64, len(step))
	for i := range v {
		for j, share := range step {
			v[i] += gram.Product(i, j) * share
		}
	}
	floats.Scale(f.Covariance(k, k), v)
	return v
}

// varianceSlopes returns, for each slope of C, the change in the variance of k'β over that variance.
func (f *Fit) varianceSlopes(k Contrast) (slopes []float64) {
	v, variance := f.testVector(k), f.Covariance(k, k)
	for _, slope := range f.model.basis.approximation.slopes {
		sum := 0.0
		for i, vi := range v {
			sum += vi * dense.Dot(v, slope[i*len(v):])
		}
		slopes = append(slopes, sum/variance)
	}
	return slopes
}

// workingDF returns Satterthwaite's degrees of freedom of k'β in the working
// linear model of a generalised one. They are infinite if no variance was estimated.
func (f *Fit) workingDF(k Contrast) float64 {
	slopes := f.varianceSlopes(k)
	return max(1, 1/dense.Dot(slopes, slopes))
}

// LeastKnown returns the coefficient of a term that has the fewest degrees of freedom in an approximation.
func (f *Fit) LeastKnown(term int) Contrast {
	var contrasts []Contrast
	for _, j := range f.model.basis.terms[term].columns {
		contrasts = append(contrasts, f.Coefficient(f.solved.place[j]))
	}
	return slices.MinFunc(contrasts, func(a, b Contrast) int { return cmp.Compare(f.workingDF(a), f.workingDF(b)) })
}
