package lmm

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/render"
)

// VarianceComponent is a standard deviation or a correlation, as in a row of
// lme4's as.data.frame(VarCorr(fit)).
type VarianceComponent struct {
	// Group is the grouping factor, or "Residual". The residual's Term is empty,
	// or names one of the groups of Options.VarianceBy, as in SexMale.
	Group, Term string
	// With is empty for a standard deviation, and names the other effect of a correlation.
	With string
	// Value is the standard deviation or the correlation. A correlation with an
	// effect that has no variance is given as 0.
	Value float64

	label string
}

// MarshalJSON writes group, term, with and sd_or_corr, with null for an empty name.
func (c VarianceComponent) MarshalJSON() ([]byte, error) {
	orNull := func(name string) *string {
		if name == "" {
			return nil
		}
		return &name
	}
	return json.Marshal(struct {
		Group string  `json:"group"`
		Term  *string `json:"term"`
		With  *string `json:"with"`
		Value float64 `json:"sd_or_corr"`
	}{c.Group, orNull(c.Term), orNull(c.With), c.Value})
}

// VarianceComponents is a table of variance components.
type VarianceComponents []VarianceComponent

// VarianceComponents returns each random term's standard deviations and
// correlations, and then the residual's standard deviation, which a binary or count response lacks.
func (f *Fit) VarianceComponents() VarianceComponents {
	return read(f, func(f *linear.Fit) VarianceComponents {
		var table VarianceComponents
		label := f.Model().Label()
		for i, r := range f.Model().Design().Random {
			k, root := len(r.Effects), f.Root(i)
			cov := func(a, b int) float64 { return dense.Dot(root[a*k:a*k+k], root[b*k:]) }
			for a, effect := range r.Effects {
				table = append(table, VarianceComponent{r.Name, effect.Name, "", math.Sqrt(cov(a, a)), label})
			}
			for a, effect := range r.Effects {
				for b := a + 1; b < k; b++ {
					correlation := 0.0
					if scale := math.Sqrt(cov(a, a) * cov(b, b)); scale > 0 {
						correlation = max(-1, min(1, cov(a, b)/scale))
					}
					table = append(table, VarianceComponent{r.Name, effect.Name, r.Effects[b].Name, correlation, label})
				}
			}
		}
		for level, sigma := range f.StratumSigmas() {
			strata := f.Model().Design().Strata
			table = append(table, VarianceComponent{"Residual", strata.Name + strata.Levels[level], "", sigma, label})
		}
		if f.Model().WaldTests() {
			return append(VarianceComponents{}, table...)
		}
		return append(table, VarianceComponent{Group: "Residual", Value: f.Sigma(), label: label})
	})
}

func (v VarianceComponents) page() render.Page {
	const mostStrata = 8
	table := render.Table{Caption: "Random effects", Columns: []render.Column{
		{Name: "Groups", Left: true}, {Name: "Name", Left: true}, {Name: "Variance"}, {Name: "Std.Dev."},
	}}
	label, correlations := "", map[[2]string]string{}
	for _, c := range v {
		if label = c.label; c.With != "" {
			correlations[[2]string{c.Group, c.With}] += fmt.Sprintf("%5.2f ", c.Value)
		}
	}
	if len(correlations) > 0 {
		table.Columns = append(table.Columns, render.Column{Name: "Corr", Left: true})
	}
	strata := 0
	for i, c := range v {
		if c.With != "" {
			continue
		}
		if c.Group == "Residual" && c.Term != "" {
			if strata++; strata > mostStrata {
				continue
			}
		} else if strata > 0 {
			if c.Term = "(average)"; strata > mostStrata {
				c.Term = fmt.Sprintf("(average of all %d)", strata)
			}
		}
		row := []string{c.Group, c.Term, render.Number(c.Value * c.Value), render.Number(c.Value), correlations[[2]string{c.Group, c.Term}]}
		if i > 0 && v[i-1].Group == c.Group {
			row[0] = ""
		}
		table.Rows = append(table.Rows, row[:len(table.Columns)])
	}
	return render.Page{Label: label, Tables: []render.Table{table}}
}

// String lays the table out for a terminal.
func (v VarianceComponents) String() string { return v.page().Text() }

// HTML lays the table out for a notebook.
func (v VarianceComponents) HTML() string { return v.page().HTML() }

// String describes the component in one line.
func (c VarianceComponent) String() string {
	switch {
	case c.With != "":
		return fmt.Sprintf("%s: correlation of %s and %s %s", c.Group, c.Term, c.With, render.Number(c.Value))
	case c.Term != "":
		return fmt.Sprintf("%s: sd of %s %s", c.Group, c.Term, render.Number(c.Value))
	}
	return fmt.Sprintf("%s: sd %s", c.Group, render.Number(c.Value))
}
