package sae

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// table returns the table that lists the areas, and what to call it.
func (s *survey) table() (table *frame.Frame, what string) {
	switch {
	case s.Census != nil:
		return s.Census, "the census"
	case s.Population != nil:
		return s.Population, "the population table"
	}
	return s.design.Data, "the sample"
}

// readPopulation replaces the sampled areas by those of the population table or the census.
func (s *survey) readPopulation(ctx context.Context) error {
	if s.Census == nil && s.Population == nil {
		s.noteOwnMeans()
		return nil
	}
	table, what := s.table()
	if err := s.readTable(ctx, table); err != nil {
		return fmt.Errorf("%s: %w", what, err)
	}
	for _, n := range table.Warnings() {
		if !slices.Contains(s.design.Notes, n) {
			s.note(note.Prefixed("In "+what+": ", []note.Note{n})...)
		}
	}
	return nil
}

func (s *survey) noteOwnMeans() {
	switch {
	case s.design.Known || !slices.ContainsFunc(s.x, s.varies):
	case s.Weights == "":
		s.note(ownMeans.New("The targets are the areas' means at the sample's own covariates.").
			Suggest("For the population's, give a population table, a census or survey weights."))
	case s.ExactMeans:
		s.note(exactMeans.New("The covariates' means come from the survey weights, and are treated as exact. The intervals are too short for the areas' true means."))
	default:
		s.note(estimatedMeans.New("The covariates' means come from the survey weights, and the MSE includes their sampling error."))
	}
	if column, err := frames.IDs(s.design.Data, s.key); err == nil {
		if all, _ := column.Levels(); len(all) > len(s.areas) {
			s.note(areasLeftOut.New("No estimate for %s with no complete row.", render.Count(len(all)-len(s.areas), "area")).Suggest("A population table would give one."))
		}
	}
}

func (s *survey) readTable(ctx context.Context, table *frame.Frame) error {
	if table.Len() == 0 {
		return errors.New("it has no rows; check the file, or the step that made it")
	}
	keys, err := s.ids(table, s.key)
	if err != nil {
		return fmt.Errorf("it must name the areas as the sample does: %w", err)
	}
	if s.Census != nil {
		err = s.readCensus(ctx, keys)
	} else {
		err = s.readMeans(keys)
	}
	if err != nil {
		return err
	}
	if s.byUnit {
		return s.link()
	}
	var small []string
	for _, a := range s.areas {
		if a.size < float64(len(a.rows)) || a.size < 1 {
			small = append(small, fmt.Sprintf("%q (size %g, sample %d)", a.name, a.size, len(a.rows)))
		}
	}
	if small != nil {
		return fmt.Errorf("a population cannot be empty or smaller than its sample, as in %s; count all units, the sampled ones too", suggest.List(small))
	}
	return nil
}

// readMeans reads the population table.
func (s *survey) readMeans(keys frame.Column) error {
	if err := s.match(keys, nil); err != nil {
		return err
	}
	columns, err := s.readColumns(s.Population, keys)
	if err != nil {
		return err
	}
	for i := range s.areas {
		a := &s.areas[i]
		a.mean, a.unsure, a.people = columnMeans(columns, a.units, nil), 0, 0
	}
	if s.Size == "" {
		return nil
	}
	sizes, err := completeNumbers(s.Population, s.Size, keys)
	if err != nil {
		return fmt.Errorf("the areas' sizes: %w", err)
	}
	for i, size := range sizes {
		// A Fay–Herriot area has no units, and its size only weighs it against the others.
		if s.areas[i].people = size; !s.design.Known || size <= 0 {
			s.areas[i].size = size
		}
	}
	return nil
}

// readColumns returns the model's columns on the rows of a table of areas.
func (s *survey) readColumns(table *frame.Frame, keys frame.Column) ([][]float64, error) {
	columns := make([][]float64, len(s.names))
	if s.design.Formula.Fixed.Intercept {
		columns[0] = slices.Repeat([]float64{1}, table.Len())
	}
	for _, term := range s.design.Terms {
		var values *design.Values
		for _, c := range term.Columns {
			j := slices.Index(s.names, c.Name)
			if j < 0 {
				continue
			}
			var err error
			if given := linear.Match(c.Name, table.Names()); given >= 0 {
				columns[j], err = completeNumbers(table, table.Names()[given], keys)
			} else if values == nil {
				values, err = s.readTerm(table, term, keys)
			}
			if err != nil {
				return nil, err
			}
			if columns[j] == nil {
				columns[j] = values.Column(c)
			}
		}
	}
	if j := slices.IndexFunc(columns, func(c []float64) bool { return c == nil }); j >= 0 {
		return nil, fmt.Errorf("the mean of %s cannot be found from it; remove that term", s.names[j])
	}
	return columns, nil
}

// readTerm evaluates a term on a table.
func (s *survey) readTerm(table *frame.Frame, term design.Term, keys frame.Column) (*design.Values, error) {
	if !s.linear(term) {
		var needed []string
		for _, c := range term.Columns {
			needed = append(needed, c.Name)
		}
		return nil, fmt.Errorf("the mean of %s in an area does not follow from the means of its variables; "+
			"add each area's mean or share under the name %s, or give a census", term.Name, quoted(needed))
	}
	for _, name := range s.sources(term.Variables...) {
		column, err := table.Column(name)
		if err != nil {
			return nil, fmt.Errorf("it must hold each covariate under the sample's name for it: %w", err)
		}
		if err := checkComplete(column, keys); err != nil {
			return nil, err
		}
	}
	values, _, err := s.design.Read(table, []formula.Term{term.Variables}, false)
	return values, err
}

// sources names the columns that some of the formula's variables are made from.
func (s *survey) sources(variables ...int) (names []string) {
	for _, v := range variables {
		s.design.Formula.Variables[v].Columns(func(name *formula.Expr) { names = append(names, name.Text) })
	}
	return names
}

// linear reports whether a term's mean in an area is the term of the means:
// at most one of its variables varies within areas, and that is x or scale(x).
func (s *survey) linear(term design.Term) bool {
	varying := 0
	for _, v := range term.Variables {
		for _, name := range s.sources(v) {
			column, _ := s.design.Data.Column(name) // the model has read it
			_, codes := column.Levels()
			values := make([]float64, len(s.design.Rows))
			for i, row := range s.design.Rows {
				values[i] = float64(codes[row])
			}
			if !s.varies(values) {
				continue
			}
			e := s.design.Formula.Variables[v]
			if e.Kind == formula.Call && e.Text == "scale" {
				e = e.Args[0]
			}
			if varying++; varying > 1 || e.Kind != formula.Name || !column.IsNumeric() {
				return false
			}
		}
	}
	return true
}

// varies reports whether a column of the sample differs within some area.
func (s *survey) varies(column []float64) bool {
	return slices.ContainsFunc(s.areas, func(a area) bool {
		return slices.ContainsFunc(a.rows, func(row int) bool { return column[row] != column[a.rows[0]] })
	})
}

func numericColumn(table *frame.Frame, name string) (frame.Column, error) {
	column, err := table.Column(name)
	if err == nil && !column.IsNumeric() {
		err = fmt.Errorf("%s must hold numbers, but holds text; correct it, or name another column", column.Name())
	}
	return column, err
}

func completeNumbers(table *frame.Frame, name string, keys frame.Column) ([]float64, error) {
	column, err := numericColumn(table, name)
	if err != nil {
		return nil, err
	}
	return column.Floats(), checkComplete(column, keys)
}

func checkComplete(column, keys frame.Column) error {
	var gaps []string
	for row := range column.Len() {
		if column.Missing(row) || math.IsInf(column.Float(row), 0) {
			gaps = append(gaps, fmt.Sprintf("%q (row %d)", keys.Text(row), row+1))
		}
	}
	if gaps != nil {
		return fmt.Errorf("%s is missing or infinite for %s: %s; fill it in", column.Name(), render.Count(len(gaps), "area"), suggest.List(gaps))
	}
	return nil
}
