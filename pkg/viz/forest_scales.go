package viz

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// sharedScales maps each target to those that have its unit, and so its scale:
// the coefficients of one term that differ only in the levels of factors, the
// marginal means of one request, or their contrasts.
func sharedScales(results []*postsel.Result, targets []string) map[string][]string {
	type unit struct {
		term, target string
		contrast     bool
	}
	units := map[string]unit{}
	for _, r := range results {
		if model := (*linear.Model)(r.Fit.Model()); model.Valid() {
			for name, label := range model.Design().Labels() {
				if label.OfLevels && label.Term != "" {
					// A report draws the intervals under their labels.
					units[name], units[label.Text] = unit{term: label.Term}, unit{term: label.Term}
				}
			}
		}
	}
	for name, role := range rolesOf(results) {
		units[name] = unit{term: role.Of, contrast: role.Contrast}
	}
	members := map[unit][]string{}
	for _, target := range targets {
		if _, ok := units[target]; !ok {
			units[target] = unit{target: target}
		}
		members[units[target]] = append(members[units[target]], target)
	}
	scales := map[string][]string{}
	for _, target := range targets {
		scales[target] = members[units[target]]
	}
	return scales
}

// resultPens returns the pens of the results' methods. Intervals have no dashes,
// so a method that is there twice differs by its symbol.
func resultPens(results []*postsel.Result) []pen {
	methods := make([]string, len(results))
	for i, r := range results {
		methods[i] = r.Method
	}
	pens := methodPens(methods)
	for i := range pens {
		pens[i] = pens[i].solid()
	}
	return pens
}

// ratioOf names what the exponential of an estimate is, if that is the same for all the results.
func ratioOf(results []*postsel.Result) string {
	of := func(r *postsel.Result) string {
		if model := (*linear.Model)(r.Fit.Model()); model.Valid() {
			return model.Ratio()
		}
		return ""
	}
	if differ(results, of) {
		return ""
	}
	return of(results[0])
}

// forestSpan returns the range that holds what matters of some terms' intervals.
func forestSpan(terms []string, all []forestSeries, withZero bool) (from, to float64) {
	a := axis{min: math.Inf(1), max: math.Inf(-1)}
	if withZero {
		a.include(0)
	}
	for _, s := range all {
		for _, row := range s.rows {
			if !slices.Contains(terms, row.Term) {
				continue
			}
			reach := forestReach * row.SE
			if !(reach > 0) {
				reach = math.Inf(1)
			}
			from, to := row.Estimate-reach, row.Estimate+reach
			a.include(row.Estimate, max(from, min(to, row.Lower)), max(from, min(to, row.Upper)))
		}
	}
	if a.min == 0 && a.max == 0 {
		return -1, 1
	}
	return a.limits()
}

// alignZeros widens axes that hold zero until it is at the same place in all.
func alignZeros(axes []*axis) {
	// left and right are the room on each side of zero, in units of an axis's longer side.
	left, right := 0.1, 0.1
	for _, a := range axes {
		longer := max(-a.min, a.max)
		left, right = max(left, -a.min/longer), max(right, a.max/longer)
	}
	for _, a := range axes {
		longer := max(-a.min, a.max)
		a.fix(-left*longer, right*longer)
	}
}
