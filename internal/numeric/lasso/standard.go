package lasso

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Term is a candidate's columns, with the earlier columns of the terms under it.
type Term struct{ Columns, Margins []int }

// Standard is a problem in standard form. The unpenalised columns are projected
// out of all others and of y. Each term is made orthogonal to its margins, and
// orthonormal, and has the root of its number of columns as its weight (Simon
// and Tibshirani, "Standardization and the group lasso penalty"). The solution
// then depends on no unit, origin or reference level.
type Standard struct {
	Problem
	// Terms gives each group's term. A term that adds nothing to the unpenalised
	// columns and its margins has no group.
	Terms []int
	// Held is the held-out rows' problem, in the same coordinates.
	Held Problem
	// loadings writes each original column in the new ones, but for the unpenalised.
	loadings [][]loading
}

type loading struct {
	column int
	weight float64
}

// Standardise overwrites products, the symmetric matrix [X y]'[X y] for p
// columns. Held is nil, or the same matrix for other rows.
func Standardise(products, held []float64, p int, unpenalised []int, terms []Term) *Standard {
	m := p + 1
	s := &Standard{loadings: make([][]loading, p)}
	matrices := [][]float64{products}
	if held != nil {
		matrices = append(matrices, held)
	}
	before, scale, spent := make([]float64, p), slices.Repeat([]float64{1}, m), make([]bool, p)
	for j := range before {
		before[j] = products[j*m+j]
	}
	usable := func(j int) bool { return !spent[j] && products[j*m+j] > collinear*before[j] }
	for _, j := range unpenalised {
		if usable(j) {
			project(matrices, m, j)
			spent[j] = true
		}
	}
	for t, term := range terms {
		var group Group
		for i, j := range term.Columns {
			earlier := slices.DeleteFunc(slices.Concat(term.Margins, term.Columns[:i]), func(j int) bool { return !usable(j) })
			for _, part := range regress(products, m, j, earlier) {
				subtract(matrices, m, j, part.weight, part.column)
				s.loadings[j] = append(s.loadings[j], loading{part.column, part.weight / scale[part.column]})
			}
			if usable(j) {
				scale[j], group.Columns = 1/math.Sqrt(products[j*m+j]), append(group.Columns, j)
			}
		}
		if group.Weight = math.Sqrt(float64(len(group.Columns))); group.Weight > 0 {
			s.Groups, s.Terms = append(s.Groups, group), append(s.Terms, t)
		}
	}
	for j := range p {
		if !spent[j] {
			s.loadings[j] = append(s.loadings[j], loading{j, 1 / scale[j]})
		}
	}
	for _, a := range matrices {
		for i, left := range scale {
			row := a[i*m:][:m]
			for j, right := range scale {
				row[j] *= left * right
			}
		}
	}
	if s.Problem = NewProblem(products, p, s.Groups); held != nil {
		s.Held = NewProblem(held, p, s.Groups)
	}
	return s
}

// regress returns the least-squares coefficients of column j on those of the
// given columns that are not collinear.
func regress(products []float64, m, j int, on []int) (parts []loading) {
	k := len(on)
	l, shares := make([]float64, k*k), make([]float64, 0, k)
	for _, i := range on {
		r := len(parts)
		row := l[r*k:][:r+1]
		for c, part := range parts {
			row[c] = products[i*m+part.column]
		}
		dense.Forward(l, k, row[:r])
		if own := products[i*m+i] - dense.Dot(row[:r], row); own > collinear*products[i*m+i] {
			row[r], parts, shares = math.Sqrt(own), append(parts, loading{column: i}), append(shares, products[i*m+j])
		}
	}
	dense.Forward(l, k, shares)
	dense.Backward(l, k, shares)
	for r, share := range shares {
		parts[r].weight = share
	}
	return parts
}

// subtract takes share × column "from" off column j.
func subtract(matrices [][]float64, m, j int, share float64, from int) {
	for _, a := range matrices {
		row := a[j*m:][:m]
		dense.AddScaled(row, -share, a[from*m:][:m])
		row[j] -= share * row[from]
		for i, v := range row {
			a[i*m+j] = v
		}
	}
}

// project takes column j off every column, with the shares that make them
// orthogonal to it in the first matrix.
func project(matrices [][]float64, m, j int) {
	shares := make([]float64, m)
	dense.AddScaled(shares, 1/matrices[0][j*m+j], matrices[0][j*m:][:m])
	for _, a := range matrices {
		// A − sa' − as' + a_jj ss' is A − sh' − hs', for h = a − a_jj s/2.
		h := slices.Clone(a[j*m:][:m])
		dense.AddScaled(h, -h[j]/2, shares)
		for i := range m {
			dense.AddScaled(a[i*m:], -shares[i], h)
			dense.AddScaled(a[i*m:], -h[i], shares)
		}
	}
}

// Moved returns the problems for the response y + X × shift, in the original columns.
func (s *Standard) Moved(shift []float64) *Standard {
	move := make([]float64, len(shift))
	for j, by := range shift {
		if by != 0 {
			for _, l := range s.loadings[j] {
				move[l.column] += by * l.weight
			}
		}
	}
	out := *s
	if out.move(move); out.Held.XX != nil {
		out.Held.move(move)
	}
	return &out
}

func (p *Problem) move(by []float64) {
	xy := slices.Clone(p.XY)
	for j, v := range by {
		if v != 0 {
			dense.AddScaled(xy, v, p.row(j))
		}
	}
	p.YY += dense.Dot(by, p.XY) + dense.Dot(by, xy)
	p.XY = xy
}
