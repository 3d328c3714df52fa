package linear

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Smooths returns the model's terms that are smooths.
func (m *Model) Smooths() []int {
	return slices.DeleteFunc(slices.Collect(m.terms.All()), func(term int) bool { return m.basis.terms[term].Smooth == nil })
}

// SmoothNames returns the names of the model's smooths.
func (m *Model) SmoothNames() (names []string) {
	for _, term := range m.Smooths() {
		names = append(names, m.Name(term))
	}
	return names
}

// Shrunken counts the parts of the model that a variance of zero removes: its smooths and its random effects.
func (m *Model) Shrunken() (count int) {
	for term := range m.terms.All() {
		if m.basis.terms[term].Smooth != nil {
			count++
		}
	}
	for _, r := range m.Design().Random {
		count += len(r.Effects)
	}
	return count
}

// FindSmooth returns the smooth term that a user named.
func (m *Model) FindSmooth(name string) (int, error) {
	terms, names := m.Smooths(), m.SmoothNames()
	i := Match(name, names)
	if i < 0 {
		return 0, fmt.Errorf("the model has no smooth %q; %s", name, suggest.Hint(name, names))
	}
	return terms[i], nil
}

// Parametric returns the numbers of the coefficients that belong to no smooth.
func (m *Model) Parametric() (coefficients []int) {
	for i, j := range m.columns() {
		if term := m.basis.columns[j].term; term == InterceptTerm || m.basis.terms[term].Smooth == nil {
			coefficients = append(coefficients, i)
		}
	}
	return coefficients
}

// FittedSmooth is one smooth term of a fit.
type FittedSmooth struct {
	*design.Smooth
	fit  *Fit
	term *term
}

// Smooth returns a term that is a smooth.
func (f *Fit) Smooth(term int) FittedSmooth {
	t := &f.model.basis.terms[term]
	return FittedSmooth{t.Smooth, f, t}
}

// EDF returns the term's effective degrees of freedom: 1 for a straight line.
func (s FittedSmooth) EDF() float64 {
	return float64(len(s.term.columns)) + s.fit.System().Wiggle(s.term.smooth)
}

// At returns the functional that gives the smooth at a point, with a value for each of its variables.
func (s FittedSmooth) At(point []float64) (mixed.Vector, error) {
	if len(point) != len(s.Inputs) {
		return mixed.Vector{}, fmt.Errorf("a point of %s needs %d numbers, not %d", s.term.Name, len(s.Inputs), len(point))
	}
	x := make([][]float64, len(point))
	for i, value := range point {
		if err := s.Check(i, value); err != nil {
			return mixed.Vector{}, err
		}
		x[i] = point[i : i+1]
	}
	splines := s.Smooth.At(x)
	var k Contrast
	for _, j := range s.term.columns {
		value := splines.Column(s.Index(s.fit.model.basis.columns[j].Column))[0]
		k = k.Plus(value, s.fit.Coefficient(s.fit.solved.place[j]))
	}
	v := s.fit.Functional(k)
	for j := range s.Penalised {
		v.Smooth[s.term.smooth][j] = splines.Column(s.Free + j)[0]
	}
	return v, nil
}

// Columns returns the term's columns on the model's rows, which must not be
// changed, and the functionals that give their coefficients.
func (s FittedSmooth) Columns() (columns [][]float64, coefficients []mixed.Vector) {
	gram := s.fit.model.basis.gram
	for _, j := range s.term.columns {
		columns = append(columns, gram.Column(j))
		coefficients = append(coefficients, s.fit.Functional(Contrast{{Column: s.fit.solved.place[j], Weight: 1}}))
	}
	for j, column := range gram.Penalised(s.term.smooth) {
		k := s.fit.System().Zero()
		k.Smooth[s.term.smooth][j] = 1
		columns, coefficients = append(columns, column), append(coefficients, k)
	}
	return columns, coefficients
}

// statistic is that of an approximate test that the smooth is zero: a Wald test of its
// values at the data, along the leading directions of their Bayesian
// covariance. Their number is the effective degrees of freedom, rounded up
// (Wood, "On p-values for smooth components of an extended generalized additive model").
func (s FittedSmooth) statistic() (Test, error) {
	f := s.fit
	columns, coefficients := s.Columns()
	q, estimates := len(columns), f.Estimates()
	products, cov, beta := mat.NewSymDense(q, nil), mat.NewDense(q, q, nil), mat.NewVecDense(q, nil)
	for i, k := range coefficients {
		beta.SetVec(i, k.Dot(estimates))
		solved, weighted := f.System().Solve(k), f.Errors().Precision(columns[i])
		for j := range q {
			cov.Set(i, j, f.solved.Sigma2*coefficients[j].Dot(solved))
			if j <= i {
				products.SetSym(i, j, dense.Dot(weighted, columns[j]))
			}
		}
	}
	sizes, root, err := dense.Eigen(products)
	if err != nil {
		return Test{}, err
	}
	root.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(sizes[j], 0)) }, root)
	var atData mat.Dense
	atData.Product(root.T(), cov, root)
	variances, directions, err := dense.Eigen(mat.NewSymDense(q, atData.RawMatrix().Data))
	if err != nil {
		return Test{}, err
	}
	var scores mat.Dense
	scores.Product(directions.T(), root.T(), beta)
	rank := max(1, min(q, int(math.Ceil(s.EDF()-0.05))))
	test := Test{DF1: float64(rank), DF2: max(1, float64(f.model.Len())-f.HatTrace())}
	for i := q - rank; i < q; i++ {
		if variances[i] > 0 {
			test.F += scores.At(i, 0) * scores.At(i, 0) / variances[i] / test.DF1
		}
	}
	return test, nil
}

// Data returns the values of each of the smooth's variables in the model's rows.
func (s FittedSmooth) Data() ([][]float64, error) {
	values, err := s.fit.model.basis.design.Reread(s.fit.model.Variables())
	if err != nil {
		return nil, err
	}
	return values.Inputs(s.Smooth)
}
