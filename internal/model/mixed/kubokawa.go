package mixed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// mostDense is the largest cluster of random effects that Kubokawa's term treats as one dense matrix.
const mostDense = 40

var errLargeCluster = errors.New("a cluster has many random effects")

// ErrNoKubokawa means that Kubokawa's term cannot be had for these random terms.
var ErrNoKubokawa = errors.New("the correction of Kubokawa is not available")

var errNotApart = fmt.Errorf("%w, because the design cannot tell the variance components apart", ErrNoKubokawa)

// traces holds f = tr(V⁻¹VᵢV⁻¹Vⱼ) and t = tr(V⁻¹VᵢV⁻²Vⱼ), both h × h, where Vᵢ
// is V's derivative in σ² (first) and in each variance and covariance.
type traces struct {
	h    int
	f, t []float64
}

// Kubokawa returns b(θ), the price in the conditional AIC of estimating the
// variances by REML (Kubokawa 2011, as in Claeskens et al. eq. 30). V is linear
// in its parameters, so with the information F = f/2 that equation collapses to
//
//	b = tr(F⁻¹t) + n(F⁻¹)₀₀ − 3.
//
// If σ² is known, only the first term is left, over the other parameters.
func (g *Gram) Kubokawa(theta []float64, known bool) (float64, error) {
	h := len(theta) + 1
	memory := make([]float64, 3*h*h+h)
	tr, inverse, work := traces{h, memory[:h*h], memory[h*h:][:h*h]}, memory[2*h*h:][:h*h], memory[3*h*h:]
	tr.f[0], tr.t[0] = float64(g.n), float64(g.n)
	if g.sizes != nil {
		tr.addClasses(g.sizes, theta)
	} else if err := tr.addClusters(g, theta); errors.Is(err, errLargeCluster) {
		return g.kubokawaByDifference(theta, known)
	} else if err != nil {
		return 0, err
	}
	if known {
		for i := range h {
			tr.f[i*h], tr.t[i*h] = 0, 0
		}
		tr.f[0] = 1
	}
	if dense.Cholesky(tr.f, h, pivotTolerance) < h {
		return 0, errNotApart
	}
	dense.Inverse(inverse, h, tr.f, h, work)
	b := 0.0
	for i := range h {
		b += 4*dense.Dot(inverse[i*h:i*h+i], tr.t[i*h:]) + 2*inverse[i*h+i]*tr.t[i*h+i]
	}
	if !known {
		b += 2*float64(g.n)*inverse[0] - 3
	}
	return b, nil
}

// kubokawaByDifference needs f alone, which Components gives with the lead factor
// eliminated. Adding ε to σ² changes f by −2εt, and is the same as dividing θ² by
// 1 + ε and then multiplying V by that. So tr(f⁻¹t) = h − ½ ∂log|f(θ/√(1 + ε))|/∂ε.
func (g *Gram) kubokawaByDifference(theta []float64, known bool) (float64, error) {
	const step = 1e-4
	spec := &Spec{Known: known}
	var logDet, corner [2]float64
	h := 0
	for side, epsilon := range [...]float64{-step, step} {
		scaled := make([]float64, len(theta))
		dense.AddScaled(scaled, 1/math.Sqrt(1+epsilon), theta)
		c, err := g.Components(context.Background(), spec, scaled)
		if err != nil {
			return 0, fmt.Errorf("%w, because %w", ErrNoKubokawa, err)
		}
		h = len(c.Traces)
		f := make([]float64, h*h)
		for i := range f {
			f[i] = c.Information.At(i/h, i%h)
		}
		if dense.Cholesky(f, h, pivotTolerance) < h {
			return 0, errNotApart
		}
		for i := range h {
			logDet[side] += 2 * math.Log(f[i*h+i])
		}
		corner[side] = 1 / (f[h*h-1] * f[h*h-1])
	}
	b := 2*float64(h) - (logDet[1]-logDet[0])/(2*step)
	if !known {
		b += float64(g.n)*(corner[0]+corner[1]) - 3
	}
	return b, nil
}

// addClasses uses that a group of size m gives V one eigenvalue 1 + ψm, in place of a one.
func (tr *traces) addClasses(s *sizeClasses, theta []float64) {
	for k, m := range s.size {
		shrink := 1 / (1 + theta[0]*theta[0]*m)
		f := s.count[k] * shrink * shrink
		tr.f[0], tr.f[2], tr.f[3] = tr.f[0]+f-s.count[k], tr.f[2]+f*m, tr.f[3]+f*m*m
		t := f * shrink
		tr.t[0], tr.t[2], tr.t[3] = tr.t[0]+t-s.count[k], tr.t[2]+t*m, tr.t[3]+t*m*m
	}
}

// linkedEffects are random effects that share no row with any others.
type linkedEffects struct {
	// members are pairs of a block and a level, and all lists their effects in order.
	members [][2]int
	all     []int
}

// linkEffects splits the effects into independent clusters, and gives each its place in its own.
func (l *layout) linkEffects(z *pattern) (clusters []linkedEffects, place []int) {
	width := l.lead.width
	leadSize := l.lead.levels * width
	parent := make([]int, l.effects)
	for i := range parent {
		if parent[i] = i; i < leadSize {
			parent[i] -= i % width
		}
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i], i = parent[parent[i]], parent[i]
		}
		return i
	}
	for level, link := range z.links {
		for _, other := range link.others {
			parent[root(leadSize+other)] = root(level * width)
		}
	}
	clusters, place = make([]linkedEffects, l.lead.levels), make([]int, l.effects)
	for index, b := range l.blocks {
		for level := range b.levels {
			c := &clusters[root(b.effect(level))/width]
			c.members = append(c.members, [2]int{index, level})
			for a := range b.k {
				place[b.effect(level)+a] = len(c.all)
				c.all = append(c.all, b.effect(level)+a)
			}
		}
	}
	return clusters, place
}

// linkedProducts fills out with a cluster's part of Z'WZ.
func (l *layout) linkedProducts(out []float64, z *pattern, all, place []int) {
	q, width := len(all), l.lead.width
	leadSize := l.lead.levels * width
	set := func(i, j int, v float64) { out[place[i]*q+place[j]], out[place[j]*q+place[i]] = v, v }
	for _, i := range all {
		if i >= leadSize {
			for _, j := range all {
				if j <= i && j-leadSize >= z.rest.First(i-leadSize) {
					set(i, j, z.rest.At(i-leadSize, j-leadSize))
				}
			}
			continue
		}
		for a := range width {
			set(i, i-i%width+a, z.own[i*width+a])
		}
		link := z.links[i/width]
		for s, other := range link.others {
			set(i, leadSize+other, link.values[s*width+i%width])
		}
	}
}

func (tr *traces) addClusters(g *Gram, theta []float64) error {
	described := 0
	for _, b := range g.blocks {
		described += b.k * (b.k + 1) / 2
	}
	if described != len(theta) {
		return fmt.Errorf("%w for variance parameters other than those of random terms", ErrNoKubokawa)
	}
	z, _ := g.pattern() // NewGram has refused a pattern that is too large
	clusters, place := g.linkEffects(z)
	var memory []float64
	// entries lists where each parameter stands in a cluster's G.
	entries := make([][][2]int, tr.h)
	for _, c := range clusters {
		q := len(c.all)
		if q > mostDense {
			return errLargeCluster
		}
		memory = slices.Grow(memory[:0], 6*q*q)[:6*q*q]
		clear(memory)
		products, lambda := memory[:q*q], memory[q*q:2*q*q]
		g.linkedProducts(products, z, c.all, place)
		for i := range entries {
			entries[i] = entries[i][:0]
		}
		for _, member := range c.members {
			b := &g.blocks[member[0]]
			from, at := place[b.effect(member[1])], b.theta+1
			b.lambda(lambda[from*(q+1):], q, theta)
			for r := from; r < from+b.k; r++ {
				for s := from; s <= r; s++ {
					entries[at] = append(entries[at], [2]int{r, s}, [2]int{s, r})
					at++
				}
			}
		}
		tr.addCluster(q, memory, entries)
	}
	return nil
}

// addCluster adds one cluster, whose N = Z'WZ and Λ begin the memory. With
// Q = (I + NG)⁻¹, the powers Mₖ = Z'V⁻ᵏZ are QᵏN, and tr V⁻ᵏ = tr V¹⁻ᵏ − tr(GMₖ).
func (tr *traces) addCluster(q int, memory []float64, entries [][][2]int) {
	matrix := func(i int) []float64 { return memory[i*q*q:][:q*q] }
	product := func(out, a, b []float64) { dense.Multiply(out, q, a, q, b, q) }
	n, lambda, cov, m1, m2, shrink := matrix(0), matrix(1), matrix(2), matrix(3), matrix(4), matrix(5)
	product(cov, lambda, lambda)
	for i := range m1 {
		m1[i] = lambda[i%q*q+i/q]
	}
	product(m2, m1, n)
	product(shrink, m2, m1)
	for i := range q {
		shrink[i*q+i]++
	}
	dense.Cholesky(shrink, q, math.Inf(-1))
	for i := range q {
		dense.Forward(shrink, q, lambda[i*q:][:q])
	}
	product(m1, lambda, lambda) // Λ(I + Λ'NΛ)⁻¹Λ'
	product(shrink, n, m1)
	for i := range shrink {
		if shrink[i] = -shrink[i]; i%(q+1) == 0 {
			shrink[i]++
		}
	}
	m3 := lambda
	product(m1, shrink, n)
	product(m2, shrink, m1)
	product(m3, shrink, m2)

	lost := dense.Dot(cov, m1) + dense.Dot(cov, m2)
	tr.f[0] -= lost
	tr.t[0] -= lost + dense.Dot(cov, m3)
	for a := 1; a < tr.h; a++ {
		for _, u := range entries[a] {
			tr.f[a*tr.h] += m2[u[0]*q+u[1]]
			tr.t[a*tr.h] += m3[u[0]*q+u[1]]
			for b := 1; b <= a; b++ {
				for _, v := range entries[b] {
					left := m1[u[1]*q+v[0]]
					tr.f[a*tr.h+b] += left * m1[u[0]*q+v[1]]
					tr.t[a*tr.h+b] += left * m2[u[0]*q+v[1]]
				}
			}
		}
	}
}
