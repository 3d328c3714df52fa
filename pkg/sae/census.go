package sae

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/pkg/frame"
)

// census makes the model's columns for one area at a time, so that it holds no
// copy of the table, and an area's columns stay in the cache for all its draws.
type census struct {
	design *design.Design
	// table has the covariates alone, and is nil if there are none.
	table *frame.Frame
	terms []formula.Term
	// columns match the full model's.
	columns []design.Column
	// members holds the households' sizes, or is nil.
	members *frame.Column
}

// read returns the model's columns on some units.
func (c *census) read(units []int) (columns [][]float64, err error) {
	if c.table == nil {
		return slices.Repeat([][]float64{slices.Repeat([]float64{1}, len(units))}, len(c.columns)), nil
	}
	part, err := c.table.Rows(units)
	if err != nil {
		return nil, err
	}
	values, _, err := c.design.Read(part, c.terms, false)
	if err != nil {
		return nil, err
	}
	for _, column := range c.columns {
		columns = append(columns, values.Column(column))
	}
	return columns, nil
}

// weights returns the sizes of some units' households, or nil.
func (c *census) weights(units []int) (sizes []float64) {
	if c.members != nil {
		sizes = make([]float64, len(units))
		for i, unit := range units {
			sizes[i] = c.members.Float(unit)
		}
	}
	return sizes
}

func checkMembers(column frame.Column, row int) error {
	if size := column.Float(row); !(size > 0) || math.IsInf(size, 1) {
		return fmt.Errorf("the household size %s is %s in row %d; every size must be a positive number", column.Name(), plain(size), row+1)
	}
	return nil
}

// readCensus lists each area's units, and averages their covariates.
func (s *survey) readCensus(ctx context.Context, keys frame.Column) error {
	needed, err := s.openCensus()
	if err != nil {
		return err
	}
	incomplete, err := s.findIncomplete(keys, append(needed, keys))
	if err != nil {
		return err
	}
	if err := s.match(keys, incomplete); err != nil {
		return err
	}
	variances, err := s.averageCensus(ctx, keys.Len())
	if err != nil {
		if ctx.Err() == nil && s.census.table != nil { // read as a whole, the table gives the error with its own row's number
			if _, _, whole := s.design.Read(s.census.table, s.census.terms, false); whole != nil {
				return whole
			}
		}
		return err
	}
	for i := range s.areas[:s.covered] {
		a := &s.areas[i]
		a.size, a.people, a.unsure = float64(len(a.units)), 0, 0
		for _, unit := range a.units {
			if s.census.members == nil {
				a.people++
			} else if err := checkMembers(*s.census.members, unit); err != nil {
				return err
			} else {
				a.people += s.census.members.Float(unit)
			}
		}
	}
	s.noteShift(variances)
	return nil
}

// averageCensus sets the areas' means of the model's columns, and returns their
// variances. It goes through the rows in the table's order, which is the fastest.
// The number of parts follows from the table alone, so that sums are taken in one order on any number of cores.
func (s *survey) averageCensus(ctx context.Context, rows int) (variances [][]float64, err error) {
	const mostParts, rowsInPart = 8, 1 << 16
	places := make([]int32, rows)
	for i, a := range s.areas {
		for _, unit := range a.units {
			places[unit] = int32(i + 1)
		}
	}
	parts := make([]moments, min(mostParts, 1+rows/rowsInPart))
	err = parallel.For(ctx, "Reading the census", len(parts), s.Workers, func(ctx context.Context, k int) (err error) {
		parts[k], err = s.sumRows(ctx, places, k*rows/len(parts), (k+1)*rows/len(parts))
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := range s.covered {
		a, variance := &s.areas[i], make([]float64, len(s.x))
		a.mean = make([]float64, len(s.x))
		for j := range s.x {
			var sum, squares float64
			for _, part := range parts {
				sum, squares = sum+part[j][i+1][0], squares+part[j][i+1][1]
			}
			gap := sum / float64(len(a.units))
			a.mean[j], variance[j] = s.x[j][0]+gap, max(0, squares/float64(len(a.units))-gap*gap)
		}
		variances = append(variances, variance)
	}
	return variances, nil
}

// moments holds, for each column and place, the sum of the deviations from the sample's first row, and that of their squares.
type moments [][][2]float64

// sumRows adds up a range of the census's rows. A row's place is its area plus one, or zero if it is left out.
func (s *survey) sumRows(ctx context.Context, places []int32, from, to int) (moments, error) {
	const batch = 4096
	sums, units := make(moments, len(s.x)), make([]int, 0, batch)
	for j := range sums {
		sums[j] = make([][2]float64, s.covered+1)
	}
	for row := from; row < to; row++ {
		if places[row] > 0 {
			units = append(units, row)
		}
		if len(units) == 0 || len(units) < batch && row < to-1 {
			continue
		}
		columns, err := s.census.read(units)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		for j, column := range columns {
			own, first := sums[j], s.x[j][0]
			for k, x := range column {
				sum, gap := &own[places[units[k]]], x-first
				sum[0], sum[1] = sum[0]+gap, sum[1]+gap*gap
			}
		}
		units = units[:0]
	}
	return sums, nil
}

// openCensus finds the columns in which every unit needs a value.
func (s *survey) openCensus() (needed []frame.Column, err error) {
	c := &census{design: s.design, columns: make([]design.Column, len(s.names))}
	var names []string
	for _, term := range s.design.Terms {
		used := false
		for _, column := range term.Columns {
			if j := slices.Index(s.names, column.Name); j >= 0 {
				c.columns[j], used = column, true
			}
		}
		if used {
			c.terms, names = append(c.terms, term.Variables), append(names, s.sources(term.Variables...)...)
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		column, err := s.Census.Column(name)
		if err != nil {
			return nil, fmt.Errorf("it must hold each covariate under the sample's name for it: %w", err)
		}
		needed = append(needed, column)
	}
	if needed != nil {
		if c.table, err = frame.New(needed...); err != nil {
			return nil, err
		}
	}
	if s.census = c; s.Members != "" {
		members, err := numericColumn(s.Census, s.Members)
		if err != nil {
			return nil, fmt.Errorf("the household sizes: %w", err)
		}
		c.members, needed = &members, append(needed, members)
	}
	return needed, nil
}

// findIncomplete marks the rows that lack a value, if they may be dropped. It is nil if there are none.
func (s *survey) findIncomplete(keys frame.Column, needed []frame.Column) (incomplete []bool, err error) {
	count, first, culprit := 0, keys.Len(), ""
	for _, column := range needed {
		for row := range column.Len() {
			if !column.Missing(row) {
				continue
			}
			if incomplete == nil {
				incomplete = make([]bool, column.Len())
			}
			if !incomplete[row] {
				incomplete[row], count = true, count+1
			}
			if row < first {
				first, culprit = row, column.Name()
			}
		}
	}
	if count == 0 {
		return nil, nil
	}
	if s.DropIncomplete {
		s.note(censusRowsDropped.New("The estimates leave out %s of the census's %d, for a missing value. The first is row %d, which lacks %s.",
			render.Count(count, "row"), keys.Len(), first+1, culprit))
		return incomplete, nil
	}
	where := fmt.Sprint("row ", first+1)
	if !keys.Missing(first) {
		where += fmt.Sprintf(" (area %q)", keys.Text(first))
	}
	if count > 1 {
		where += fmt.Sprintf(", and %s in all lack a value", render.Count(count, "row"))
	}
	return nil, fmt.Errorf("%s is missing in %s; fill it in, or drop such rows with %s", culprit, where, note.Words("DropIncomplete", "--drop-incomplete"))
}
