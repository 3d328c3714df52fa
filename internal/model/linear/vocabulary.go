package linear

import (
	"cmp"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
)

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
