package inflation

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/selection"
)

// As in the paper's tables 4 and 5, a theory has several candidates because it
// does not say which variable measures it best, nor whether money or credit does.
const (
	money  = "gdp_growth + s(money_growth)"
	credit = "gdp_growth + s(credit_growth)"
)

var theories = []struct {
	name       string
	candidates []string
}{
	{"Money and credit", []string{money, credit, "s(gdp_pc_real) + s(money_growth)", "s(gdp_pc_real) + s(credit_growth)"}},
	{"Public finances", []string{credit + " + debt_growth", money + " + debt_growth", credit + " + s(debt_gdp)", credit + " + fiscal_balance"}},
	{"Globalisation", []string{money + " + s(trade_openness)", credit + " + s(trade_openness)"}},
	{"Demography", []string{money + " + age65", credit + " + age65"}},
	{"Natural resources", []string{
		money + " + oil_price + s(resource_rents)", credit + " + oil_price + s(resource_rents)",
		money + " + te(oil_price, resource_rents)", credit + " + te(oil_price, resource_rents)",
	}},
	{"Inertia", []string{money + " + s(past_inflation)", credit + " + s(past_inflation)"}},
}

// Formula adds to some terms what all candidates have: a smooth of the year, and
// a random intercept and slope for each country. For "age65" it is
//
//	y ~ age65 + s(year) + (t | iso3)
//
// A sample of fewer than ten years gets a smaller basis, or a straight line.
// With no terms it is the model to give to Rule.
func Formula(sample *frame.Frame, terms ...string) string {
	trend := "s(year)"
	if column, err := sample.Column("year"); err == nil {
		switch years := len(slices.Compact(slices.Sorted(slices.Values(column.Floats())))); {
		case years < 4:
			trend = "year"
		case years < 10:
			trend = fmt.Sprintf("s(year, k = %d)", years)
		}
	}
	return "y ~ " + strings.Join(slices.Concat(terms, []string{trend, "(t | iso3)"}), " + ")
}

var word = regexp.MustCompile(`\w+`)

// Rule returns the paper's two stages for a sample from Prepare. Each of six
// theories sends the best of its candidates, 18 in all, to a final. Both stages
// use the conditional AIC of Greven and Kneib. The candidates on public finances
// exist only on some rows, and are compared there.
//
// A candidate whose columns the sample lacks is not listed, nor a theory that is left with none.
func Rule(sample *frame.Frame) selection.Tournament {
	criterion := selection.CAIC{Correction: selection.GrevenKneib}
	lacks := func(name string) bool { return slices.Contains(header, name) && !slices.Contains(sample.Names(), name) }
	rule := selection.Tournament{Criterion: criterion}
	for _, theory := range theories {
		var formulas selection.Formulas
		for _, terms := range theory.candidates {
			if !slices.ContainsFunc(word.FindAllString(terms, -1), lacks) {
				formulas = append(formulas, Formula(sample, terms))
			}
		}
		if formulas != nil {
			rule.Rounds = append(rule.Rounds, selection.Round{Name: theory.name, Rule: selection.Best{Criterion: criterion, Models: formulas}})
		}
	}
	return rule
}
