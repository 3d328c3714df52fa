package linear

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
)

// variants holds the cross-products of the variants of one model, so that a rule
// that is run again builds none twice.
type variants struct {
	root  *basis
	bases sync.Map // variantKey → func() (*variant, error)
}

type variantKey struct {
	formula string
	rows    [sha256.Size]byte
}

// variant is a formula's place among the variants: some of the root's terms, or cross-products of its own.
type variant struct {
	basis *basis
	terms TermSet
}

// Variant returns the candidate with another formula for the model's response.
// It may have any terms, smooth and random ones too, and uses those of the first
// model's rows in which its own columns are complete.
func (m *Model) Variant(formula string) (*Model, error) { return m.VariantOn(formula, nil) }

// VariantOn is Variant within the given ascending rows of the table, or within all if that is nil.
func (m *Model) VariantOn(formula string, rows []int) (*Model, error) {
	whole := m.Whole()
	fam := whole.basis.original().family
	key := variantKey{formula: formula}
	if all := fam.root.design.Rows; rows == nil || slices.Equal(rows, all) {
		rows = all
	} else {
		var text []byte
		for _, row := range rows {
			text = binary.AppendUvarint(text, uint64(row))
		}
		key.rows = sha256.Sum256(text)
	}
	entry, known := fam.bases.Load(key)
	if !known {
		entry, _ = fam.bases.LoadOrStore(key, sync.OnceValues(func() (*variant, error) { return fam.build(formula, rows) }))
	}
	get, _ := entry.(func() (*variant, error))
	v, err := get()
	if err != nil {
		return nil, err
	}
	return whole.as(v.basis, v.terms)
}

func (fam *variants) build(source string, rows []int) (*variant, error) {
	root, d := &Model{basis: fam.root, terms: allTerms(len(fam.root.terms))}, fam.root.design
	if root.OnlyEstimates() {
		return nil, fmt.Errorf("the candidate %s is a formula, which needs data; with estimates alone, compare all subsets or nested models", source)
	} else if root.Approximation() {
		root.terms = fam.root.approximation.source.model.terms
	}
	f, err := d.Parse(source)
	if err != nil {
		return nil, err
	}
	if f.Response.String() != d.Formula.Response.String() {
		return nil, fmt.Errorf("the candidate %s must have the model's response, %s", source, d.Formula.Response)
	}
	if len(rows) == len(d.Rows) && f.With(nil) == d.Formula.With(nil) {
		var names []string
		for _, t := range f.Fixed.Terms {
			names = append(names, f.Name(t))
		}
		if set, ok := root.holds(names); ok {
			return &variant{fam.root, set}, nil
		}
	}
	if root.Approximation() {
		return nil, fmt.Errorf("the candidate %s must have the full model's random terms and some of its fixed terms, "+
			"since the choice is made on that model's estimate; add its terms to the full model", source)
	}
	m, err := build(d.Data, rows, source, d.Options)
	if err != nil {
		return nil, err
	}
	return &variant{m.basis, m.terms}, nil
}

// holds returns the named terms if the model codes them as a formula of their own would.
func (m *Model) holds(names []string) (TermSet, bool) {
	set, err := m.Find(names)
	if err != nil || m.WithMargins(set) != set || len(m.basis.notes) > 0 {
		return "", false
	}
	for term := range set.All() {
		if t := &m.basis.terms[term]; t.Smooth != nil && !slices.Contains(names, t.Name) {
			return "", false
		}
	}
	return set, true
}

// Whole returns the model that m is a variant of, or m itself.
func (m *Model) Whole() *Model {
	if m.whole != nil {
		return m.whole
	}
	return m
}

// as returns the model with the given basis and terms, and m's response.
func (m *Model) as(b *basis, terms TermSet) (*Model, error) {
	if b == m.basis.original() {
		return m.Sub(terms)
	}
	all, y := m.Response(), make([]float64, len(b.design.Rows))
	for i, at := range m.places(b) {
		y[i] = all[at]
	}
	r, err := b.newResponse(y)
	if err != nil {
		return nil, err
	}
	return &Model{basis: b, response: r, terms: terms, ml: m.ml, whole: m}, nil
}

// places returns where each row of a variant's basis lies among m's rows.
func (m *Model) places(b *basis) []int {
	all, places := m.basis.design.Rows, make([]int, len(b.design.Rows))
	at := 0
	for i, row := range b.design.Rows {
		for all[at] != row {
			at++
		}
		places[i] = at
	}
	return places
}

// Spread takes a number for each row of a variant of m, and returns one for each
// of m's rows, which is zero where the variant has none.
func (m *Model) Spread(variant *Model, values []float64) []float64 {
	if m.Approximation() { // its pseudo-rows are not the design's, and it has no variant on others
		return slices.Clone(values)
	}
	out := make([]float64, m.Len())
	for i, at := range m.places(variant.basis) {
		out[at] = values[i]
	}
	return out
}
