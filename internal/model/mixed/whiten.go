package mixed

import (
	"math"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Whiten returns the symmetric matrix [X y]'V⁻¹[X y] at θ, row-major, and
// log|V| + Σ log w. There may be more columns than rows.
func (g *Gram) Whiten(spec *Spec, theta []float64) (products []float64, logDet float64) {
	m := len(spec.Columns) + 1
	products = make([]float64, m*m)
	switch {
	case g.thetas == 0:
		g.gather(products, totalLayer, spec)
	case g.sizes != nil:
		g.gather(products, withinLayer, spec)
		between := make([]float64, m*m)
		for k, size := range g.sizes.size {
			g.gather(between, firstClassLayer+k, spec)
			inflation := 1 + theta[0]*theta[0]*size
			dense.AddScaled(products, 1/inflation, between)
			logDet += g.sizes.count[k] * math.Log(inflation)
		}
	default:
		e := g.newEvaluator(spec)
		logDet = e.assemble(theta)
		e.s.Cholesky(e.q, 0) // this block is I plus a cross-product
		for i := range e.q {
			logDet += 2 * math.Log(e.s.At(i, i))
		}
		for i := range m {
			copy(products[i*m:], e.s.Row(e.q+i, e.q))
		}
	}
	for i := range m {
		for j := range i {
			products[j*m+i] = products[i*m+j]
		}
	}
	return products, logDet
}
