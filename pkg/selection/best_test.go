package selection_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	tx "github.com/postsel-go/postsel/internal/dev/textbook"
	"github.com/postsel-go/postsel/internal/infer/path"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func rankingOf(t *testing.T, rule selection.Best, model *lmm.Model) *selection.Ranking {
	t.Helper()
	return sure(rule.Select(t.Context(), model))(t).Ranking()
}

func TestModelSets(t *testing.T) {
	model := sure(lmm.New(tx.Data(t, 1), "y ~ a*t + h + (1 | g)", lmm.Options{}))(t)
	for want, rule := range map[string]selection.Best{
		"|a|a h|a t|a t a:t|a t h|a t h a:t|h|t|t h": {},
		"a t a:t|a t h a:t":                          {Keep: []string{"a:t"}},
		"|a|a t|a t h|a t h a:t":                     {Models: selection.Nested{}},
		"a t h a:t|h":                                {Models: selection.Nested{Order: []string{"a:t"}}, Keep: []string{"h"}},
		"a|t h":                                      {Models: selection.Formulas{"y ~ a + (1|g)", "y ~ h + t + (1|g)"}},
	} {
		var got []string
		rows := rankingOf(t, rule, model).Rows
		for i, row := range rows {
			got = append(got, strings.Join(row.Model.Terms(), " "))
			if row.Score != scoreOf(t, row.Model, nil) || row.Delta != row.Score.Value-rows[0].Score.Value || row.Delta < rows[max(i-1, 0)].Delta {
				t.Errorf("%s: row %d is %v, with delta %g", rule, i, row, row.Delta)
			}
		}
		if slices.Sort(got); strings.Join(got, "|") != want {
			t.Errorf("%s: the candidates are %q, want %q", rule, strings.Join(got, "|"), want)
		}
	}
}

func TestFormulasChooseRandomTerms(t *testing.T) {
	model := referenceModel(t, "sleepstudy.csv", "Reaction ~ Days + (Days | Subject)")
	ranking := rankingOf(t, selection.Best{Criterion: selection.CAIC{Correction: selection.GrevenKneib}, Models: selection.Formulas{
		"Reaction ~ Days", "Reaction ~ Days + (1 | Subject)", "Reaction ~ Days + (Days | Subject)", "Reaction ~ Days + (Days || Subject)",
	}}, model)
	for i, want := range []float64{1710.426, 1711.618, 1767.118} { // R's cAIC4
		within(t, ranking.Rows[i].Model.Formula(), ranking.Rows[i].Score.Value, want, 3e-3)
	}
	if text := ranking.String(); !strings.Contains(text, "|| Subject") {
		t.Errorf("the table does not tell the candidates apart:\n%s", text)
	}
}

// wideModel has a response of noise, and so many covariates.
func wideModel(t *testing.T, rows, covariates int, rest string) *lmm.Model {
	rng, columns := seeded.New(1, "wide"), make([]frame.Column, covariates+1)
	var names []string
	for j := range columns {
		x := make([]float64, rows)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		names = append(names, fmt.Sprint("x", j))
		columns[j] = frame.Numbers(names[j], x)
	}
	return sure(lmm.New(sure(frame.New(columns...))(t), "x0 ~ ("+strings.Join(names[1:], " + ")+")"+rest, lmm.Options{}))(t)
}

func TestCandidatesThatCannotBeFittedLose(t *testing.T) {
	chosen := sure(selection.Best{Criterion: selection.BIC{}}.Select(t.Context(), wideModel(t, 6, 6, "")))(t)
	if len(chosen.Ranking().Rows) != 57 || !strings.Contains(chosen.String(), "7 candidates of 64 could not be fitted") {
		t.Errorf("want 57 candidates and a note on the 7 with as many columns as rows, got\n%s", chosen)
	}
}

func TestATieGoesToTheEarlierCandidate(t *testing.T) {
	data := sure(tx.Data(t, 1).Derive("twin", func(r frame.Row) float64 { return r.Float("a") }))(t)
	model := sure(lmm.New(data, "y ~ (1 | g)", lmm.Options{}))(t)
	for _, order := range [][2]string{{"a", "twin"}, {"twin", "a"}} {
		rows := rankingOf(t, selection.Best{Models: selection.Formulas{"y ~ (1|g) + " + order[0], "y ~ (1|g) + " + order[1]}}, model).Rows
		if rows[1].Delta != 0 || rows[0].Model.Terms()[0] != order[0] {
			t.Errorf("the order %v gave %v", order, rows)
		}
	}
}

func TestRerunsStopEarlyWithoutChangingTheAnswer(t *testing.T) {
	data := sure(tx.Data(t, 3).Derive("c", func(r frame.Row) float64 { return math.Sin(float64(r.Index())) + r.Float("a") }))(t)
	model := sure(lmm.New(data, "y ~ a + b + c + w + (1 | g)", lmm.Options{}))(t)
	full := (*linear.Model)(model)
	for _, rule := range []selection.Best{
		{}, {Criterion: selection.CAIC{Correction: selection.GrevenKneib}}, {Criterion: selection.AIC{}, Models: selection.Nested{}},
		{Criterion: selection.OBSP{}}, {Criterion: selection.CScAIC{Predict: sure(data.Rows([]int{1, 20, 40, 60}))(t)}},
		{Models: selection.Formulas{"y ~ a + (1|g)", "y ~ c + (1|g)", "y ~ a + c + (1|g)", "y ~ a + (1|top)"}},
	} {
		selected := (*linear.Model)(sure(rule.Select(t.Context(), model))(t).Model)
		fit := sure(selected.Fit(t.Context()))(t)
		k, seen := fit.Coefficient(fit.Coefficients()-1), map[bool]int{}
		origin := path.From(full, fit)
		line := origin.Line(origin.Efficient(k, fit.Wald(k).SE))
		for z := -8.0; z < 8; z += 0.2 {
			moved := sure(line.At(z))(t)
			same := func(m *linear.Model) bool {
				return selected.SameCandidate((*linear.Model)(sure(rule.Select(t.Context(), (*lmm.Model)(m)))(t).Model))
			}
			want := same(sure(full.WithResponse(moved.Response()))(t))
			if seen[want]++; sure(rerun.For(rule).Chooses(t.Context(), rerun.Point{Model: moved, Line: line, Z: z, Selected: selected}))(t) != want {
				t.Errorf("%s at %g: the shortcut says %v", rule, z, !want)
			}
		}
		if len(seen) < 2 {
			t.Errorf("%s: the line never changes the choice", rule)
		}
	}
}

func TestBestRefusesBadInput(t *testing.T) {
	data := sure(tx.Data(t, 1).Derive("gap", func(r frame.Row) float64 { return math.Sqrt(r.Float("a")) }))(t)
	model := sure(lmm.New(data, "y ~ a + b + (1 | g)", lmm.Options{}))(t)
	smooth := sure(lmm.New(data, "y ~ s(a) + (1 | g)", lmm.Options{}))(t)
	holed := sure(data.Derive("b", func(r frame.Row) float64 { return r.Float("gap") }))(t)
	for _, c := range []struct {
		want  string
		rule  selection.Best
		model *lmm.Model
	}{
		{"there is no model", selection.Best{}, nil},
		{"limit of 1048576 models", selection.Best{}, wideModel(t, 50, 21, "")},
		{"selection.Backward", selection.Best{}, wideModel(t, 50, 7, "^2")},
		{`no fixed term "z"`, selection.Best{Keep: []string{"z"}}, model},
		{`no fixed term "z"`, selection.Best{Models: selection.Nested{Order: []string{"z"}}}, model},
		{"is empty", selection.Best{Models: selection.Formulas{}}, model},
		{"candidate 1", selection.Best{Models: selection.Formulas{""}}, model},
		{"same model", selection.Best{Models: selection.Formulas{"y ~ a + b + (1|g)", "y ~ b + a + (1|g)"}}, model},
		{"to be kept", selection.Best{Models: selection.Formulas{"y ~ a + (1|g)"}, Keep: []string{"b"}}, model},
		{`no correction "exact"`, selection.Best{Criterion: selection.CAIC{Correction: "exact"}}, model},
		{"selection.GrevenKneib", selection.Best{Criterion: selection.CAIC{Correction: selection.Kubokawa}}, smooth},
		{"smooth terms", selection.Best{Criterion: selection.OBSP{}}, smooth},
		{"fixed terms only", selection.Best{Criterion: selection.OBSP{}, Models: selection.Formulas{"y ~ a"}}, model},
		{"set Predict", selection.Best{Criterion: selection.CScAIC{}}, model},
		{"Sigma2 is -1", selection.Best{Criterion: selection.CScAIC{Predict: data, Sigma2: -1}}, model},
		{"positive number", selection.Best{Criterion: selection.CScAIC{Predict: data, Weights: "a"}}, model},
		{"positive number", selection.Best{Criterion: selection.CScAIC{Predict: data, Weights: "g"}}, model},
		{"values are missing", selection.Best{Criterion: selection.CScAIC{Predict: holed}}, model},
		{`"g"`, selection.Best{Criterion: selection.CScAIC{Predict: sure(data.Drop("g"))(t)}}, model},
	} {
		if _, err := c.rule.Select(t.Context(), c.model); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error with %q", c.rule, err, c.want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (selection.Best{}).Select(ctx, model); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled selection gave %v", err)
	}
	if text := (*selection.Selection)(nil).Ranking().HTML(); !strings.Contains(text, "No ranking") {
		t.Errorf("a missing ranking shows as %q", text)
	}
}
