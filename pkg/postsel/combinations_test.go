package postsel_test

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// A new model, rule or target joins the test of all combinations by an entry in one of these lists.
var (
	everyModel = map[string]struct {
		formula string
		options lmm.Options
	}{
		"no random term":  {"y ~ a + b + f", lmm.Options{}},
		"intercept":       {"y ~ a + b + f + (1 | g)", lmm.Options{}},
		"slope":           {"y ~ a + b + f + (a | g)", lmm.Options{Weights: "w"}},
		"crossed":         {"y ~ a + b + f + (1 | g) + (1 | h)", lmm.Options{ML: true}},
		"known variances": {"y ~ a + b + f + (1 | g)", lmm.Options{KnownVariances: "w"}},
		"group variances": {"y ~ a + f + (1 | g)", lmm.Options{VarianceBy: "half"}},
		"binomial":        {"cbind(k, 9 - k) ~ a + b + f + (1 | g)", lmm.Options{Family: "binomial"}},
		"counts":          {"k ~ a + b + f + (1 | g) + (1 | h)", lmm.Options{Family: "negative-binomial"}},
		"serial errors":   {"y ~ a + f + (1 | g)", lmm.Options{Correlation: "ar1(h + 5 * half | g)"}},
		"smooth":          {"y ~ a + f + s(x, k = 5) + (1 | g)", lmm.Options{}},
	}
	everyRule = []selection.Rule{
		selection.Backward{}, selection.Forward{}, selection.Lasso{}, selection.Best{}, selection.Best{Criterion: selection.BIC{}},
		selection.Chosen{Terms: []string{"a", "f"}},
		selection.Screen{}, selection.ChangeInEstimate{Treatment: "a"},
		selection.Stages{First: selection.PruneRandom{}, Then: selection.Backward{}},
		selection.Stages{First: selection.Forward{Alpha: 0.5}, Then: selection.Backward{}},
		selection.Tournament{Rounds: []selection.Round{{Rule: selection.Backward{}}, {Rule: selection.Forward{}}}},
		selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) {
			chosen, err := selection.Backward{}.Select(ctx, m)
			return chosen.Terms(), err
		}),
	}
	everyTarget = []postsel.Target{
		postsel.Coefficient("a"),
		postsel.Mixed{Group: "g", Level: "0"},
		postsel.Curve{Term: "s(x)", At: []float64{0.3}},
		postsel.Group{Term: "f"},
		postsel.Means{Of: "a", At: map[string][]float64{"a": {1}}},
		postsel.Contrasts{Of: "a", At: map[string][]float64{"a": {0, 1}}},
	}
)

func combinationData(t *testing.T) *frame.Frame {
	rng, rows := seeded.New(1, "combinations"), "k,y,a,b,x,w,f,g,h,half\n"
	for i := range 60 {
		a, x := rng.NormFloat64(), rng.Float64()
		y := 2*a + 2*float64(i%3) + 2*math.Sin(6*x) + 2*math.Cos(float64(i/6)) + rng.NormFloat64()
		rows += fmt.Sprintf("%g,%g,%g,%g,%g,%d,f%d,%d,%d,%d\n", max(0, min(9, math.Round(2+y/2))), y, a, rng.NormFloat64(), x, 1+i%4, i%3, i/6, i%5, i%2)
	}
	return must(frame.ReadFrom(strings.NewReader(rows), frame.ReadOptions{}))(t)
}

func hasKind(notes []frame.Warning, kind string) bool {
	return slices.ContainsFunc(notes, func(n frame.Warning) bool { return n.Kind == kind })
}

// alternative finds the way out that a refusal must name.
var alternative = regexp.MustCompile(`\buse (postsel|selection)\.[A-Z]|use the \w+ or \w+ method|or tune it by`)

func TestEveryCombinationHasAResultOrNamesAnAlternative(t *testing.T) {
	data := combinationData(t)
	for name, m := range everyModel {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			model := must(lmm.New(data, m.formula, m.options))(t)
			for _, target := range everyTarget {
				if _, curve := target.(postsel.Curve); curve && !strings.Contains(m.formula, "s(x") {
					continue // a model without the term is bad input, not a combination
				}
				for _, rule := range everyRule {
					for _, method := range postsel.EveryMethod() {
						checkCombination(t, postsel.Analysis{Model: model, Rule: rule, Method: quickly(method), Targets: []postsel.Target{target}, Workers: 1})
					}
				}
			}
		})
	}
}

// quickly gives a method its cheapest settings.
func quickly(method postsel.Method) postsel.Method {
	switch method.(type) {
	case postsel.Conditional:
		return postsel.Conditional{Step: 1}
	case postsel.Carve:
		return postsel.Carve{Step: 1}
	case postsel.Simultaneous:
		return postsel.Simultaneous{Draws: 100}
	case postsel.PostCAIC:
		return postsel.PostCAIC{Draws: 200}
	}
	return method
}

func checkCombination(t *testing.T, a postsel.Analysis) {
	what := fmt.Sprintf("%s, %s, %T", a.Rule, a.Method, a.Targets[0])
	result, err := a.Run(t.Context())
	if err != nil {
		if !alternative.MatchString(err.Error()) {
			t.Errorf("%s: the refusal names no alternative: %v", what, err)
		}
		return
	}
	if len(result.Intervals)+len(result.Tests) == 0 && !hasKind(result.Warnings(), "no-interval") || hasKind(result.Warnings(), "other") {
		t.Errorf("%s: no interval and no reason, or a note without a kind: %v", what, result.Notes)
	}
	for _, row := range result.Intervals {
		if !(row.Lower < row.Upper && row.P >= 0 && row.P <= 1) {
			t.Errorf("%s: %v", what, row)
		}
	}
	for _, test := range result.Tests {
		if !(test.P >= 0 && test.P <= 1) {
			t.Errorf("%s: %v", what, test)
		}
	}
	paragraph, encoded := result.Paragraph().Text, must(result.Export("json"))(t)
	for _, n := range result.Warnings() {
		if n.Validity && !strings.Contains(paragraph, n.Text) || !strings.Contains(encoded, `"kind": "`+n.Kind) {
			t.Errorf("%s: the paragraph or the JSON lacks the note %q", what, n)
		}
	}
}

func TestAPointerBehavesAsItsValue(t *testing.T) {
	model := must(lmm.New(combinationData(t), "y ~ a + b + f + (1 | g)", lmm.Options{}))(t)
	known := postsel.KnownVariance{Sigma: 1, Effects: map[string][][]float64{"g": {{2}}}}
	all := selection.Backward{Keep: []string{"a", "b", "f"}} // a user's rule that never changed its mind would get a note
	for _, pair := range [][2]postsel.Analysis{
		{{Rule: all}, {Rule: &all}},
		{{Rule: selection.Stages{First: all, Then: all}}, {Rule: &selection.Stages{First: &all, Then: &all}}},
		{{}, {Rule: (*selection.Backward)(nil), Method: (*postsel.Carve)(nil)}},
		{
			{Method: postsel.Conditional{Variance: known}, Targets: []postsel.Target{postsel.Group{Term: "f"}}},
			{Method: &postsel.Conditional{Variance: &known}, Targets: []postsel.Target{&postsel.Group{Term: "f"}}},
		},
		{
			{Method: postsel.PostCAIC{Draws: 400}, Rule: selection.Best{Criterion: selection.CAIC{}, Models: selection.Nested{}}},
			{Method: &postsel.PostCAIC{Draws: 400}, Rule: &selection.Best{Criterion: &selection.CAIC{}, Models: &selection.Nested{}}},
		},
	} {
		var texts [2]string
		for i, a := range pair {
			a.Model = model
			result := run(t, a)
			texts[i] = result.String() + result.Paragraph().Text
		}
		if texts[0] != texts[1] {
			t.Errorf("by value:\n%s\nby pointer:\n%s", texts[0], texts[1])
		}
	}
}
