package postsel_test

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Each letter is the outcome for a coefficient, a curve, a group and a random
// effect: y for a row, n for a note, and - for a refusal that names what works.
func TestEveryCombinationWorksOrIsRefused(t *testing.T) {
	methods := []postsel.Method{
		postsel.Naive{}, postsel.Conditional{Step: 1}, postsel.Conditional{Step: 1, View: postsel.GivenEffects},
		postsel.Carve{Step: 1}, postsel.Split{}, postsel.PostCAIC{Draws: 400}, postsel.UniformLasso{},
	}
	targets := []postsel.Target{postsel.Coefficient("z"), postsel.Curve{Term: "s(x)", At: []float64{0.5}}, postsel.Group{Term: "z"}, postsel.Mixed{Level: "g5"}}
	const smooth, linear = "y ~ s(x, k = 6) + z + f + (1 | g)", "y ~ x + z + f + (1 | g)"
	keep, byHalf := []string{"z"}, lmm.Options{VarianceBy: "half"}
	variants := func(formulas ...string) selection.Rule {
		return selection.Best{Criterion: grevenKneib, Models: selection.Formulas(formulas)}
	}
	for _, c := range []struct {
		name, formula string
		options       lmm.Options
		rule          selection.Rule
		want          string
	}{
		{"backward", smooth, lmm.Options{}, selection.Backward{Keep: keep}, "yyyy yyyy yyyy yy-y yyy- ---- ----"},
		{"cAIC", smooth, lmm.Options{}, selection.Best{Criterion: grevenKneib, Keep: keep}, "yyyy yyyy yyyy yy-y yyy- ---- ----"},
		{"lasso", smooth, lmm.Options{}, selection.Lasso{Keep: []string{"z", "s(x, k = 6)"}}, "yyyy yyyy yyyy yy-y yyy- ---- ----"},
		{"another formula", linear, lmm.Options{}, variants(linear, smooth), "yyyy yyyy yyyy yy-y yyy- ---- ----"},
		{"other random terms", "y ~ x + (1 | g)", lmm.Options{}, variants("y ~ x", "y ~ s(x, k = 6) + z + (z || g)"), "yyyy yyyy yyny yy-y yyy- ---- ----"},
		{"fewer rows", linear, lmm.Options{}, onFewerRows{}, "yyyy yyyy yyyy yy-y yyy- ---- ----"},
		{"variances by group", smooth, byHalf, selection.Backward{Keep: keep}, "yyyy yyyy yyyy yy-y yyy- ---- ----"},
		{"variances by group, cAIC", linear, byHalf, variants(linear, smooth), "yyyy yyyy yyyy yy-y yyy- ---- ----"},
		{"variances by group, lasso", linear, byHalf, selection.Lasso{Keep: keep}, "y?yy y?yy y?yy y?-y y?y- ---- y---"},
	} {
		model := must(lmm.New(must(wavy(0, 2))(t), c.formula, c.options))(t)
		var got, refusals []string
		for _, method := range methods {
			outcomes := ""
			for _, target := range targets {
				result, err := postsel.Analysis{Model: model, Rule: c.rule, Method: method, Targets: []postsel.Target{target}}.Run(t.Context())
				if outcomes += outcome(result, err); err != nil {
					refusals = append(refusals, fmt.Sprintf("%s, %s: %v", method, target, err))
				}
			}
			got = append(got, outcomes)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %s, want %s\n%s", c.name, got, c.want, strings.Join(refusals, "\n"))
		}
	}
}

var remedy = regexp.MustCompile(`(?i)works after any rule|(use|with) .*(conditional|postsel\.|selection\.|backward|forward)`)

// outcome is ? for a target that no candidate has, and ! for anything unwanted.
func outcome(result *postsel.Result, err error) string {
	switch {
	case err == nil && len(result.Intervals)+len(result.Tests) == 1 && !strings.Contains(result.String(), "NaN"):
		return "y"
	case err == nil && strings.Contains(strings.Join(result.Notes, " "), "needs the marginal view"):
		return "n"
	case err != nil && strings.Contains(err.Error(), "no candidate has a smooth"):
		return "?"
	case err != nil && remedy.MatchString(err.Error()):
		return "-"
	}
	return "!"
}

// onFewerRows always chooses a candidate with a column that some rows lack.
type onFewerRows struct{}

func (onFewerRows) String() string { return "the model with debt" }

func (onFewerRows) Select(_ context.Context, model *lmm.Model) (*selection.Selection, error) {
	chosen, err := (*linear.Model)(model).Variant("y ~ s(x, k = 6) + z + debt + (1 | g)")
	return &selection.Selection{Model: (*lmm.Model)(chosen)}, err
}
