package lmm_test

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func TestWithRandomIsTheModelWrittenOut(t *testing.T) {
	pupils, err := data.Awards()
	if err != nil {
		t.Fatal(err)
	}
	build := func(formula string, options lmm.Options) *lmm.Model {
		model, err := lmm.New(pupils, formula, options)
		if err != nil {
			t.Fatal(err)
		}
		return model
	}
	for fixed, options := range map[string]lmm.Options{
		"units ~ 0 + arm * sex + offset(earlier_score / 10)": {ML: true},
		"bagrut ~ arm": {Family: "binomial"},
	} {
		model := build(fixed+" + (1 | school)", options)
		for _, terms := range []string{"", "(1 | pair) + (1 | school)", "(sex | school)"} {
			other, err := model.WithRandom(terms)
			if err != nil {
				t.Fatal(err)
			}
			table, err := lmm.Compare(t.Context(), other, build(strings.TrimSuffix(fixed+" + "+terms, " + "), options))
			if err != nil {
				t.Fatal(err)
			}
			if a, b := table.Rows[0], table.Rows[1]; a.Name != b.Name || testenv.Differs(a.Criterion, b.Criterion, 1e-6) {
				t.Errorf("got %v, want %v", a, b)
			}
		}
		for _, terms := range []string{"school", "siblings + (1 | school)", "0 + (1 | school)", "y ~ (1 | school)", "(1 | school"} {
			if _, err := model.WithRandom(terms); err == nil || !strings.Contains(err.Error(), "random terms alone") {
				t.Errorf("%s: %v", terms, err)
			}
		}
	}
}
