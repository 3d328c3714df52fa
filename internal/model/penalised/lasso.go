package penalised

import (
	"fmt"
	"slices"
	"sync"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/lasso"
)

// Ratios are variance parameters relative to the residual variance. They fix V,
// the covariance of the response over σ².
type Ratios []float64

// Lasso returns the lasso for the terms outside keep, in standard form, on the
// cross-products [X y]'V⁻¹[X y]. Its Terms are the model's term numbers.
func Lasso(m *linear.Model, keep linear.TermSet, ratios Ratios) *lasso.Standard {
	key := lassoKey{terms: m.Terms(), keep: keep, ratios: fmt.Sprint(ratios)}
	return lassos(m, key, func(at *linear.Model) []*lasso.Standard {
		return []*lasso.Standard{standardise(at, keep, whiten(at, at.Gram(), keep, ratios), nil)}
	})[0]
}

// LassoFolds returns the lasso without each fold of rows, with that fold held
// out. No random effect may link two folds. Equal names mean equal folds.
func LassoFolds(m *linear.Model, keep linear.TermSet, ratios Ratios, name string, folds [][]int) []*lasso.Standard {
	key := lassoKey{terms: m.Terms(), keep: keep, ratios: fmt.Sprint(ratios), folds: name}
	return lassos(m, key, func(at *linear.Model) []*lasso.Standard {
		total := whiten(at, at.Gram(), keep, ratios)
		out := make([]*lasso.Standard, len(folds))
		for i, rows := range folds {
			held, rest := whiten(at, at.Gram().Masked(rows), keep, ratios), slices.Clone(total)
			dense.AddScaled(rest, -1, held)
			out[i] = standardise(at, keep, rest, held)
		}
		return out
	})
}

// whiten has a row for every column of the basis, so that a moved response is a
// combination of them. The intercept and the kept terms absorb their shares.
func whiten(m *linear.Model, gram *mixed.Gram, keep linear.TermSet, ratios Ratios) []float64 {
	var spec mixed.Spec
	for j := range m.Columns().Len() {
		c := m.Column(j)
		spec.Columns = append(spec.Columns, j)
		if share := m.Share(j); share != 0 && c.Term != linear.InterceptTerm && !keep.Has(c.Term) {
			spec.Response = append(spec.Response, mixed.Part{Column: j, Weight: share})
		}
	}
	spec.Response = append(spec.Response, mixed.Part{Column: len(spec.Columns), Weight: 1})
	for _, term := range m.Smooths() {
		spec.Smooths = append(spec.Smooths, m.Term(term).SmoothIndex)
	}
	products, _ := gram.Whiten(&spec, ratios)
	return products
}

func standardise(m *linear.Model, keep linear.TermSet, products, held []float64) *lasso.Standard {
	var unpenalised []int
	if m.Design().Formula.Fixed.Intercept {
		unpenalised = append(unpenalised, 0)
	}
	terms := make([]lasso.Term, len(m.Terms()))
	for i := range m.Terms().All() {
		t := m.Term(i)
		if keep.Has(i) {
			unpenalised = append(unpenalised, t.Columns...)
			continue
		}
		terms[i].Columns = t.Columns
		for _, margin := range t.Margins {
			if m.Terms().Has(margin) {
				terms[i].Margins = append(terms[i].Margins, m.Term(margin).Columns...)
			}
		}
	}
	return lasso.Standardise(products, held, m.Columns().Len(), unpenalised, terms)
}

type lassoKey struct {
	terms, keep   linear.TermSet
	ratios, folds string
}

// lassoMemo holds the lassos at the start of the lines of one linear.Shifts, up to a bound on their size.
type lassoMemo struct {
	mu     sync.Mutex
	known  map[lassoKey]func() []*lasso.Standard
	stored int
}

// lassos builds problems for the model's response. On a line it builds them for
// the start and moves them, so the answer is the same whether or not they were remembered.
func lassos(m *linear.Model, key lassoKey, build func(at *linear.Model) []*lasso.Standard) []*lasso.Standard {
	start, shift, shifted := m.Unshifted()
	if !shifted {
		return build(m)
	}
	memo, _ := linear.Memo(m, "lasso", func(*linear.Model) (*lassoMemo, error) { return &lassoMemo{}, nil })
	memo.mu.Lock()
	get, known := memo.known[key]
	if !known {
		if memo.known == nil || memo.stored > linear.MostCached {
			memo.known, memo.stored = map[lassoKey]func() []*lasso.Standard{}, 0
		}
		get = sync.OnceValue(func() []*lasso.Standard { return build(start) })
		memo.known[key] = get
	}
	memo.mu.Unlock()
	moved := slices.Clone(get())
	for i, problem := range moved {
		moved[i] = problem.Moved(shift)
	}
	if !known {
		memo.mu.Lock()
		memo.stored += len(moved) * (len(moved[0].XX) + len(moved[0].Held.XX))
		memo.mu.Unlock()
	}
	return moved
}
