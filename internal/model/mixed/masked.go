package mixed

// Blank returns a Gram with the same rows and random terms, and no columns.
func (g *Gram) Blank() *Gram { return &Gram{layout: g.layout} }

// Masked returns the Gram whose columns are zero but in the given rows. If no
// random effect links those rows to the others, it whitens as they would alone.
func (g *Gram) Masked(rows []int) *Gram {
	out := g.Blank()
	for j := range g.columns {
		values, all := make([]float64, g.n), g.Column(j)
		for _, row := range rows {
			values[row] = all[row]
		}
		out = out.Extend(values)
	}
	return out
}
