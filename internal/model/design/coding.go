package design

import (
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/render"
)

const (
	maxColumns = 5000
	// maxCells keeps the model's columns within 4 GB.
	maxCells = 500_000_000
)

// Intercept is the column of ones.
var Intercept = Column{Name: "(Intercept)"}

// Column is the recipe of one model column: a product of numeric variables and
// indicators of levels.
type Column struct {
	Name  string
	parts []part
}

// part is a numeric variable if level is negative. For a smooth or a basis, level is its
// column. For an ordered factor, the levels past its last stand for its contrasts.
type part struct{ variable, level int }

// Term is a term with its columns.
type Term struct {
	Name      string
	Variables formula.Term
	Columns   []Column
	// Contrasts is true if some factor in the term lacks its first level.
	Contrasts bool
	// Baseline is true for the factor that has all its levels in place of an intercept.
	Baseline bool
	Smooth   *Smooth
	// Overlaps names the earlier terms that stand in for columns it has lost as collinear.
	Overlaps []string
}

func (d *Design) codeFixed(v *Values) (err error) {
	d.Terms, err = d.code(v, d.Formula.Fixed)
	return err
}

// code gives terms their columns, with treatment contrasts, or polynomial ones
// for an ordered factor. A factor loses its
// first level when the term without it is covered by an earlier term or by the
// intercept (Chambers and Hastie, "Statistical Models in S", section 2.4.1).
func (d *Design) code(v *Values, p formula.Part) ([]Term, error) {
	if err := v.load(p.Terms); err != nil {
		return nil, err
	}
	terms, total := make([]Term, len(p.Terms)), 0
	hasBaseline := p.Intercept
	for i, variables := range p.Terms {
		t := Term{Name: d.Formula.Name(variables), Variables: variables, Columns: []Column{{}}}
		for at, index := range variables {
			first := 0
			if d.levels[index] != nil {
				rest := slices.Delete(slices.Clone(variables), at, at+1)
				switch {
				case len(rest) == 0 && !hasBaseline:
					t.Baseline, hasBaseline = true, true
				case len(rest) == 0 || slices.ContainsFunc(p.Terms[:i], rest.Within):
					t.Contrasts, first = true, 1
				}
			}
			if size := total + len(t.Columns)*max(1, len(d.levels[index])-first, len(d.expansions[index].suffixes)); size > maxColumns || size*len(v.Rows) > maxCells {
				return nil, d.tooWide(t, index)
			}
			t.Columns = d.cross(t.Columns, index, first)
		}
		if err := d.codeSmooth(&t); err != nil {
			return nil, err
		}
		if t.Smooth != nil {
			total += len(t.Smooth.Penalised)
		}
		terms[i] = t
		total += len(t.Columns)
	}
	return terms, nil
}

func (d *Design) tooWide(t Term, variable int) error {
	e, advice := d.Formula.Variables[variable], "use fewer terms"
	if levels := len(d.levels[variable]); levels > 50 {
		advice = fmt.Sprintf("%s has %s, and may belong in a random term (1 | %[1]s)", e, render.Count(levels, "level"))
	}
	return d.Formula.Point(e, fmt.Errorf("%s takes the model past the limit of %d columns or %d million cells; %s",
		t.Name, maxColumns, maxCells/1_000_000, advice))
}

// cross multiplies columns by a variable, or by each of its levels from first on.
func (d *Design) cross(columns []Column, variable, first int) []Column {
	var out []Column
	name := d.Formula.Variables[variable].String()
	add := func(name string, level int) {
		for _, c := range columns {
			if c.Name != "" {
				c.Name += ":"
			}
			out = append(out, Column{c.Name + name, append(slices.Clip(c.parts), part{variable, level})})
		}
	}
	if x, expanded := d.expansions[variable]; expanded && (first > 0 || d.levels[variable] == nil) {
		for j, suffix := range x.suffixes {
			add(name+suffix, len(d.levels[variable])+j)
		}
		return out
	}
	if d.levels[variable] == nil {
		add(name, -1)
	}
	for level := first; level < len(d.levels[variable]); level++ {
		add(name+d.levels[variable][level], level)
	}
	return out
}
