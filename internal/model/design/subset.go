package design

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// Subset returns the design with the given fixed terms on some of its rows,
// which are ascending indices into Rows. Factors, bases and scale() calls keep their
// coding, so a column means the same. Groups that have no row left are removed.
func (d *Design) Subset(rows []int, terms []Term) (*Design, *Values, error) {
	out := *d
	out.Rows, out.Y, out.Offset, out.Weights = take(d.Rows, rows), take(d.Y, rows), take(d.Offset, rows), take(d.Weights, rows)
	out.Terms, out.Random = terms, slices.Clone(d.Random)
	groups := map[*Group]*Group{}
	for i, r := range d.Random {
		if groups[r.Group] == nil {
			groups[r.Group] = r.subset(rows)
		}
		out.Random[i].Group = groups[r.Group]
		if err := groups[r.Group].check("the random term of "+r.Factor, len(r.Effects), d.scaleKnown()); err != nil {
			return nil, nil, err
		}
	}
	out.Strata, out.Series = d.Strata.subset(rows, out.Random), d.Series.subset(rows)
	if err := out.checkSeries(); err != nil {
		return nil, nil, err
	}
	var needed []formula.Term
	for _, t := range terms {
		needed = append(needed, t.Variables)
	}
	for _, r := range d.Formula.Random {
		needed = append(needed, r.Effects.Terms...)
	}
	values, err := out.Reread(needed)
	if err == nil && slices.ContainsFunc(out.Random, out.saturates) {
		_, err = out.identify(values)
	}
	return &out, values, err
}

// take copies the elements at the given rows. Nil stays nil.
func take[T any](all []T, rows []int) []T {
	if all == nil {
		return nil
	}
	return pick(slices.Clone(all), rows)
}

func (g *Group) subset(rows []int) *Group {
	out := *g
	out.Codes = take(g.Codes, rows)
	used := slices.Compact(slices.Sorted(slices.Values(out.Codes)))
	out.Levels = take(g.Levels, used)
	for i, code := range out.Codes {
		out.Codes[i], _ = slices.BinarySearch(used, code)
	}
	return &out
}

// IndependentUnits numbers the smallest sets of rows that share no random
// effect or series with any other row, and returns each row's number. With nested factors
// they are the outermost groups, and without random terms the rows themselves.
// Crossed factors usually tie all rows into one.
func (d *Design) IndependentUnits() (unit []int, count int) {
	parent := make([]int, len(d.Rows))
	for row := range parent {
		parent[row] = row
	}
	root := func(row int) int {
		for parent[row] != row {
			parent[row] = parent[parent[row]]
			row = parent[row]
		}
		return row
	}
	groups := d.linkingGroups()
	for _, r := range groups {
		last := slices.Repeat([]int{-1}, len(r.Levels))
		for row, level := range r.Codes {
			if last[level] >= 0 {
				parent[root(row)] = root(last[level])
			}
			last[level] = row
		}
	}
	// Numbers follow the levels' order, so sorting the table changes no unit.
	order := make([]int, len(parent))
	for row := range order {
		order[row] = row
	}
	if len(groups) > 0 {
		slices.SortFunc(order, func(a, b int) int { return groups[0].Codes[a] - groups[0].Codes[b] })
	}
	unit, numbers := make([]int, len(parent)), map[int]int{}
	for _, row := range order {
		if _, seen := numbers[root(row)]; !seen {
			numbers[root(row)] = len(numbers)
		}
		unit[row] = numbers[root(row)]
	}
	return unit, len(numbers)
}
