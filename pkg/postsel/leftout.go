package postsel

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

var covariateLeftOut = note.Declare(note.Kind{
	Name:    "covariate-left-out",
	Meaning: "A combination gives no weight to a selected term that its value depends on, so it holds that term at zero.",
	Remedy:  "Use [marginal means](means.md), or give the term a weight. A weight of 0 says that you mean it.",
})

// noteLeftOut names the selected terms that a combination holds at zero without
// saying so. A prediction depends on every term, and a difference on the interactions of its own.
func (d *draft) noteLeftOut(c Combination) {
	weights := map[string]float64{}
	for typed, weight := range c.Weights {
		name, _ := d.coefficientName(typed) // the combination has been checked
		weights[name] += weight
	}
	model, level := d.fit.Model(), weights[design.Intercept.Name]
	var weighted []formula.Term
	var unnamed []design.Term
	for index := range model.Terms().All() {
		term, named := model.Term(index).Term, false
		for _, column := range term.Columns {
			weight, given := weights[column.Name]
			if named = named || given; weight != 0 {
				weighted = append(weighted, term.Variables)
			}
			if term.Baseline {
				level += weight
			}
		}
		if !named && term.Smooth == nil {
			unnamed = append(unnamed, term)
		}
	}
	var left []string
	for _, term := range unnamed {
		if math.Abs(level) > 1e-12 || slices.ContainsFunc(weighted, func(own formula.Term) bool { return own.Within(term.Variables) }) {
			left = append(left, term.Name)
		}
	}
	if left != nil {
		d.note(covariateLeftOut.New("%s gives no weight to what was also selected, and so holds it at zero or at its reference level: %s.", c, suggest.List(left)).
			Suggest("For averages, use postsel.Means or postsel.Contrasts."))
	}
}
