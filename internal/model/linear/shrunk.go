package linear

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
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

// products holds x'Ay, for some symmetric A, among the basis's columns and the response's residual.
type products [][]float64

func newProducts(n int) products {
	return slices.Collect(slices.Chunk(make([]float64, n*n), n))
}

func (a products) set(i, j int, v float64) { a[i][j], a[j][i] = v, v }

// square returns x'Ax for a combination x of the columns.
func (a products) square(x []mixed.Part) (sum float64) {
	for _, i := range x {
		for _, j := range x {
			sum += i.Weight * j.Weight * a[i.Column][j.Column]
		}
	}
	return sum
}

// trace returns tr(cov X'AX), for X the given columns.
func (a products) trace(cov []float64, columns []int) (sum float64) {
	for r, i := range columns {
		for c, j := range columns {
			sum += cov[r*len(columns)+c] * a[i][j]
		}
	}
	return sum
}

// regress fits a model by least squares in the norm of A. It returns the
// columns X, the residual as a combination of all columns, and (X'AX)⁻¹.
func (a products) regress(m *Model) (columns []int, residual []mixed.Part, cov []float64, err error) {
	spec, err := m.spec()
	if err != nil {
		return nil, nil, nil, err
	}
	p := len(spec.Columns)
	l, beta, cov := make([]float64, p*p+p), make([]float64, p), make([]float64, p*p)
	for r, i := range spec.Columns {
		for c, j := range spec.Columns {
			l[r*p+c] = a[i][j]
		}
		for _, part := range spec.Response {
			beta[r] += part.Weight * a[i][part.Column]
		}
	}
	if dense.Cholesky(l, p, 1e-13) < p {
		return nil, nil, nil, mixed.ErrCollinear
	}
	dense.Forward(l, p, beta)
	dense.Backward(l, p, beta)
	dense.Inverse(cov, p, l, p, l[p*p:])
	residual = spec.Response
	for r, i := range spec.Columns {
		residual = append(residual, mixed.Part{Column: i, Weight: -beta[r]})
	}
	return spec.Columns, residual, cov, nil
}

// Observed holds what the observed best predictors of a fit's submodels need,
// at that fit's variances: the products in Γ'Γ, and those in Γ'ΓRΓ.
type Observed struct{ squares, noise products }

// Observed prepares the observed best predictors of the fit's submodels.
func (f *Fit) Observed() *Observed {
	gram := f.model.response.gram
	o, h := &Observed{newProducts(gram.Len()), newProducts(gram.Len())}, make([][]float64, gram.Len())
	for i := range h {
		h[i] = f.shrink(gram.Column(i))
		again := f.shrink(f.model.timesWeights(h[i], true))
		for j := range i + 1 {
			o.squares.set(i, j, dense.Dot(h[i], h[j]))
			o.noise.set(i, j, f.solved.Sigma2*dense.Dot(again, h[j]))
		}
	}
	return o
}

// Risk returns r'Γ'Γr and tr(PΓR) for a submodel, where r = y − Xβ is as small
// as it can be in that norm and P projects on ΓX (Sugasawa, Kawakubo and Datta 2019).
func (o *Observed) Risk(m *Model) (misfit, trace float64, err error) {
	columns, residual, cov, err := o.squares.regress(m)
	return o.squares.square(residual), o.noise.trace(cov, columns), err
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
