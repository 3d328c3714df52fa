package design

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// Contains reports whether the term outer is inner times some factors, as x:f is
// for x, and f:g for f. So x:f does not contain f (Goodnight, "Tests of hypotheses
// in fixed effects linear models").
func (d *Design) Contains(outer, inner Term) bool {
	return len(outer.Variables) > len(inner.Variables) && inner.Variables.Within(outer.Variables) &&
		!slices.ContainsFunc(outer.Variables, func(v int) bool { return d.levels[v] == nil && !slices.Contains(inner.Variables, v) })
}

// Cells returns a term without contrasts: the combination of its factors' levels
// that each row is in, their number, and the columns of its other variables.
// Complete is false if some combination has no row.
func (v *Values) Cells(t Term) (codes []int, count int, columns [][]float64, complete bool, err error) {
	d, possible := v.design, 1
	factors := slices.DeleteFunc(slices.Clone(t.Variables), func(variable int) bool { return d.levels[variable] == nil })
	codes, count = make([]int, len(v.Rows)), 1
	if len(factors) > 0 {
		var levels []string
		if levels, codes, err = v.group(factors); err != nil {
			return nil, 0, nil, false, err
		}
		count = len(levels)
	}
	for _, variable := range factors {
		possible *= len(d.levels[variable])
	}
	var seen [][]part
	for _, c := range t.Columns {
		c.parts = slices.DeleteFunc(slices.Clone(c.parts), func(p part) bool { return slices.Contains(factors, p.variable) })
		if !slices.ContainsFunc(seen, func(parts []part) bool { return slices.Equal(parts, c.parts) }) {
			seen, columns = append(seen, c.parts), append(columns, v.Column(c))
		}
	}
	return codes, count, columns, count == possible, nil
}

// EffectColumns returns the columns of each random block's effects, on the model's rows.
func (d *Design) EffectColumns() ([][][]float64, error) {
	var needed []formula.Term
	for _, r := range d.Formula.Random {
		needed = append(needed, r.Effects.Terms...)
	}
	values, err := d.Reread(needed)
	if err != nil {
		return nil, err
	}
	columns := make([][][]float64, len(d.Random))
	for i, r := range d.Random {
		for _, effect := range r.Effects {
			columns[i] = append(columns[i], values.Column(effect))
		}
	}
	return columns, nil
}
