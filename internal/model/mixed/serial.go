package mixed

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Series groups the rows whose errors have the correlation ρ^|t − t'|, for
// 0 ≤ ρ < 1. The times within a group must differ, and some group needs two rows.
type Series struct {
	Levels int
	Codes  []int
	Times  []float64
}

// serial is a Series laid out as a Markov chain: a row's error is φ times that
// of the row before it, plus an innovation, with φ = ρ^gap. So the errors'
// precision W is tridiagonal. For x already scaled by the roots of the prior
// weights, and d and s the difference and the sum of two neighbours,
//
//	x'Wx = x'x + Σ [φ/(1 − φ)] d²/2 − Σ [φ/(1 + φ)] s²/2.
//
// The last entry of θ gives r = θ²/(1 + θ²), the correlation at the smallest gap.
type serial struct {
	Series
	// order lists the rows by group and time. A row follows the row before, or
	// -1, at the gap whose number is class.
	order, before, class []int
	// gaps are the distinct ones, in multiples of unit, which is the smallest.
	gaps, count []float64
	unit, start float64
}

func newSerial(series Series) *serial {
	n := len(series.Codes)
	s := &serial{Series: series, order: make([]int, n), before: slices.Repeat([]int{-1}, n), class: make([]int, n)}
	for row := range s.order {
		s.order[row] = row
	}
	slices.SortFunc(s.order, func(a, b int) int { return cmp.Or(s.Codes[a]-s.Codes[b], cmp.Compare(s.Times[a], s.Times[b])) })
	all := make([]float64, 0, n)
	for i, row := range s.order[1:] {
		if before := s.order[i]; s.Codes[before] == s.Codes[row] {
			s.before[row], all = before, append(all, s.Times[row]-s.Times[before])
		}
	}
	slices.Sort(all)
	for _, gap := range all {
		// Gaps such as 0.3 − 0.2 and 0.2 − 0.1 differ only by rounding.
		if len(s.gaps) == 0 || gap > s.gaps[len(s.gaps)-1]*(1+1e-9) {
			s.gaps, s.count = append(s.gaps, gap), append(s.count, 0)
		}
		s.count[len(s.gaps)-1]++
	}
	for row, before := range s.before {
		if before >= 0 {
			class, found := slices.BinarySearch(s.gaps, s.Times[row]-s.Times[before])
			if s.class[row] = class; !found {
				s.class[row]--
			}
		}
	}
	s.unit = all[0]
	for i := range s.gaps {
		s.gaps[i] /= s.unit
	}
	// The search starts from a correlation of one half at the median gap.
	s.start = 1 / math.Sqrt(math.Expm1(math.Ln2*s.unit/all[len(all)/2]))
	return s
}

// contains reports whether each series lies within one level of a factor.
func (s *serial) contains(f *factor) bool {
	for row, before := range s.before {
		if before >= 0 && f.codes[row] != f.codes[before] {
			return false
		}
	}
	return true
}

// leadFirst moves to the front the first factor whose levels hold whole series.
// Only such a factor has a block-diagonal Z'WZ. Failing that, the series
// themselves lead, with no effects.
func (s *serial) leadFirst(factors []*factor) []*factor {
	lead := &factor{levels: s.Levels, codes: s.Codes}
	if at := slices.IndexFunc(factors, s.contains); at >= 0 {
		lead = factors[at]
		factors = slices.Delete(factors, at, at+1)
	} else if len(factors) == 0 {
		return nil
	}
	return slices.Insert(factors, 0, lead)
}

// step describes the chain at one gap: φ, 1 − φ, and φ's derivative in r.
type step struct{ phi, rest, slope float64 }

// spread returns the innovation's variance, 1 − φ².
func (s step) spread() float64 { return s.rest * (1 + s.phi) }

func logCorrelation(theta []float64) float64 {
	t := theta[len(theta)-1]
	return -math.Log1p(1 / (t * t))
}

// steps appends a step for each gap.
func (s *serial) steps(out []step, theta []float64) []step {
	logR := logCorrelation(theta)
	for i, gap := range s.gaps {
		slope := 1.0
		if i > 0 {
			slope = gap * math.Exp((gap-1)*logR)
		}
		out = append(out, step{math.Exp(gap * logR), -math.Expm1(gap * logR), slope})
	}
	return out
}

// logDet returns the log-determinant of the errors' correlation matrix, and its derivative in r.
func (s *serial) logDet(steps []step) (value, slope float64) {
	for i, at := range steps {
		value += s.count[i] * math.Log(at.spread())
		slope -= s.count[i] * 2 * at.phi * at.slope / at.spread()
	}
	return value, slope
}

// multiples fills out with those of d²/2 and s²/2 at each gap in W, or in its derivative in r.
func multiples(out []float64, steps []step, derivative bool) {
	for i, at := range steps {
		if sum := 1 + at.phi; derivative {
			out[2*i], out[2*i+1] = at.slope/(at.rest*at.rest), -at.slope/(sum*sum)
		} else {
			out[2*i], out[2*i+1] = at.phi/at.rest, -at.phi/sum
		}
	}
}

// banded returns Mx, for the matrix M that has the given multiples of d²/2 and s²/2. It overwrites out.
func (l *layout) banded(out, multiples, x []float64) []float64 {
	s := l.serial
	clear(out)
	x = l.rooted(x, false)
	for row, before := range s.before {
		if before >= 0 {
			at := 2 * s.class[row]
			d, sum := multiples[at]*(x[row]-x[before])/2, multiples[at+1]*(x[row]+x[before])/2
			out[row] += sum + d
			out[before] += sum - d
		}
	}
	return l.rooted(out, false)
}

// rooted multiplies or divides x by the roots of the prior weights. Without weights it returns x itself.
func (l *layout) rooted(x []float64, divide bool) []float64 {
	if l.weights == nil {
		return x
	}
	out := make([]float64, len(x))
	for i, w := range l.weights {
		if divide {
			out[i] = x[i] / math.Sqrt(w)
		} else {
			out[i] = x[i] * math.Sqrt(w)
		}
	}
	return out
}

// Errors is the covariance R = W⁻¹ of the errors, over σ², at one θ: the inverse
// weights, and any serial correlation. Its methods take a number for each row,
// and return a new slice.
type Errors struct {
	*layout
	steps []step
}

// Errors returns the errors' covariance at θ.
func (g *Gram) Errors(theta []float64) Errors {
	if g.serial == nil {
		return Errors{layout: g.layout}
	}
	return Errors{g.layout, g.serial.steps(nil, theta)}
}

// Correlation returns that of two errors of one series at a distance in time.
func (g *Gram) Correlation(theta []float64, distance float64) float64 {
	return math.Exp(distance / g.serial.unit * logCorrelation(theta))
}

// SmallestGap returns the least distance in time between two rows of one series.
func (g *Gram) SmallestGap() float64 { return g.serial.unit }

// LogPrecision returns log|W|.
func (r Errors) LogPrecision() float64 {
	if r.serial == nil {
		return r.logWeights
	}
	logDet, _ := r.serial.logDet(r.steps)
	return r.logWeights - logDet
}

// innovation returns the multiples of a row and of the row before it in Whiten.
// A row that follows no other is given as its own predecessor.
func (r Errors) innovation(row int) (own float64, before int, multiple float64) {
	own = math.Sqrt(r.weight(row))
	if r.serial == nil || r.serial.before[row] < 0 {
		return own, row, 0
	}
	before, at := r.serial.before[row], r.steps[r.serial.class[row]]
	scale := 1 / math.Sqrt(at.spread())
	return scale * own, before, -scale * at.phi * math.Sqrt(r.weight(before))
}

// Whiten returns Lx, where L'L = W. It turns the errors into independent ones of equal variance.
func (r Errors) Whiten(x []float64) []float64 {
	out := make([]float64, len(x))
	for row := range out {
		own, before, multiple := r.innovation(row)
		out[row] = own*x[row] + multiple*x[before]
	}
	return out
}

// Unwhiten returns L⁻¹z, which has the covariance R if z has the identity.
func (r Errors) Unwhiten(z []float64) []float64 {
	if r.serial == nil {
		return r.rooted(slices.Clone(z), true)
	}
	out := make([]float64, len(z))
	for _, row := range r.serial.order {
		own, before, multiple := r.innovation(row)
		out[row] = (z[row] - multiple*out[before]) / own
	}
	return out
}

// Precision returns Wx.
func (r Errors) Precision(x []float64) []float64 {
	if r.serial == nil {
		return slices.Clone(r.weighted(x))
	}
	out := r.band(false)(x)
	dense.AddScaled(out, 1, r.weighted(x))
	return out
}

// band returns the product with W less the prior weights, or with W's derivative in r.
func (r Errors) band(derivative bool) func(x []float64) []float64 {
	m := make([]float64, 2*len(r.steps))
	multiples(m, r.steps, derivative)
	return func(x []float64) []float64 { return r.banded(make([]float64, len(x)), m, x) }
}

// Covariance returns Rx.
func (r Errors) Covariance(x []float64) []float64 {
	out := slices.Clone(x)
	if r.serial == nil {
		for row, w := range r.weights {
			out[row] /= w
		}
		return out
	}
	for _, row := range slices.Backward(r.serial.order) { // L'⁻¹x
		own, before, multiple := r.innovation(row)
		out[row] /= own
		out[before] -= multiple * out[row]
	}
	return r.Unwhiten(out)
}
