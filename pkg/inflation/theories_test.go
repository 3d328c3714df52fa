package inflation

import (
	"context"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

const resources = "y ~ gdp_growth + s(credit_growth) + te(oil_price, resource_rents) + s(year) + (t | iso3)"

func analysisOf(tb testing.TB, panel *frame.Frame, targets ...postsel.Target) postsel.Analysis {
	tb.Helper()
	sample, _, err := Prepare(panel)
	if err != nil {
		tb.Fatal(err)
	}
	return postsel.Analysis{Model: must(lmm.New(sample, Formula(sample), lmm.Options{}))(tb), Rule: Rule(sample), Targets: targets}
}

func realPanel(tb testing.TB) *frame.Frame {
	tb.Helper()
	return must(frame.Read(testenv.Data(tb, published.Path)))(tb)
}

func creditAt(at ...float64) postsel.Curve { return postsel.Curve{Term: "s(credit_growth)", At: at} }

// exhaustive hides a rule's type, so that it is told nothing of the line.
type exhaustive struct{ selection.Rule }

func compareWithExhaustive(t *testing.T, a postsel.Analysis) {
	t.Helper()
	got := must(a.Run(t.Context()))(t)
	a.Rule = exhaustive{a.Rule}
	full := must(a.Run(t.Context()))(t)
	for i, want := range full.Tests {
		if testenv.Differs(got.Tests[i].P, want.P, 1e-3*want.P) {
			t.Errorf("got %v, but the exhaustive rule gives %v", got.Tests[i], want)
		}
	}
	if len(full.Intervals) == 0 || len(full.Intervals[0].TruncationSet) < 2 {
		t.Fatalf("the selection does not cut the line, so there is nothing to compare:\n%s", full)
	}
	for i, want := range full.Intervals {
		row, tolerance := got.Intervals[i], 1e-3*want.SE
		if t.Log(row, row.TruncationSet); testenv.Differs(row.Lower, want.Lower, tolerance) || testenv.Differs(row.Upper, want.Upper, tolerance) ||
			testenv.Differs(row.P, want.P, 1e-3*want.P) {
			t.Errorf("got %v in %v, but the exhaustive rule gives %v in %v", row, row.TruncationSet, want, want.TruncationSet)
		}
	}
}

func TestShortcutsGiveTheExhaustiveInterval(t *testing.T) {
	small := must(must(frame.FromRecords(simulate(1)[:1+12*19]))(t).Select("iso3", "year", "inflation", "gdp_growth", "credit_growth", "money_growth", "fiscal_balance"))(t)
	a := analysisOf(t, small)
	winner := must(a.Rule.Select(t.Context(), a.Model))(t)
	a.Targets = []postsel.Target{postsel.Curve{Term: winner.Terms()[1], At: []float64{-5}}}
	a.Method = postsel.Conditional{Step: 0.5}
	compareWithExhaustive(t, a)
}

func TestTheStandInsTrueModelWins(t *testing.T) {
	a := analysisOf(t, must(frame.FromRecords(simulate(0)))(t))
	if chosen := must(a.Rule.Select(t.Context(), a.Model))(t); chosen.Model.Formula() != resources || len(chosen.Notes) > 0 {
		t.Error(chosen)
	}
}

func TestRealDebtIsComparedOnItsSubset(t *testing.T) {
	a, candidates := analysisOf(t, realPanel(t)), 0
	for _, round := range a.Rule.(selection.Tournament).Rounds {
		candidates += len(round.Rule.(selection.Best).Models.(selection.Formulas))
	}
	chosen := must(a.Rule.Select(t.Context(), a.Model))(t)
	if candidates != 18 || len(chosen.Parts()) != 6 || len(chosen.Notes) > 0 || len(chosen.Ranking().Rows) != 5 ||
		chosen.Parts()[1].Model.Len() >= a.Model.Len() || chosen.Model.Formula() != resources {
		t.Error(candidates, chosen)
	}
}

func TestRuleFitsAShortNarrowPanel(t *testing.T) {
	panel := must(must(frame.FromRecords(simulate(1)))(t).Filter(func(r frame.Row) bool { return r.Float("year") < 2003 }))(t)
	a := analysisOf(t, must(panel.Drop("money_growth", "debt_gdp", "debt_growth", "fiscal_balance"))(t))
	chosen := must(a.Rule.Select(t.Context(), a.Model))(t)
	if len(chosen.Parts()) != 5 || !strings.Contains(chosen.Model.Formula(), "s(year, k = 6)") {
		t.Error(chosen)
	}
}

// BenchmarkIntervalOnACurve makes one selective interval through the whole rule, on the real panel.
func BenchmarkIntervalOnACurve(b *testing.B) {
	a := analysisOf(b, realPanel(b), creditAt(-30))
	for _, c := range []struct {
		name string
		rule selection.Rule
	}{{"shortcuts", a.Rule}, {"exhaustive", exhaustive{a.Rule}}} {
		b.Run(c.name, func(b *testing.B) {
			a.Rule = c.rule
			for b.Loop() {
				must(a.Run(context.Background()))(b)
			}
		})
	}
}
