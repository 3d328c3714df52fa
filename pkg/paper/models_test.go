package paper

import (
	"fmt"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestEveryKindOfModelIsReported(t *testing.T) {
	of := func(file, formula string, options lmm.Options) *lmm.Model {
		return must(lmm.New(reference(t, file), formula, options))
	}
	estimates := must(frame.ReadFrom(strings.NewReader("name,estimate,a,b\na,0.7,0.01,0\nb,0.01,0,0.01\n")))
	for name, c := range map[string]struct {
		model        *lmm.Model
		both, absent []string
	}{
		"binomial": {of("cbpp", "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)", lmm.Options{Family: "binomial"}),
			[]string{"period: 2 vs 1", " period 3 ", "logit link", "ICC", "herd 15"}, nil},
		"poisson without groups": {of("grouseticks", "TICKS ~ factor(YEAR)", lmm.Options{Family: "poisson"}),
			[]string{"YEAR: 96 vs 95"}, []string{"Variance components"}},
		"serial": {of("sleepstudy", "Reaction ~ Days + (1 | Subject)", lmm.Options{Correlation: "ar1(Days | Subject)"}),
			[]string{"one unit of Days apart have the correlation 0.", "autoregressive", "conditional R²"}, nil},
		"bases":  {of("cake", "angle ~ poly(temp, 2) + ordered(recipe) + (1 | replicate)", lmm.Options{}), []string{"poly(temp, 2)1"}, nil},
		"smooth": {of("additive", "y ~ s(z1)", lmm.Options{}), []string{"Partial effect s(z1)"}, []string{"ICC"}},
		"estimates": {must(lmm.FromEstimates(estimates, lmm.EstimateOptions{Ratio: "hazard ratio"})),
			[]string{"of the given estimates", "2 estimates", "a 0.7000 0.1000"}, []string{"Variables", "Variance components", "diagnostics"}},
	} {
		t.Run(name, func(t *testing.T) {
			result := must(postsel.Analysis{Model: c.model, Rule: selection.Backward{}}.Run(t.Context()))
			for _, analysis := range []fmt.Stringer{must(c.model.Fit(t.Context())), result} {
				text := Report(analysis).String()
				expectWords(t, text, c.both...)
				for _, phrase := range append(c.absent, "NaN") {
					if strings.Contains(text, phrase) {
						t.Errorf("the report of a %T says %q:\n%s", analysis, phrase, text)
					}
				}
			}
		})
	}
}
