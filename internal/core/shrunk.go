package core

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dense"
	"github.com/postsel-go/postsel/internal/design"
	"github.com/postsel-go/postsel/internal/mixed"
)

// shrink returns Γx = RV⁻¹x at the fit's variances: x less the random effects that it predicts.
func (f *Fit) shrink(x []float64) []float64 {
	gram := f.model.basis.gram.Extend(x)
	spec := mixed.Spec{Response: []mixed.Part{{Column: gram.Len() - 1, Weight: -1}}}
	out := slices.Clone(x)
	for i, effects := range gram.Effects(&spec, f.solved.Solution) {
		gram.AddEffects(out, i, effects.Mode)
	}
	return out
}

// timesWeights returns Wx, or W⁻¹x.
func (m *Model) timesWeights(x []float64, inverse bool) []float64 {
	out := slices.Clone(x)
	switch w := m.basis.design.Weights; {
	case w == nil:
	case inverse:
		floats.Div(out, w)
	default:
		floats.Mul(out, w)
	}
	return out
}

// Observed holds what the observed best predictors of a fit's submodels need,
// at that fit's variances. With H = Γ[U residual], they are H'H and H'ΓRH.
type Observed struct {
	squares, noise []float64
	size           int
}

// Observed prepares the observed best predictors of the fit's submodels.
func (f *Fit) Observed() *Observed {
	gram := f.model.response.gram
	n := gram.Len()
	o := &Observed{make([]float64, n*n), make([]float64, n*n), n}
	h := make([][]float64, n)
	for i := range h {
		h[i] = f.shrink(gram.Column(i))
		again := f.shrink(f.model.timesWeights(h[i], true))
		for j := range i + 1 {
			o.squares[i*n+j], o.noise[i*n+j] = dense.Dot(h[i], h[j]), f.solved.Sigma2*dense.Dot(again, h[j])
			o.squares[j*n+i], o.noise[j*n+i] = o.squares[i*n+j], o.noise[i*n+j]
		}
	}
	return o
}

// Risk returns r'Γ'Γr and tr(PΓR) for a submodel, where r = y − Xβ is as small
// as it can be in that norm and P projects on ΓX (Sugasawa, Kawakubo and Datta 2019).
func (o *Observed) Risk(m *Model) (misfit, trace float64, err error) {
	spec, err := m.spec()
	if err != nil {
		return 0, 0, err
	}
	p := len(spec.Columns)
	l, cross, inverse := make([]float64, p*p), make([]float64, p), make([]float64, p*p+p)
	for _, a := range spec.Response {
		for _, b := range spec.Response {
			misfit += a.Weight * b.Weight * o.squares[a.Column*o.size+b.Column]
		}
		for r, i := range spec.Columns {
			cross[r] += a.Weight * o.squares[a.Column*o.size+i]
		}
	}
	for r, i := range spec.Columns {
		for c, j := range spec.Columns {
			l[r*p+c] = o.squares[i*o.size+j]
		}
	}
	if dense.Cholesky(l, p, collinear*1e-3) < p {
		return 0, 0, mixed.ErrCollinear
	}
	dense.Forward(l, p, cross)
	dense.Inverse(inverse, p, l, p, inverse[p*p:])
	for r, i := range spec.Columns {
		for c, j := range spec.Columns {
			trace += inverse[r*p+c] * o.noise[i*o.size+j]
		}
	}
	return misfit - dense.Dot(cross, cross), trace, nil
}

// Information returns, for the fit's standardised columns X, the marginal
// information X'V⁻¹X, the conditional one X'R⁻¹X, and X'V⁻¹RV⁻¹X. The fit must have a column.
func (f *Fit) Information() (marginal, conditional, shrunk *mat.SymDense) {
	columns, gram := f.solved.spec.Columns, f.model.basis.gram
	p := len(columns)
	marginal, conditional, shrunk = mat.NewSymDense(p, nil), mat.NewSymDense(p, nil), mat.NewSymDense(p, nil)
	h := make([][]float64, p)
	for r, i := range columns {
		h[r] = f.shrink(gram.Column(i))
		weighted := f.model.timesWeights(h[r], false)
		for c, j := range columns[:r+1] {
			marginal.SetSym(r, c, dense.Dot(weighted, gram.Column(j))/f.solved.Sigma2)
			conditional.SetSym(r, c, gram.Product(i, j)/f.solved.Sigma2)
			shrunk.SetSym(r, c, dense.Dot(weighted, h[c])/f.solved.Sigma2)
		}
	}
	return marginal, conditional, shrunk
}

// Places returns where a submodel's coefficients stand among the fit's.
func (f *Fit) Places(sub *Model) []int {
	places := sub.columns()
	for i, j := range places {
		places[i] = f.solved.place[j]
	}
	return places
}

// ClusterScores returns each independent cluster's share of X'V⁻¹(y − Xβ), a
// row for each. Without random effects every row of the data is a cluster.
func (f *Fit) ClusterScores() (*mat.Dense, error) {
	m := f.model
	codes, clusters := make([]int, m.Len()), m.Len()
	for row := range codes {
		codes[row] = row
	}
	if random := m.basis.design.Random; len(random) > 0 {
		top := slices.MinFunc(random, func(a, b design.Random) int { return len(a.Levels) - len(b.Levels) })
		codes, clusters = top.Codes, len(top.Levels)
		for _, r := range random {
			home := make([]int, len(r.Levels))
			for row, level := range r.Codes {
				if home[level] != 0 && home[level] != codes[row]+1 {
					return nil, errors.New(r.Factor + " and " + top.Factor + " are crossed, so the data have no independent clusters")
				}
				home[level] = codes[row] + 1
			}
		}
	}
	e := m.Response()
	floats.Sub(e, f.Fitted())
	e = m.timesWeights(e, false)
	scores := mat.NewDense(clusters, len(f.solved.Beta), nil)
	for c, j := range f.solved.spec.Columns {
		for row, x := range m.basis.gram.Column(j) {
			scores.RawRowView(codes[row])[c] += x * e[row] / f.solved.Sigma2
		}
	}
	return scores, nil
}
