package mixed

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// SmallestRatio is the least that a stratum's variance may be, relative to the average.
const SmallestRatio = 1e-4

// Strata are groups of rows with their own residual variances. Each must hold whole series.
type Strata struct {
	Codes []int
	// Pooled marks the levels that take the average variance.
	Pooled []bool
	// Prior holds the rows' prior weights, or is nil. It replaces the Gram's own.
	Prior []float64
}

// Stratified is a fit whose residual variances differ between strata.
type Stratified struct {
	*Solution
	// Gram has the weights divided by Ratios. Solution belongs to it.
	Gram *Gram
	// Ratios are the strata's variances over σ², which is their average.
	Ratios []float64
	// DF holds each stratum's residual degrees of freedom.
	DF []float64
}

// Weights returns the weights of the rows, or nil if they are all one. They must not be changed.
func (g *Gram) Weights() []float64 { return g.weights }

// Leading returns the Gram of the first n columns.
func (g *Gram) Leading(n int) *Gram { return &Gram{g.layout, g.columns[:n]} }

// reweighted returns the Gram with other weights. Each θ keeps its meaning.
func (g *Gram) reweighted(weights []float64) *Gram {
	l := *g.layout
	l.setWeights(weights)
	l.sizes, l.penalised, l.pattern = nil, nil, sync.OnceValues(l.newPattern)
	if l.serial != nil {
		l.prepareSerial()
	}
	for _, c := range g.penalised {
		l.addPenalised(c.values)
	}
	out := &Gram{layout: &l}
	for _, c := range g.columns {
		out = out.Extend(c.values)
	}
	return out
}

// FitStrata minimises the criterion over θ and the strata's variances. At the
// optimum each variance is its stratum's sum of squared residuals over its rows
// less their leverages (Harville 1977), so it alternates that with a descent in θ.
func (g *Gram) FitStrata(ctx context.Context, spec *Spec, strata Strata) (*Stratified, error) {
	out := &Stratified{Ratios: slices.Repeat([]float64{1}, len(strata.Pooled))}
	var from *search
	for range 2000 {
		weights := make([]float64, g.n)
		for row, level := range strata.Codes {
			if weights[row] = 1 / out.Ratios[level]; strata.Prior != nil {
				weights[row] *= strata.Prior[row]
			}
		}
		out.Gram = g.reweighted(weights)
		s := out.Gram.newEvaluator(spec).newSearch()
		if from != nil {
			copy(s.here.phi, from.here.phi)
			copy(s.inverse, from.inverse)
		}
		from = s
		if err := s.evaluate(ctx, &s.here); err != nil {
			return nil, err
		}
		if err := s.descend(ctx); err != nil {
			return nil, err
		}
		next := out.update(spec, s.thetaAt(s.here.phi), strata)
		if !out.settled(next) {
			out.Ratios = next
			continue
		}
		// A full fit also checks for a saddle. If it ends elsewhere, go on from there.
		var err error
		if out.Solution, err = s.fit(ctx); err != nil {
			return nil, err
		}
		if next = out.update(spec, out.Theta, strata); out.settled(next) {
			return out, nil
		}
		out.Ratios = next
	}
	return nil, ErrNoOptimum
}

// settled reports whether a step would move the variances by under 1e-4 standard errors.
func (f *Stratified) settled(next []float64) bool {
	for level, ratio := range next {
		if math.Abs(math.Log(ratio/f.Ratios[level]))*math.Sqrt(f.DF[level]/2) > 1e-4 {
			return false
		}
	}
	return true
}

// update sets DF, and returns the next ratios.
func (f *Stratified) update(spec *Spec, theta []float64, strata Strata) []float64 {
	g := f.Gram
	system := g.System(spec, theta)
	residuals := system.Rows(system.Estimates())
	for _, part := range spec.Response {
		dense.AddScaled(residuals, -part.Weight, g.Column(part.Column))
	}
	residuals = system.Errors().Whiten(residuals)
	next := make([]float64, len(f.Ratios))
	f.DF = make([]float64, len(next))
	for row, leverage := range system.leverages() {
		level := strata.Codes[row]
		next[level] += f.Ratios[level] * residuals[row] * residuals[row]
		f.DF[level] += max(1-leverage, 1e-12)
	}
	var squares, df float64
	for level, pooled := range strata.Pooled {
		if !pooled {
			squares, df = squares+next[level], df+f.DF[level]
		}
	}
	for level, pooled := range strata.Pooled {
		if next[level] = max(SmallestRatio, next[level]/f.DF[level]*df/squares); pooled {
			next[level] = 1
		}
	}
	return next
}

// leverages returns c'K⁻¹c for each row c of the whitened C, without X's part under ML. It
// is z'Pz + d'Ωd, where z is the row's part in the lead factor, P its level's
// Rᵢ'Rᵢ, and d the rest of the row less Eᵢ'Pz. The system is not to be shared meanwhile.
func (s *System) leverages() []float64 {
	e := s.e
	e.setOmega(e.inverted(), 0)
	var columns [][]float64
	for _, index := range e.active {
		columns = append(columns, s.gram.Penalised(index)...)
	}
	for _, j := range s.spec.Columns {
		columns = append(columns, s.gram.Column(j))
	}
	errors := s.Errors()
	for j, values := range columns {
		columns[j] = errors.Whiten(values)
	}
	k, size := e.lead.width, e.z.size
	out, d := make([]float64, e.n), make([]float64, e.m-1)
	z, pz, posterior := make([]float64, k), make([]float64, k), make([]float64, k*k)
	for row := range out {
		level, link := 0, link{}
		own, before, multiple := errors.innovation(row)
		if e.lead.levels > 0 {
			level = e.lead.codes[row]
			link = e.z.links[level]
			e.posterior(posterior, level)
		}
		for i := range e.blocks {
			b := &e.blocks[i]
			for a, values := range b.z {
				if b.factor == e.lead {
					z[b.offset+a] = own*values[row] + multiple*values[before]
				} else {
					d[b.effect(b.codes[row])+a-(e.effects-size)] += own * values[row]
					d[b.effect(b.codes[before])+a-(e.effects-size)] += multiple * values[before]
				}
			}
		}
		for a := range pz {
			pz[a] = dense.Dot(z, posterior[a*k:])
		}
		sum := dense.Dot(z, pz)
		for at, i := range link.others {
			d[i] -= dense.Dot(pz, link.values[at*k:])
			sum += d[i] * (2*e.sparseDot(i, link.others[:at], d) + d[i]*e.scaled.At(i, i))
		}
		for j, values := range columns {
			i := size + j
			d[i] = values[row] - dense.Dot(pz, e.e[j][level*k:])
			before := e.sparseDot(i, link.others, d) + dense.Dot(d[size:i], e.scaled.Row(i, size))
			sum += d[i] * (2*before + d[i]*e.scaled.At(i, i))
		}
		for _, i := range link.others {
			d[i] = 0
		}
		out[row] = sum
	}
	return out
}

// sparseDot multiplies row i of scaled with x, over the given columns.
func (e *evaluator) sparseDot(i int, columns []int, x []float64) (sum float64) {
	for _, j := range columns {
		sum += e.scaled.Values[e.scaled.Origin(i)+j] * x[j]
	}
	return sum
}
