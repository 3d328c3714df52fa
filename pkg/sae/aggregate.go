package sae

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/render"
)

// shares returns each of some areas' share in their population, and in their
// direct estimate. Without sizes the areas count alike. Without survey weights a
// sampled area stands for its own population, whatever the size of its sample.
func (s *survey) shares(members []int) (population, direct []float64) {
	for _, i := range members {
		a := &s.areas[i]
		size, weight := cmp.Or(a.people, 1), 0.0
		if s.weights != nil {
			weight = floats.Sum(at(s.people, a.rows))
		} else if a.level >= 0 {
			weight = size
		}
		population, direct = append(population, size), append(direct, weight)
	}
	floats.Scale(1/floats.Sum(population), population)
	floats.Scale(1/floats.Sum(direct), direct)
	return population, direct
}

func (s *survey) everyArea() []int {
	members := make([]int, s.covered)
	for i := range members {
		members[i] = i
	}
	return members
}

// combine returns the series of some areas together.
func (s *survey) combine(all []series, members []int) series {
	out := newSeries(len(all[0].estimates) - 1)
	population, direct := s.shares(members)
	for k, i := range members {
		dense.AddScaled(out.estimates, population[k], all[i].estimates)
		dense.AddScaled(out.truths, population[k], all[i].truths)
		dense.AddScaled(out.directs, direct[k], all[i].directs)
		out.synthetic += population[k] * all[i].synthetic
	}
	if slices.ContainsFunc(members, func(i int) bool { return all[i].roughSEs[0] > 0 }) {
		floats.AddConst(1, out.roughSEs)
	}
	return out
}

// benchmark makes the estimates of the data and of each draw add up to its direct
// estimate of the whole, and says how. Areas that are known stay as they are.
func (s *survey) benchmark(all []series) (how string) {
	adjust := func(value, by float64) float64 { return value + by }
	reach, format := 1e3*(floats.Max(s.y)-floats.Min(s.y)), "%s was added to each estimate"
	show := render.Number
	if s.isShare() || s.measure.NeedsLine() || floats.Min(s.y) >= 0 && !slices.ContainsFunc(all, func(one series) bool { return one.estimates[0] <= 0 }) {
		adjust, reach, format = func(value, by float64) float64 { return value * by }, 1e3, "each estimate was multiplied by %s"
	}
	lowest := -reach * adjust(0, 1)
	if s.isShare() {
		adjust, format = func(p, by float64) float64 { return p * by / (1 - p + p*by) }, "the odds of each estimate were multiplied by %s"
	}
	population, _ := s.shares(s.everyArea())
	for k, direct := range s.combine(all, s.everyArea()).directs {
		adjusted := func(one series, by float64) float64 {
			if one.roughSEs[0] == 0 {
				return one.estimates[k]
			}
			return adjust(one.estimates[k], by)
		}
		low, high := lowest, reach
		for range 64 {
			middle, total := (low+high)/2, 0.0
			for i, one := range all {
				total += population[i] * adjusted(one, middle)
			}
			if total < direct {
				low = middle
			} else {
				high = middle
			}
		}
		for _, one := range all {
			one.estimates[k] = adjusted(one, high)
		}
		if k == 0 {
			how = fmt.Sprintf(format, show(high))
		}
	}
	return how
}

// aggregate adds the whole and the regions to a result, and compares the areas with the whole.
func (s *survey) aggregate(r *Result, all []series, l limits) {
	if !s.aggregates() {
		return
	}
	rows := func(names []string, groups [][]int) (rows []Area, combined []series) {
		for g, members := range groups {
			combined, rows = append(combined, s.combine(all, members)), append(rows, s.together(names[g], r.Areas, members))
			rows[g].Direct = combined[g].directs[0]
		}
		l.fill(rows, combined, false)
		return rows, combined
	}
	name := "whole"
	if s.areas[0].people == 0 || !s.measure.Additive() {
		name = "average of the areas"
	}
	whole, combined := rows([]string{name}, [][]int{s.everyArea()})
	if r.Whole = &whole[0]; s.Simultaneous {
		l.compare(r.Areas, all, combined[0])
	}
	if s.Regions == "" {
		return
	}
	var names []string
	var groups [][]int
	for i, a := range s.areas[:s.covered] {
		g := slices.Index(names, a.region)
		if g < 0 {
			g, names, groups = len(names), append(names, a.region), append(groups, nil)
		}
		groups[g] = append(groups[g], i)
	}
	regions := *r
	regions.Areas, _ = rows(names, groups)
	regions.Key, regions.Simultaneous, regions.totals = s.Regions, false, true
	regions.Notes, regions.notes = slices.Clip(r.Notes), slices.Clip(r.notes)
	r.Regions = &regions
}

// together returns the sizes of some areas together, and the standard error of their direct estimate.
func (s *survey) together(name string, areas []Area, members []int) Area {
	row, pooled := Area{Name: name}, unitVariance(areas)
	_, direct := s.shares(members)
	for k, i := range members {
		a := areas[i]
		row.N, row.Size = row.N+a.N, row.Size+a.Size
		if variance := a.DirectSE * a.DirectSE; !math.IsNaN(variance) {
			row.DirectSE += direct[k] * direct[k] * variance
		} else if a.N > 0 {
			row.DirectSE += direct[k] * direct[k] * pooled
		}
	}
	if row.DirectSE = math.Sqrt(row.DirectSE); row.N == 0 {
		row.DirectSE = math.NaN()
	}
	return row
}

// unitVariance pools the direct estimates' variances, as that of a sample of one unit. It is NaN if no area has two.
func unitVariance(areas []Area) float64 {
	var sum, df float64
	for _, a := range areas {
		if n := float64(a.N); n > 1 && !math.IsNaN(a.DirectSE) {
			sum, df = sum+(n-1)*n*a.DirectSE*a.DirectSE, df+n-1
		}
	}
	return sum / df
}
