package glmm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Working says how the covariance C of the estimates depends on the variances,
// and how well those are known. It comes from the linear mixed model that
// matches the likelihood at the fit, with Σ = W⁻¹ + Σₐ ψₐGₐ over the variances and
// covariances ψ. With P its REML projection, ψ's information is half of Fₐᵦ = tr(PGₐPGᵦ).
type Working struct {
	// Slopes holds the derivative of C along each of some directions in ψ, in which F is the identity.
	// So a variance v'Cv has (v'Cv)² / Σ (v' slope v)² degrees of freedom, by Satterthwaite's method.
	// They are taken after the step of Correction, so they belong to the corrected C.
	Slopes [][]float64
	// Correction is the change in C for the step F⁻¹(tr(Σ⁻¹G) − tr(PG)), which is what REML would add to ψ on average.
	Correction []float64
	// HatTrace is the trace of the working model's hat matrix.
	HatTrace float64
}

// absorb returns the lower triangle of X'Σ⁻¹X = X'WX − X'WAH⁻¹A'WX, given that of
// X'WX, and the columns of U = H⁻¹A'WX.
func (h *precision) absorb(p *Problem, a [][]float64, weights, information []float64) (reduced []float64, u [][]float64) {
	k, weighted, product := len(p.X), make([]float64, h.n), make([]float64, h.size)
	reduced = slices.Clone(information)
	for i, x := range p.X {
		clear(product)
		h.addTransposed(product, a, floats.MulTo(weighted, weights, x))
		u = append(u, slices.Clone(product))
		h.solve(u[i])
		for j := range u {
			reduced[i*k+j] -= dense.Dot(product, u[j])
		}
	}
	return reduced, u
}

// traces holds the working model's quantities at one ψ.
type traces struct {
	// full is tr(Σ⁻¹Gₐ), and projected is tr(PGₐ).
	full, projected []float64
	// slopes is ∂C/∂ψₐ = C X'Σ⁻¹GₐΣ⁻¹X C.
	slopes []*mat.Dense
}

// workingModel evaluates traces. ψ holds the lower triangle of each block's ΛΛ', in the order of θ.
type workingModel struct {
	*precision
	problem              *Problem
	weights, information []float64
	a                    [][]float64
	inverse              *covariance
}

// at uses Λ'Z'Σ⁻¹ZΛ = I − H⁻¹ and Λ'Z'Σ⁻¹X = U, so it needs a positive definite ψ.
func (w *workingModel) at(psi []float64) (*traces, error) {
	var theta []float64
	lambdas := w.lambdas(psi)
	for i, b := range w.blocks {
		if dense.Cholesky(lambdas[i], b.k, 0) < b.k {
			return nil, ErrNoOptimum
		}
		for r := range b.k {
			theta = append(theta, lambdas[i][r*b.k:][:r+1]...)
		}
	}
	if w.scale(w.a, theta); !w.factor(w.a, w.weights) {
		return nil, ErrNoOptimum
	}
	w.invert(w.inverse)
	p := len(w.problem.X)
	root, u := w.absorb(w.problem, w.a, w.weights, w.information)
	if dense.Cholesky(root, p, 0) < p {
		return nil, ErrNoOptimum
	}
	out := &traces{}
	for i := range w.blocks {
		w.addBlock(out, &w.blocks[i], lambdas[i], root, u)
	}
	return out, nil
}

// addBlock appends the traces of one block's entries of ψ. Root is the Cholesky factor of C⁻¹.
func (w *workingModel) addBlock(out *traces, b *block, lambda, root []float64, u [][]float64) {
	k, p := b.k, len(u)
	// Row j of half[r] is R⁻¹X'Σ⁻¹z, for z the column of effect r at level j. Total is Σ I − H⁻¹ over the levels.
	half, total, own := make([]*mat.Dense, k), make([]float64, k*k), make([]float64, k*k)
	for r := range half {
		half[r] = mat.NewDense(b.levels, p, nil)
	}
	for level := range b.levels {
		w.ofLevel(own, w.inverse, b, level)
		for r := range k {
			own[r*k+r]--
		}
		floats.Sub(total, own)
		for j, column := range u {
			copy(own[:k], column[b.first[level]+b.offset:])
			dense.Backward(lambda, k, own[:k])
			for r := range half {
				half[r].Set(level, j, own[r])
			}
		}
		for r := range half {
			dense.Forward(root, p, half[r].RawRowView(level))
		}
	}
	total = sandwich(lambda, k, total)
	for r := range k {
		for c := range r + 1 {
			var product, slope mat.Dense
			product.Mul(half[r].T(), half[c])
			trace := total[r*k+c]
			if slope.CloneFrom(&product); c < r {
				slope.Add(&product, product.T())
				trace *= 2
			}
			out.full, out.projected = append(out.full, trace), append(out.projected, trace-mat.Trace(&slope))
			out.slopes = append(out.slopes, mat.NewDense(p, p, sandwich(root, p, slope.RawMatrix().Data)))
		}
	}
}

// sandwich returns L'⁻¹ML⁻¹, for a symmetric M and a lower-triangular L.
func sandwich(l []float64, n int, m []float64) []float64 {
	out, column := make([]float64, n*n), make([]float64, n)
	for i := range n {
		copy(column, m[i*n:])
		dense.Backward(l, n, column)
		for j, v := range column {
			out[j*n+i] = v
		}
	}
	for i := range n {
		dense.Backward(l, n, out[i*n:][:n])
	}
	return out
}

// working takes the REML step from the fit, and the Slopes from where that step ends.
// A variance of zero is first raised by an amount that the data cannot notice.
func (l *layout) working(problem *Problem, weights, theta []float64) (*Working, error) {
	p, count := len(problem.X), len(theta)
	out := &Working{Correction: make([]float64, p*p), HatTrace: float64(p)}
	if count == 0 || p == 0 {
		return out, nil
	}
	psi, scales := make([]float64, count), make([]float64, count)
	l.eachTheta(func(index int, _ *block, r, c int) {
		row := func(i int) []float64 { return theta[index-c-r*(r+1)/2+i*(i+1)/2:][:i+1] }
		scales[index] = math.Sqrt((1 + dense.Dot(row(r), row(r))) * (1 + dense.Dot(row(c), row(c))))
		if psi[index] = dense.Dot(row(c), row(r)); r == c {
			psi[index] += 1e-4 * scales[index]
		}
	})
	w := &workingModel{l.newPrecision(), problem, weights, problem.information(weights), l.newColumns(), l.newCovariance()}
	here, directions, err := w.directions(psi, scales)
	if err != nil {
		return nil, err
	}
	out.HatTrace += dense.Dot(psi, here.projected)
	step := make([]float64, count)
	for _, direction := range directions {
		dense.AddScaled(step, dense.Dot(direction, here.full)-dense.Dot(direction, here.projected), direction)
	}
	out.Correction = here.along(step)
	if err := l.advance(psi, step); err != nil {
		return nil, err
	}
	if here, directions, err = w.directions(psi, scales); err != nil {
		return nil, err
	}
	for _, direction := range directions {
		out.Slopes = append(out.Slopes, here.along(direction))
	}
	return out, nil
}

// along returns the change in C for a change in ψ.
func (t *traces) along(change []float64) []float64 {
	out := make([]float64, len(t.slopes[0].RawMatrix().Data))
	for a, slope := range t.slopes {
		dense.AddScaled(out, change[a], slope.RawMatrix().Data)
	}
	return out
}

// advance adds a step to ψ. A block that would lose half of some variance takes only the positive part of its step.
func (l *layout) advance(psi, step []float64) error {
	halves, steps := l.lambdas(floats.AddScaledTo(make([]float64, len(psi)), step, 0.5, psi)), l.lambdas(step)
	for i, b := range l.blocks {
		if dense.Cholesky(halves[i], b.k, 0) < b.k {
			for at := range steps[i] {
				steps[i][at] = steps[i][max(at/b.k, at%b.k)*b.k+min(at/b.k, at%b.k)]
			}
			var err error
			if steps[i], err = positivePart(steps[i], b.k); err != nil {
				return err
			}
		}
		for r := range b.k {
			floats.Add(psi[:r+1], steps[i][r*b.k:][:r+1])
			psi = psi[r+1:]
		}
	}
	return nil
}

// positivePart returns a symmetric matrix without its negative eigenvalues.
func positivePart(matrix []float64, n int) ([]float64, error) {
	values, vectors, err := dense.Eigen(mat.NewSymDense(n, matrix))
	out := make([]float64, n*n)
	for a, value := range values {
		vector := mat.Col(nil, a, vectors)
		for i, v := range vector {
			dense.AddScaled(out[i*n:], max(value, 0)*v, vector)
		}
	}
	return out, err
}

// directions returns the traces at ψ, and directions in which F is the identity. It leaves out what the
// data do not determine. F is minus the derivative of tr(PGₐ), by differences in the given units.
func (w *workingModel) directions(psi, scales []float64) (here *traces, directions [][]float64, err error) {
	if here, err = w.at(psi); err != nil {
		return nil, nil, err
	}
	const h = 1e-5
	information := mat.NewSymDense(len(psi), nil)
	for a, scale := range scales {
		moved := slices.Clone(psi)
		moved[a] += h * scale
		there, err := w.at(moved)
		if err != nil {
			return nil, nil, err
		}
		for b := range a + 1 {
			information.SetSym(a, b, (here.projected[b]-there.projected[b])/h*scales[b])
		}
	}
	values, vectors, err := dense.Eigen(information)
	for i, value := range values {
		if value > 1e-6*values[len(values)-1] {
			direction := mat.Col(nil, i, vectors)
			floats.Mul(direction, scales)
			floats.Scale(1/math.Sqrt(value), direction)
			directions = append(directions, direction)
		}
	}
	return here, directions, err
}

// Corrected returns cov plus the Correction. With a handful of groups the step in a
// covariance can overshoot, and a correction that would halve a variance keeps only its positive part.
func (w *Working) Corrected(cov []float64) ([]float64, error) {
	p := int(math.Round(math.Sqrt(float64(len(cov)))))
	out := floats.AddScaledTo(make([]float64, len(cov)), w.Correction, 0.5, cov)
	if dense.Cholesky(out, p, 0) == p {
		return floats.AddTo(out, cov, w.Correction), nil
	}
	positive, err := positivePart(w.Correction, p)
	return floats.AddTo(out, cov, positive), err
}
