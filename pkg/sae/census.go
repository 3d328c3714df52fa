package sae

import (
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
	variances := make([][]float64, s.covered)
	err = parallel.For(ctx, "Reading the census", s.covered, s.Workers, func(_ context.Context, i int) error {
		a := &s.areas[i]
		columns, err := s.census.read(a.units)
		a.mean, variances[i] = moments(columns)
		return err
	})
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

// link finds the sampled units in the census. Where units are predicted one by
// one, no other response is known.
func (s *survey) link() error {
	sampled := map[string]int{}
	var ids frame.Column
	if s.ID != "" {
		own, err := s.design.Data.Column(s.ID)
		if err != nil {
			return fmt.Errorf("the sample must identify its units as the census does: %w", err)
		}
		if ids, err = s.Census.Column(s.ID); err != nil {
			return fmt.Errorf("it must identify the units as the sample does: %w", err)
		}
		for i, row := range s.design.Rows {
			if _, seen := sampled[own.Text(row)]; seen || own.Missing(row) {
				return fmt.Errorf("%s is %q in row %d of the sample, which is empty or a duplicate; give each unit its own", s.ID, own.Text(row), row+1)
			}
			sampled[own.Text(row)] = i
		}
	}
	found, codes := make([]bool, len(s.y)), s.design.Random[0].Codes
	var rows, linked, units float64
	for i := range s.areas[:s.covered] {
		a := &s.areas[i]
		var rest, taken []int
		for k := 0; k < len(a.units) && s.ID != ""; k++ {
			switch row, ok := sampled[ids.Text(a.units[k])]; {
			case !ok:
				rest = append(rest, a.units[k])
			case found[row] || codes[row] != a.level:
				return fmt.Errorf("%s is %q in row %d, which is a duplicate, or in another area than in the sample; give each unit its own",
					s.ID, ids.Text(a.units[k]), a.units[k]+1)
			default:
				a.linked, taken, found[row] = append(a.linked, row), append(taken, a.units[k]), true
			}
		}
		if taken != nil {
			a.units, a.linkedWeights = rest, s.census.weights(taken)
		}
		a.known = float64(len(taken))
		rows, linked, units = rows+float64(len(a.rows)), linked+a.known, units+a.size
	}
	switch {
	case s.ID != "" && linked == 0:
		return fmt.Errorf("no %s in it is also in the sample; write them the same way in both tables, or leave the option out", s.ID)
	case s.ID != "" && linked < rows:
		s.note(unitsNotLinked.New("The census lacks the %s of %s, which count in the fit alone.", s.ID, render.Count(int(rows-linked), "sampled unit")))
	case s.ID == "" && rows > units/10:
		const advice = "If it holds the sampled units, name the column that identifies them in both tables (%s)."
		s.note(unitsNotLinked.New("The sample is %.0f%% of the size of the census, all of whose units are predicted.", 100*rows/units).
			Advise(fmt.Sprintf(advice, "ID"), fmt.Sprintf(advice, "--id")))
	}
	return nil
}
