package penalised

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
)

// Whitened is a fit's least-squares problem at its own variances, for a penalty
// on single columns. Columns are numbered as in the fit's contrasts.
type Whitened struct {
	// Penalised is false for the intercept and the kept terms.
	Penalised []bool

	fit  *linear.Fit
	keep linear.TermSet
	spec mixed.Spec
}

// NewWhitened prepares to penalise the fit's terms outside keep.
func NewWhitened(f *linear.Fit, keep linear.TermSet) *Whitened {
	w := &Whitened{fit: f, keep: keep, spec: *f.Spec()}
	w.spec.Response = slices.Clone(w.spec.Response)
	for _, j := range w.spec.Columns {
		term := f.Model().Column(j).Term
		penalised := term != linear.InterceptTerm && !keep.Has(term)
		// An unpenalised column absorbs its share of the response, so that stays out.
		if w.Penalised = append(w.Penalised, penalised); penalised {
			w.spec.Response = append(w.spec.Response, mixed.Part{Column: j, Weight: f.Model().Share(j)})
		}
	}
	return w
}

// Products returns the symmetric matrix [X y]'V⁻¹[X y] of the given rows, which
// no random effect may link to the others. Nil means all rows.
func (w *Whitened) Products(rows []int) []float64 {
	gram := w.fit.Model().Gram()
	if rows != nil {
		gram = gram.Masked(rows)
	}
	products, _ := gram.Whiten(&w.spec, w.fit.Solution().Theta)
	return products
}

// Read turns a solution of the problem into coefficients that a contrast applies
// to, and returns the terms that are kept or not zero.
func (w *Whitened) Read(solution []float64) (beta []float64, terms linear.TermSet) {
	beta, terms = slices.Clone(solution), w.keep
	for i, j := range w.spec.Columns {
		switch {
		case !w.Penalised[i]:
			beta[i] += w.fit.Model().Share(j)
		case beta[i] != 0:
			terms = terms.With(w.fit.Model().Column(j).Term)
		}
	}
	return beta, terms
}
