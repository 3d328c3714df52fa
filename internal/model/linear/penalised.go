package linear

import (
	"fmt"
	"slices"
	"sync"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/lasso"
)

// Ratios are variance parameters relative to the residual variance. They fix V,
// the covariance of the response over σ².
type Ratios []float64

// Ratios returns the fit's variance parameters.
func (f *Fit) Ratios() Ratios { return f.solved.Theta }

// Width returns the number of fixed columns in a set of terms, with the intercept.
func (m *Model) Width(set TermSet) int {
	width := 0
	if m.basis.design.Formula.Fixed.Intercept {
		width++
	}
	for term := range set.All() {
		width += len(m.basis.terms[term].columns)
	}
	return width
}

// Roomy reports whether the model leaves at least half of its rows to estimate the variances.
func (m *Model) Roomy() bool { return 2*m.Width(m.terms) <= m.Len() }

// Hierarchical reports whether some term relies on another.
func (m *Model) Hierarchical() bool {
	for term := range m.basis.terms {
		if len(m.basis.terms[term].margins) > 0 {
			return true
		}
	}
	return false
}

// Lasso returns the lasso for the terms outside keep, in standard form, on the
// cross-products [X y]'V⁻¹[X y]. Its Terms are the model's term numbers.
func (m *Model) Lasso(keep TermSet, ratios Ratios) *lasso.Standard {
	key := lassoKey{terms: m.terms, keep: keep, ratios: fmt.Sprint(ratios)}
	return m.lassos(key, func(at *Model) []*lasso.Standard {
		return []*lasso.Standard{at.standardise(keep, at.whiten(at.response.gram, keep, ratios), nil)}
	})[0]
}

// LassoFolds returns the lasso without each fold of rows, with that fold held
// out. No random effect may link two folds. Equal names mean equal folds.
func (m *Model) LassoFolds(keep TermSet, ratios Ratios, name string, folds [][]int) []*lasso.Standard {
	key := lassoKey{terms: m.terms, keep: keep, ratios: fmt.Sprint(ratios), folds: name}
	return m.lassos(key, func(at *Model) []*lasso.Standard {
		total := at.whiten(at.response.gram, keep, ratios)
		out := make([]*lasso.Standard, len(folds))
		for i, rows := range folds {
			held, rest := at.whiten(at.response.gram.Masked(rows), keep, ratios), slices.Clone(total)
			dense.AddScaled(rest, -1, held)
			out[i] = at.standardise(keep, rest, held)
		}
		return out
	})
}

// whiten has a row for every column of the basis, so that a moved response is a
// combination of them. The intercept and the kept terms absorb their shares.
func (m *Model) whiten(gram *mixed.Gram, keep TermSet, ratios Ratios) []float64 {
	var spec mixed.Spec
	for j, c := range m.basis.columns {
		spec.Columns = append(spec.Columns, j)
		if share := m.share(j); share != 0 && c.term != interceptTerm && !keep.Has(c.term) {
			spec.Response = append(spec.Response, mixed.Part{Column: j, Weight: share})
		}
	}
	spec.Response = append(spec.Response, mixed.Part{Column: len(spec.Columns), Weight: 1})
	for _, term := range m.Smooths() {
		spec.Smooths = append(spec.Smooths, m.basis.terms[term].smooth)
	}
	products, _ := gram.Whiten(&spec, ratios)
	return products
}

func (m *Model) standardise(keep TermSet, products, held []float64) *lasso.Standard {
	var unpenalised []int
	if m.basis.design.Formula.Fixed.Intercept {
		unpenalised = append(unpenalised, 0)
	}
	terms := make([]lasso.Term, len(m.terms))
	for i := range m.terms.All() {
		t := &m.basis.terms[i]
		if keep.Has(i) {
			unpenalised = append(unpenalised, t.columns...)
			continue
		}
		terms[i].Columns = t.columns
		for _, margin := range t.margins {
			if m.terms.Has(margin) {
				terms[i].Margins = append(terms[i].Margins, m.basis.terms[margin].columns...)
			}
		}
	}
	return lasso.Standardise(products, held, len(m.basis.columns), unpenalised, terms)
}

type lassoKey struct {
	terms, keep   TermSet
	ratios, folds string
}

// lassoMemo holds the lassos at the start of one Reruns' lines, up to a bound on their size.
type lassoMemo struct {
	mu     sync.Mutex
	known  map[lassoKey]func() []*lasso.Standard
	stored int
}

// lassos builds problems for the model's response. On a line it builds them for
// the start and moves them, so the answer is the same whether or not they were remembered.
func (m *Model) lassos(key lassoKey, build func(at *Model) []*lasso.Standard) []*lasso.Standard {
	if m.reruns == nil || m.response != m.reruns.base.response {
		return build(m)
	}
	start := *m
	start.shift, start.reruns = nil, nil
	memo, _ := Memo(m, "lasso", func(*Model) (*lassoMemo, error) { return &lassoMemo{}, nil })
	memo.mu.Lock()
	get, known := memo.known[key]
	if !known {
		if memo.known == nil || memo.stored > maxRemembered {
			memo.known, memo.stored = map[lassoKey]func() []*lasso.Standard{}, 0
		}
		get = sync.OnceValue(func() []*lasso.Standard { return build(&start) })
		memo.known[key] = get
	}
	memo.mu.Unlock()
	moved := slices.Clone(get())
	for i, problem := range moved {
		moved[i] = problem.Moved(m.shift)
	}
	if !known {
		memo.mu.Lock()
		memo.stored += len(moved) * (len(moved[0].XX) + len(moved[0].Held.XX))
		memo.mu.Unlock()
	}
	return moved
}
