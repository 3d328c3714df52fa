package selection_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/infer/path"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// gappedModel has 15 groups of 8. The response is curved in x, and rises by
// effect with half, which is known in the first 9 groups. Rare is known in 3 rows.
func gappedModel(t *testing.T, seed int, effect float64) (*frame.Frame, *lmm.Model) {
	t.Helper()
	random, level := seeded.New(seed, "gapped"), 0.0
	var rows []map[string]any
	for i := range 120 {
		if i%8 == 0 {
			level = random.NormFloat64()
		}
		x, a, b, half, rare := 4*random.Float64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		y := level + math.Sin(1.5*x) + 0.25*a + 0.2*b + effect*half + random.NormFloat64()
		if i >= 72 {
			half = math.NaN()
		}
		if i >= 3 {
			rare = math.NaN()
		}
		rows = append(rows, map[string]any{"g": fmt.Sprint("g", i/8), "x": x, "a": a, "b": b, "half": half, "rare": rare, "y": y})
	}
	data := sure(frame.FromMaps(rows))(t)
	return data, sure(lmm.New(data, "y ~ x + a + b + (1 | g)", lmm.Options{}))(t)
}

func listed(terms ...string) selection.Best {
	var formulas selection.Formulas
	for _, term := range terms {
		formulas = append(formulas, "y ~ "+term+" + (1 | g)")
	}
	return selection.Best{Models: formulas}
}

func tournamentOf(rules ...selection.Rule) (r selection.Tournament) {
	for _, rule := range rules {
		r.Rounds = append(r.Rounds, selection.Round{Rule: rule})
	}
	return r
}

func mustSay(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

func TestCandidatesScoreAsModelsOfTheirOwn(t *testing.T) {
	data, model := gappedModel(t, 1, 0)
	formulas := selection.Formulas{"y ~ x + (1 | g)", "y ~ s(x) + (1 | g)", "y ~ s(x)", "y ~ te(x, a) + (1 | g)", "y ~ s(x) + (a | g)"}
	for asked, used := range map[selection.Correction]selection.Correction{
		selection.Automatic: selection.GrevenKneib, selection.VaidaBlanchard: selection.VaidaBlanchard,
	} {
		ranking := rankingOf(t, selection.Best{Criterion: selection.CAIC{Correction: asked}, Models: formulas}, model)
		if len(ranking.Rows) != len(formulas) || !strings.Contains(ranking.Criterion, used.String()) {
			t.Fatal(ranking)
		}
		for _, row := range ranking.Rows {
			own := sure(lmm.New(data, row.Model.Formula(), lmm.Options{}))(t)
			within(t, own.Formula(), row.Score.Value, scoreOf(t, own, selection.CAIC{Correction: used}).Value, 1e-3)
		}
	}
	mustSay(t, rankingOf(t, listed("x", "x + a"), model).Criterion, "Kubokawa")
	mustSay(t, rankingOf(t, selection.Best{Models: selection.Formulas{"y ~ x", "y ~ x + (1 | g)"}}, model).Criterion, "Greven")
}

func TestACandidateWithGapsIsComparedOnItsRows(t *testing.T) {
	outcomes := map[bool]bool{}
	for _, effect := range []float64{0, 1} {
		data, model := gappedModel(t, 1, effect)
		chosen := sure(listed("s(x) + half", "s(x) + a + b", "x").Select(t.Context(), model))(t)
		subset := sure(data.Filter(func(r frame.Row) bool { return !r.Missing("half") }))(t)
		var values []float64
		for _, formula := range []string{"y ~ s(x) + half + (1 | g)", chosen.Ranking().Rows[0].Model.Formula()} {
			values = append(values, scoreOf(t, sure(lmm.New(subset, formula, lmm.Options{}))(t), selection.CAIC{Correction: selection.GrevenKneib}).Value)
			mustSay(t, chosen.String(), fmt.Sprintf("%.2f", values[len(values)-1]))
		}
		wins := values[0] < values[1]
		if outcomes[wins] = true; wins != (chosen.Model.Len() == 72) {
			t.Errorf("the scores on the subset are %v, but:\n%s", values, chosen)
		}
	}
	if len(outcomes) != 2 {
		t.Error("both data sets had the same outcome")
	}
}

func TestTournamentShowsEachStageAndItsFailures(t *testing.T) {
	_, model := gappedModel(t, 1, 0)
	rule := tournamentOf(listed("s(x) + a", "s(rare)"), selection.Backward{}, listed("s(rare) + a"), listed("half"))
	rule.Rounds[0].Name = "Curves"
	chosen := sure(rule.Select(t.Context(), model))(t)
	parts := chosen.Parts()
	if len(parts) != 4 || parts[2] != nil || len(parts[1].Path) == 0 || len(chosen.Ranking().Rows) != 2 || chosen.Model.Formula() != parts[0].Model.Formula() {
		t.Fatal(chosen)
	}
	for _, text := range []string{chosen.String(), chosen.HTML()} {
		mustSay(t, text, "First stage", "Final.", "lack some rows", "Curves: 1 candidate of 2 could not be fitted", "round 3 has no winner")
	}
	mustSay(t, rule.HTML(), "Curves", "s(rare) + a", "backward")
}

func TestStagesRunOneRuleOnAnothersChoice(t *testing.T) {
	_, model := gappedModel(t, 1, 0)
	first, then := listed("x + a + b", "s(x) + a + b"), selection.Backward{Alpha: 1e-3}
	want := sure(then.Select(t.Context(), sure(first.Select(t.Context(), model))(t).Model))(t)
	got := sure(selection.Stages{First: first, Then: then}.Select(t.Context(), model))(t)
	if got.Model.Formula() != want.Model.Formula() || len(got.Parts()) != 2 || len(got.Terms()) >= len(got.Parts()[0].Terms()) {
		t.Errorf("got %s\nwant %s", got, want)
	}
	mustSay(t, got.String(), "Stage 1. Candidates", "Stage 2. Path")
}

// Each rule is rerun along a line with its shortcuts, and without them.
func TestShortcutsKeepTheTruncationSet(t *testing.T) {
	blind := selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) {
		chosen, err := selection.Backward{Alpha: 0.2}.Select(ctx, m)
		return chosen.Terms(), err
	})
	curves, lines, gaps := listed("s(x) + a", "s(x) + b", "s(x) + a + b"), listed("x + a", "x + b"), listed("s(x) + half", "s(x) + a + half", "s(rare)")
	for name, c := range map[string]struct {
		rule   selection.Rule
		effect float64
	}{
		"best":              {listed("x + a", "s(x) + a", "s(x) + b", "s(x) + a + b", "s(x) + half"), 0},
		"tournament":        {tournamentOf(lines, curves, listed("half", "b + half")), 0},
		"subset wins":       {tournamentOf(lines, curves, gaps), 0.6},
		"shared candidates": {tournamentOf(curves, curves, lines), 0},
		"mixed rounds":      {tournamentOf(blind, selection.Best{}, selection.Forward{}, curves), 0},
		"stepwise first":    {selection.Stages{First: selection.Backward{Alpha: 0.3}, Then: selection.Best{}}, 0},
		"function first":    {selection.Stages{First: blind, Then: selection.Forward{}}, 0},
		"function last":     {selection.Stages{First: tournamentOf(lines, curves), Then: blind}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			_, model := gappedModel(t, 2, c.effect)
			full, expected := (*linear.Model)(model), (*linear.Model)(sure(c.rule.Select(t.Context(), model))(t).Model)
			fit, changes := sure(expected.Fit(t.Context()))(t), 0
			for j := 1; j < min(3, fit.Coefficients()); j++ {
				k := fit.Coefficient(j)
				origin := path.From(full, fit)
				line := origin.Line(origin.Efficient(k, math.Sqrt(fit.Covariance(k, k))))
				for n := 1; n <= 20; n++ {
					z := float64(n/2*(1-n%2*2)) * 0.6
					same := func(m *linear.Model) bool {
						return expected.SameCandidate((*linear.Model)(sure(c.rule.Select(t.Context(), (*lmm.Model)(m)))(t).Model))
					}
					at := rerun.Point{Model: sure(line.At(z))(t), Line: line, Z: z, Selected: expected}
					want := same(sure(full.WithResponse(at.Model.Response()))(t))
					var got bool
					if own := rerun.For(c.rule); own != nil {
						got = sure(own.Chooses(t.Context(), at))(t)
					} else {
						got = same(at.Model)
					}
					if got != want {
						t.Errorf("coefficient %d at %.1f: the exhaustive rule says %v", j, z, want)
					}
					if !want {
						changes++
					}
				}
			}
			if changes == 0 || (name == "subset wins") != (expected.Len() < full.Len()) {
				t.Errorf("%s lost %d times, so the case tests nothing", expected.Formula(), changes)
			}
		})
	}
}

func TestBadStages(t *testing.T) {
	_, model := gappedModel(t, 1, 0)
	for want, rule := range map[string]selection.Rule{
		"has no rounds":                         selection.Tournament{},
		"round 1 of the tournament has no Rule": tournamentOf(nil),
		"round 2: candidate 1":                  tournamentOf(listed("a"), listed("half + typo")),
		"no candidate could be fitted":          tournamentOf(listed("s(rare)")),
		"so no k gives it a smooth":             listed("a", "s(g)"),
		"a stage has no rule":                   selection.Stages{First: selection.Backward{}},
		"stage 2: the rule's Alpha":             selection.Stages{First: selection.Backward{}, Then: selection.Forward{Alpha: 2}},
	} {
		if _, err := rule.Select(t.Context(), model); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", rule, err, want)
		}
		if _, err := rule.Select(t.Context(), nil); !errors.Is(err, linear.ErrNoModel) {
			t.Errorf("%s without a model: %v", rule, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := tournamentOf(listed("s(x)")).Select(ctx, model); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled tournament gave %v", err)
	}
}
