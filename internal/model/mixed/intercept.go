package mixed

import (
	"math"
	"slices"
	"sync"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// scan holds the values of u = log(1 + ψ) at which the search looks first. The
// criterion has two minima when covariates act differently within and between
// groups, so one start is not enough. The scan stops after alwaysScanned
// points once the criterion rises.
var scan = [...]float64{0, 0.5, 1.1, 1.9, 3, 4.5, 6.5, 9, 12, 16, 20, 24, 28, 32}

const alwaysScanned = 7

// scanPsi holds ψ at each of the points that are always scanned.
var scanPsi = func() (psi [alwaysScanned]float64) {
	for i := range psi {
		psi[i] = math.Expm1(scan[i])
	}
	return psi
}()

// intercept evaluates the criterion of a model with one random intercept, or
// with none. With ψ = θ², and Bₖ the products between the groups of size mₖ,
//
//	A = [X y]'V⁻¹[X y] = Within + Σₖ Bₖ / (1 + ψmₖ).
type intercept struct {
	objective
	*sizeClasses
	p int
	// These are (p+1) × (p+1): Within and the Bₖ, then A's factor and its
	// first two derivatives in ψ.
	layers, l, a1, a2 []float64
	// These are p × p: Cov, and Cov times a1.
	cov, covA1 []float64
	// g is (−β, 1).
	g, work []float64
	memory  []float64

	psi, rss float64
	// These are derivatives in ψ, of log|V| + log|X'V⁻¹X|, log σ² and the criterion.
	logDetSlope, sigmaSlope, slope, curvature float64
}

var intercepts = sync.Pool{New: func() any { return new(intercept) }}

func (w *intercept) load(g *Gram, spec *Spec) {
	p, classes := len(spec.Columns), len(g.sizes.size)
	square := (p + 1) * (p + 1)
	need := (classes+6)*square + 2*(p+1)
	free := slices.Grow(w.memory[:0], need)[:need]
	*w = intercept{objective: g.objective(spec), sizeClasses: g.sizes, p: p, memory: free}
	clear(free)
	take := func(n int) (part []float64) {
		part, free = free[:n], free[n:]
		return part
	}
	w.layers, w.l, w.a1, w.a2 = take((classes+1)*square), take(square), take(square), take(square)
	w.cov, w.covA1, w.g, w.work = take(p*p), take(p*p), take(p+1), take(p+1)
	if classes == 0 {
		g.gather(w.layers, totalLayer, spec)
		return
	}
	for k := range classes + 1 {
		g.gather(w.layers[k*square:], withinLayer+k, spec)
	}
}

func (w *intercept) class(k int) []float64 { return w.layers[(k+1)*len(w.l):][:len(w.l)] }

// criterion factors A at u.
func (w *intercept) criterion(u float64) (float64, error) {
	psi := math.Expm1(u)
	return w.criterionAt(psi, w.logDet(psi))
}

func (w *intercept) criterionAt(psi, logDetV float64) (float64, error) {
	w.psi = psi
	copy(w.l, w.layers)
	for k, size := range w.size {
		dense.AddScaled(w.l, 1/(1+w.psi*size), w.class(k))
	}
	m := w.p + 1
	if done := dense.Cholesky(w.l, m, pivotTolerance); done < m {
		return 0, pivotError(done, w.p)
	}
	var root dense.LogProduct
	for j := range w.p {
		root.Times(w.l[j*m+j])
	}
	w.rss = w.l[m*m-1] * w.l[m*m-1]
	return w.value(logDetV, 2*root.Log(), w.rss), nil
}

// differentiate solves for β and takes derivatives where A was last factored.
func (w *intercept) differentiate() {
	p, m := w.p, w.p+1
	clear(w.a1)
	clear(w.a2)
	var v1, v2 float64
	for k, size := range w.size {
		shrink := 1 / (1 + w.psi*size)
		rate := size * shrink
		dense.AddScaled(w.a1, -rate*shrink, w.class(k))
		dense.AddScaled(w.a2, 2*rate*rate*shrink, w.class(k))
		v1 += w.count[k] * rate
		v2 -= w.count[k] * rate * rate
	}
	for i := range m {
		for j := range i {
			w.a1[j*m+i], w.a2[j*m+i] = w.a1[i*m+j], w.a2[i*m+j]
		}
		w.g[i] = -w.l[p*m+i]
	}
	w.g[p] = 1
	dense.Backward(w.l, m, w.g[:p])
	dense.Inverse(w.cov, p, w.l, m, w.work)
	dense.Multiply(w.covA1, p, w.cov, p, w.a1, m)

	var x1, x2, r1, r2 float64
	for i := range p {
		x1 += w.covA1[i*p+i]
		x2 += dense.Dot(w.cov[i*p:i*p+p], w.a2[i*m:])
		for j := range p {
			x2 -= w.covA1[i*p+j] * w.covA1[j*p+i]
		}
	}
	for i, g := range w.g {
		w.work[i] = dense.Dot(w.g, w.a1[i*m:])
		r1 += g * w.work[i]
		r2 += g * dense.Dot(w.g, w.a2[i*m:])
	}
	dense.Forward(w.l, m, w.work[:p])
	r2 -= 2 * dense.Dot(w.work[:p], w.work)

	if !w.known {
		w.sigmaSlope = r1 / w.rss
	}
	w.logDetSlope = v1 + x1
	w.slope = v1 + r1/w.sigma2(w.rss)
	w.curvature = v2 + (r2-r1*w.sigmaSlope)/w.sigma2(w.rss)
	if w.reml {
		w.slope += x1
		w.curvature += x2
	}
}

// polish runs Newton's method from u, kept inside [low, high]. It works in
// log(1 + ψ), where the slope at zero tells a true zero from a small variance;
// in θ that slope always vanishes.
func (w *intercept) polish(low, u, high float64) (at, value float64, err error) {
	for range 200 {
		if value, err = w.criterion(u); err != nil {
			return 0, 0, err
		}
		w.differentiate()
		slope := w.slope * (1 + w.psi)
		curvature := w.curvature*(1+w.psi)*(1+w.psi) + slope
		if slope >= 0 {
			high = u
		} else {
			low = u
		}
		next := u - slope/curvature
		if curvature > 0 && math.Abs(next-u) < 1e-8 || high-low < 1e-10 {
			return u, value, nil
		}
		if !(curvature > 0 && low < next && next < high) {
			next = (low + high) / 2
		}
		u = next
	}
	return 0, 0, ErrNoOptimum
}

// minimise leaves w at the lowest of the criterion's minima, and returns it.
func (w *intercept) minimise() (best float64, err error) {
	if len(w.size) == 0 {
		_, best, err = w.polish(0, 0, 0)
		return best, err
	}
	var values [len(scan)]float64
	n := 0
	for ; n < alwaysScanned || values[n-1] < values[n-2]; n++ {
		if n == len(scan) {
			return 0, ErrNoResidual
		}
		if n < alwaysScanned {
			values[n], err = w.criterionAt(scanPsi[n], w.scanned[n])
		} else {
			values[n], err = w.criterion(scan[n])
		}
		if err != nil {
			return 0, err
		}
	}
	best = math.Inf(1)
	var bestAt, at, value float64
	for i := range n - 1 {
		if values[i] > values[i+1] || i > 0 && values[i] >= values[i-1] {
			continue
		}
		start := 0.0
		if i > 0 {
			from, to := max(0, i-2), min(n, i+3)
			start = refine(vertex(scan[i-1:], values[i-1:]), scan[i-1], scan[i+1], scan[from:to], values[from:to])
		}
		if at, value, err = w.polish(scan[max(i-1, 0)], start, scan[i+1]); err != nil {
			return 0, err
		}
		if value < best {
			best, bestAt = value, at
		}
	}
	if at != bestAt {
		_, best, err = w.polish(bestAt, bestAt, bestAt)
	}
	return best, err
}

// vertex returns the minimum of the parabola through three points.
func vertex(x, y []float64) float64 {
	left, right := (y[1]-y[0])/(x[1]-x[0]), (y[2]-y[1])/(x[2]-x[1])
	return (x[0]+x[1])/2 - left/(right-left)*(x[2]-x[0])/2
}

// refine moves u towards the minimum of the polynomial through at most five
// points, if that keeps it in (low, high). That saves polish a step.
func refine(u, low, high float64, x, y []float64) float64 {
	var differences [5]float64
	n := copy(differences[:], y)
	for order := 1; order < n; order++ {
		for i := n - 1; i >= order; i-- {
			differences[i] = (differences[i] - differences[i-1]) / (x[i] - x[i-order])
		}
	}
	for range 2 {
		var value, slope, curvature float64
		for i := n - 1; i >= 0; i-- {
			value, slope, curvature = value*(u-x[i])+differences[i], slope*(u-x[i])+value, curvature*(u-x[i])+2*slope
		}
		if next := u - slope/curvature; curvature > 0 && low < next && next < high {
			u = next
		}
	}
	return u
}

func (g *Gram) fitIntercept(spec *Spec) (*Solution, error) {
	w, _ := intercepts.Get().(*intercept)
	defer intercepts.Put(w)
	w.load(g, spec)
	criterion, err := w.minimise()
	if err != nil {
		return nil, err
	}
	p := w.p
	out := make([]float64, 2*p*p+p+1)
	s := &Solution{
		Cov: out[:p*p], Beta: out[2*p*p:][:p], Theta: out[2*p*p+p:][:g.thetas],
		Free: g.thetas, Criterion: criterion, Sigma2: w.sigma2(w.rss), HatTrace: float64(p) + w.psi*w.logDetSlope,
		Singular: g.thetas > 0 && w.psi == 0, objective: w.objective,
	}
	copy(s.Cov, w.cov)
	dense.AddScaled(s.Beta, -1, w.g[:p])
	if w.psi > 0 {
		s.Theta[0] = math.Sqrt(w.psi)
	}
	if w.psi > 0 && w.curvature > 0 {
		slope := out[p*p:][:p*p]
		dense.Multiply(slope, p, w.covA1, p, w.cov, p)
		step := 1 / math.Sqrt(w.curvature)
		for i, c := range w.cov {
			slope[i] = step * (w.sigmaSlope*c - slope[i])
		}
		s.directions, s.slopes = [][]float64{{step / (2 * s.Theta[0])}}, [][]float64{slope}
	}
	return s, nil
}
