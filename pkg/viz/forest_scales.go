package viz

import (
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// sharedScales maps each target to those that have its unit, and so its scale:
// the coefficients of one term that differ only in the levels of factors.
func sharedScales(results []*postsel.Result, targets []string) map[string][]string {
	type unit struct{ term, target string }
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
