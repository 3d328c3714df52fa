package design

import (
	"fmt"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Strata are groups of rows that each have their own residual variance.
type Strata struct {
	Name   string
	Levels []string
	Codes  []int
	// Pooled marks the levels with too few rows for a variance of their own.
	Pooled []bool
	// Prior holds the prior weights, which a fit replaces in its own design.
	Prior []float64
}

func (d *Design) readStrata(v *Values, column *formula.Expr) error {
	levels, codes, err := v.factor(column)
	if err != nil {
		return err
	}
	d.Strata = &Strata{Name: column.String(), Levels: levels, Codes: codes, Prior: d.Weights}
	pooled := d.Strata.pool(d.Random)
	if len(pooled) == len(levels) {
		return fmt.Errorf("no level of %s has enough rows for a residual variance of its own; use a column with larger groups", column)
	}
	if len(pooled) > 0 {
		d.Notes = append(d.Notes, variancePooled.New("Too few rows for a residual variance of its own, so given the average one: %s of %s (%s).",
			render.Count(len(pooled), "level"), column, suggest.List(pooled)))
	}
	return nil
}

// pool marks and names the levels that do not leave two rows after their random
// effects. The likelihood of such a level is often highest at a variance of zero.
func (s *Strata) pool(random []Random) (names []string) {
	spare := make([]int, len(s.Levels))
	for _, code := range s.Codes {
		spare[code]++
	}
	effects := 0
	for _, r := range random {
		effects += len(r.Effects)
	}
	s.Pooled = make([]bool, len(spare))
	for level, rows := range spare {
		if s.Pooled[level] = rows < effects+2; s.Pooled[level] {
			names = append(names, s.Levels[level])
		}
	}
	return names
}

// subset returns the strata of some rows.
func (s *Strata) subset(rows []int, random []Random) *Strata {
	if s == nil {
		return nil
	}
	g := (&Group{Levels: s.Levels, Codes: s.Codes}).subset(rows)
	out := &Strata{Name: s.Name, Levels: g.Levels, Codes: g.Codes, Prior: take(s.Prior, rows)}
	out.pool(random)
	return out
}
