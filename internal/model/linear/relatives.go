package linear

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
)

// AsWhole returns the model as the origin of its own variants, whatever it was made from.
func (m *Model) AsWhole() *Model {
	out := *m
	out.whole = nil
	return &out
}

// Vocabulary is what the candidates of one model hold between them.
type Vocabulary struct {
	Terms, Coefficients []string
	// Smooths holds the bases of the terms that are smooths, with nil for the others.
	Smooths []*design.Smooth
}

// Add lists the terms of m, and of every variant that has been made of it.
func (v *Vocabulary) Add(m *Model) {
	models := []*Model{m}
	m.Whole().basis.original().family.bases.Range(func(_, entry any) bool {
		get, _ := entry.(func() (*variant, error))
		if other, err := get(); err == nil {
			models = append(models, &Model{basis: other.basis, terms: other.terms})
		}
		return true
	})
	slices.SortFunc(models[1:], func(a, b *Model) int { return cmp.Compare(a.Formula(), b.Formula()) })
	for _, m := range models {
		for term := range m.terms.All() {
			v.Terms, v.Smooths = append(v.Terms, m.Name(term)), append(v.Smooths, m.basis.terms[term].Smooth)
		}
		names := m.CoefficientNames()
		for _, i := range m.Parametric() {
			if !slices.Contains(v.Coefficients, names[i]) {
				v.Coefficients = append(v.Coefficients, names[i])
			}
		}
	}
}

// Within reports whether other has m's cross-products, so that it differs in its fixed terms at most.
func (m *Model) Within(other *Model) bool { return m.basis.original() == other.basis.original() }

// Spanned returns a change of the response as a combination of the fit's fixed columns, if it is one.
func (f *Fit) Spanned(step []float64) (Direction, bool) {
	b, left := f.model.basis.original(), slices.Clone(step)
	shares, tolerance := b.regress(left), 1e-9*rootMeanSquare(step)
	for j, share := range shares {
		if f.model.has(j) {
			continue
		}
		if shares[j] = 0; math.Abs(share)*rootMeanSquare(b.gram.Column(j)) > tolerance {
			return nil, false
		}
	}
	return shares, rootMeanSquare(left) <= tolerance
}
