package selection_test

import (
	"slices"
	"testing"

	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestLassoRefusesToSelectASmooth(t *testing.T) {
	data, _ := gappedModel(t, 1, 0)
	model := sure(lmm.New(data, "y ~ s(x) + a + (1 | g)", lmm.Options{}))(t)
	for want, rule := range map[string]selection.Lasso{
		"name it in Keep": {}, "links all the rows": {Keep: []string{"s(x)"}, Tune: selection.ByCV},
	} {
		_, err := rule.Select(t.Context(), model)
		if err == nil {
			t.Fatalf("%s was accepted", rule)
		}
		mustSay(t, err.Error(), "s(x)", want)
	}
}

// The second term is mostly the response's own curve in x, with no effect beyond it.
func TestLassoJudgesTermsGivenAKeptCurve(t *testing.T) {
	selected := map[string]int{}
	for seed := range 20 {
		data, _ := gappedModel(t, seed, 0)
		const proxy = "I(sin(1.5 * x) + half/4)"
		for _, first := range []string{"x", "s(x)"} {
			model := sure(lmm.New(data, "I(y + 2 * sin(1.5 * x)) ~ "+first+" + "+proxy+" + a + (1 | g)", lmm.Options{}))(t)
			chosen := sure(selection.Lasso{Keep: []string{first}, Tune: selection.ByBIC}.Select(t.Context(), model))(t)
			if slices.Contains(chosen.Terms(), model.Terms()[1]) {
				selected[first]++
			}
		}
	}
	if selected["x"] != 20 || selected["s(x)"] > 10 {
		t.Errorf("want the proxy always beside the line, and seldom beside the curve: %v", selected)
	}
	t.Log(selected)
}
