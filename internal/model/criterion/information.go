package criterion

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Information returns, for the fit's standardised columns X, the marginal
// information X'V⁻¹X, the conditional one X'R⁻¹X, and X'V⁻¹RV⁻¹X. The fit must have a column.
func Information(f *linear.Fit) (marginal, conditional, shrunk *mat.SymDense) {
	columns, gram := f.Spec().Columns, f.Model().Columns()
	p := len(columns)
	marginal, conditional, shrunk = mat.NewSymDense(p, nil), mat.NewSymDense(p, nil), mat.NewSymDense(p, nil)
	h := make([][]float64, p)
	for r, i := range columns {
		h[r] = shrink(f, gram.Column(i))
		weighted := f.Errors().Precision(h[r])
		for c, j := range columns[:r+1] {
			marginal.SetSym(r, c, dense.Dot(weighted, gram.Column(j))/f.Solution().Sigma2)
			conditional.SetSym(r, c, gram.Product(i, j)/f.Solution().Sigma2)
			shrunk.SetSym(r, c, dense.Dot(weighted, h[c])/f.Solution().Sigma2)
		}
	}
	return marginal, conditional, shrunk
}

// ClusterScores returns each independent cluster's share of X'V⁻¹(y − Xβ), a
// row for each. Without random effects every row of the data is a cluster.
func ClusterScores(f *linear.Fit) (*mat.Dense, error) {
	m := f.Model()
	codes, clusters := make([]int, m.Len()), m.Len()
	for row := range codes {
		codes[row] = row
	}
	if random := m.Design().Random; len(random) > 0 {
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
	e = f.Errors().Precision(e)
	scores := mat.NewDense(clusters, len(f.Solution().Beta), nil)
	for c, j := range f.Spec().Columns {
		for row, x := range m.Columns().Column(j) {
			scores.RawRowView(codes[row])[c] += x * e[row] / f.Solution().Sigma2
		}
	}
	return scores, nil
}
