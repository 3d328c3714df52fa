package postsel_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

func TestAdviceFollowsTheDesignAlone(t *testing.T) {
	const all = "y ~ . - kind + (1 | g)"
	for _, c := range []struct {
		groups, size, k int
		formula         string
		keep, want      []string
	}{
		{40, 4, 5, all, nil, []string{"backward", "Method: conditional", "5 terms to choose from", "simultaneous intervals would"}},
		{40, 4, 6, all, nil, []string{"backward", "Method: carve"}},
		{40, 4, 12, all, []string{"x2"}, []string{"Method: carve"}},
		{40, 4, 11, all, []string{"x2"}, []string{"always keeping x2", "Method: conditional"}},
		{40, 4, 2, "y ~ x1 * x2 + (1 | g)", []string{"x1:x2"}, []string{"Method: naive", "nothing to pay for"}},
		{40, 4, 31, all, nil, []string{"the lasso", "Method: carve", "more than 30 candidates"}},
		{10, 4, 60, all, nil, []string{"the lasso", "Method: carve", "half of the rows"}},
		{8, 3, 14, "y ~ s(x1, k = 4) + . - x1 - kind - g", nil, []string{"forward", "Method: carve"}},
		{6, 4, 3, "y ~ x1 + x2 + x3", nil, []string{"Method: conditional"}},
		{1000, 4, 2, "y ~ x1 + x2 + (x1 | g)", nil, []string{"Method: split", "1000 independent clusters"}},
		{2000, 2, 2, all, nil, []string{"Method: conditional"}},
	} {
		model, options := modelOfSize(t, c.groups, c.size, c.k, c.formula), postsel.AdviceOptions{Keep: c.keep, Seed: 7}
		advice, err := postsel.Advise(model, options)
		if err != nil {
			t.Fatal(err)
		}
		expectText(t, advice.String(), c.want...)
		if len(advice.Notes) > 0 && strings.Contains(c.formula, "| g") {
			t.Errorf("%s: every advised method allows for few clusters, but the notes are %q", c.formula, advice.Notes)
		}
		result, err := advice.Analysis.Run(t.Context())
		if err != nil || !slices.Contains(result.Selected, "x1") && c.groups > 8 {
			t.Fatalf("%s\ngave %v, %v", advice, result, err)
		}
		if result.Method == "carve" || result.Method == "split" {
			expectText(t, result.String(), "Seed: 7")
		}
		y := model.Response()
		slices.Reverse(y)
		other, err := model.WithResponse(y)
		if err != nil {
			t.Fatal(err)
		}
		if again, _ := postsel.Advise(other, options); again.String() != advice.String() {
			t.Errorf("another response changed the advice from\n%s\nto\n%s", advice, again)
		}
	}
}

func TestAdviceOnBadInput(t *testing.T) {
	advice, err := postsel.Advise(nil, postsel.AdviceOptions{})
	expectText(t, fmt.Sprint(advice.HTML(), err), "No advice", "there is no model")
	_, err = postsel.Advise(modelOfSize(t, 10, 4, 1, "y ~ x1 + kind"), postsel.AdviceOptions{Keep: []string{"knid"}})
	expectText(t, fmt.Sprint(err), `did you mean "kind"`)
}

func ExampleAdvise() {
	pupils, err := data.BDF()
	if err != nil {
		log.Fatal(err)
	}
	model, err := lmm.New(pupils, "lang_post ~ iq_verbal + ses + homework + (1 | school)", lmm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	advice, err := postsel.Advise(model, postsel.AdviceOptions{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := advice.Analysis.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Method, "after", result.Rule)
	fmt.Println(result.Paragraph().References[2])
	// Output:
	// conditional after backward elimination at p = 0.05
	// Rügamer, Baumann and Greven (2022). Selective inference for additive and linear mixed models. Computational Statistics & Data Analysis.
}
