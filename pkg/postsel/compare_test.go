package postsel_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/sim/review"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func ExampleAnalysis_Compare() {
	pupils, err := data.BDF()
	if err != nil {
		fmt.Println(err)
		return
	}
	model, err := lmm.New(pupils, "lang_post ~ lang_pre + minority + homework + mixed_grades + (1 | school)", lmm.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	comparison, err := postsel.Analysis{Model: model}.Compare(context.Background(), postsel.Naive{}, postsel.Split{Seed: 1}, postsel.Conditional{})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, result := range comparison.Results {
		fmt.Println(result.Method, result.Intervals[0])
	}
	// Output:
	// naive lang_pre: 0.9355 (0.8984, 0.9726), p < 1e-300
	// split lang_pre: 0.9380 (0.8858, 0.9901), p = 1.1e-185
	// conditional lang_pre: 0.9355 (0.8984, 0.9726), p < 1e-300
}

func TestComparisonKeepsFailuresAndNotes(t *testing.T) {
	model := drawReview(t, review.Small(40, 5)).Model
	// A threshold just above a term's p-value puts its estimate at the edge of its set.
	full := run(t, postsel.Analysis{Model: model, Method: postsel.Naive{}})
	alpha := 0.0
	for _, row := range full.Intervals {
		alpha = max(alpha, 1.01*row.P)
	}
	a := postsel.Analysis{Model: model, Rule: selection.Backward{Alpha: alpha}, Adjust: postsel.Holm}
	c := must(a.Compare(t.Context(), postsel.Naive{}, nil, postsel.UniformLasso{}, postsel.Split{Seed: 1}, postsel.Split{Seed: 2}))(t)
	if len(c.Results) != 4 || len(c.Failures) != 1 {
		t.Fatalf("got %d results and the failures %v", len(c.Results), c.Failures)
	}
	sameIntervals(t, c.Results[1], run(t, a), 0)
	for _, want := range []string{"  very long\n", "conditional: The choice was a close call", "  failed\n", "uniform-lasso failed: ", "split 2 (95%, seed 2)", "p adjusted"} {
		if !strings.Contains(c.String(), want) || !strings.Contains(c.HTML(), strings.TrimSpace(want)) {
			t.Errorf("no %q in\n%v", want, c)
		}
	}
	rows := 1
	for _, r := range c.Results {
		rows += max(1, len(r.Intervals))
	}
	if table := must(c.Frame())(t); table.Len() != rows || !strings.Contains(fmt.Sprint(table.Records()), "no theory") {
		t.Errorf("want %d rows in\n%v", rows, table)
	}
	if expectText(t, c.String(), "estimate  adjusted"); !slices.Contains(must(c.Frame())(t).Records()[0], "adjusted_estimate") {
		t.Error("the frame lacks the adjusted estimates")
	}
	var decoded struct {
		Results  []struct{ Nobs int }
		Failures []string
	}
	if err := json.Unmarshal(must(json.Marshal(c))(t), &decoded); err != nil || len(decoded.Failures) != 1 || decoded.Results[3].Nobs != 200 {
		t.Errorf("the JSON holds %+v (%v)", decoded, err)
	}
}

func TestComparisonEdges(t *testing.T) {
	a := postsel.Analysis{Model: drawReview(t, review.Small(20, 5)).Model}
	if c := must(a.Compare(t.Context(), postsel.UniformLasso{}))(t); !strings.Contains(c.String(), "the lasso") {
		t.Errorf("without a rule, the uniform lasso gave\n%v", c)
	}
	nothing := postsel.Analysis{Model: a.Model, Rule: selection.Lasso{Penalty: 100}}
	if c := must(postsel.Compare(t.Context(), a, nothing))(t); !strings.Contains(c.String(), "no interval") || !strings.Contains(c.String(), "Selected: nothing") {
		t.Errorf("an empty selection gave\n%v", c)
	}
	for want, analyses := range map[string][]postsel.Analysis{
		"nothing to compare": nil, "no model": {{}}, "split failed": {{Model: a.Model, Method: postsel.Split{Fraction: 2}}},
	} {
		if _, err := postsel.Compare(t.Context(), analyses...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := a.Compare(ctx, postsel.Naive{}, postsel.Split{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	for _, c := range []*postsel.Comparison{nil, {}} {
		if _, err := c.Frame(); err == nil || c.String() != "No comparison" {
			t.Errorf("an empty comparison gave %v and %q", err, c)
		}
	}
}
