package core

import (
	"fmt"
)

// Variant returns the candidate model with another formula, for the same response.
func (m *Model) Variant(source string) (*Model, error) {
	d := m.basis.design
	f, err := d.Parse(source)
	if err != nil {
		return nil, err
	}
	if f.With(nil) != d.Formula.With(nil) {
		return nil, fmt.Errorf("the candidate %s must have the model's response, intercept, offsets and random terms", source)
	}
	var names []string
	for _, t := range f.Fixed.Terms {
		names = append(names, f.Name(t))
	}
	set, err := m.Find(names)
	if err != nil {
		return nil, err
	}
	return m.Sub(set)
}
