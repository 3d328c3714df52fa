package selection_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/penalised"
	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/numeric/lasso"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// lassoOK stops the test on an error, for calls with two results.
func lassoOK[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func lassoOn(tb testing.TB, rule selection.Lasso, table *frame.Frame, formula string) *selection.Selection {
	tb.Helper()
	return lassoOK(rule.Select(tb.Context(), lassoOK(lmm.New(table, formula, lmm.Options{}))(tb)))(tb)
}

// lassoTable has 20 clusters of unequal sizes, a factor g, and covariates x1 to
// xp. The response depends on x1, x2, and a slope of x3 that differs by g.
func lassoTable(tb testing.TB, n, p int) *frame.Frame {
	rng := seeded.New(1, "lasso table", n, p)
	id, y, g, x := make([]float64, n), make([]float64, n), make([]string, n), make([][]float64, p)
	for i := range n {
		for j := range x {
			x[j] = append(x[j], rng.NormFloat64())
		}
		level := rng.IntN(3)
		id[i], g[i] = float64(rng.IntN(20)), string(rune('a'+level))
		y[i] = 2*x[0][i] - 2*x[1][i] + 2*float64(level-1)*x[2][i] + 2*math.Sin(7*id[i]) + rng.NormFloat64()
	}
	columns := []frame.Column{frame.Numbers("id", id), frame.Numbers("y", y), frame.Texts("g", g)}
	for j := range x {
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), x[j]))
	}
	return lassoOK(frame.New(columns...))(tb)
}

// The two programs' REML fits differ, by far less than the tolerance.
func TestLassoAgreesWithGlmnet(t *testing.T) {
	type reference struct {
		Formula      string
		Keep, Terms  []string
		Penalties    []float64
		Coefficients [][]float64
	}
	for _, c := range testenv.ReferenceJSON[[]reference](t, "lasso.json") {
		model := referenceModel(t, "clustered.csv", c.Formula)
		full := (*linear.Model)(model)
		problem := penalised.Lasso(full, lassoOK(full.Find(c.Keep))(t), lassoOK(full.Fit(t.Context()))(t).Solution().Theta)
		rootN := math.Sqrt(float64(model.Len()))
		exact, iterated := lasso.NewSolver(problem.Problem), lasso.NewSolver(problem.Problem)
		for i, penalty := range c.Penalties {
			if exact.Descend(t.Context(), penalty*rootN) != nil || iterated.Solve(t.Context(), penalty*rootN) != nil {
				t.Fatal("no solution")
			}
			selected := slices.Clone(c.Keep)
			for g, want := range c.Coefficients[i] {
				for _, solver := range []*lasso.Solver{exact, iterated} {
					if got := solver.B[problem.Groups[g].Columns[0]] / rootN; testenv.Differs(got, want, 1e-5) {
						t.Errorf("%s at %g: %s = %.7f, want %.7f", c.Formula, penalty, c.Terms[g], got, want)
					}
				}
				if want != 0 {
					selected = append(selected, c.Terms[g])
				}
			}
			slices.Sort(selected)
			if got := lassoOK(selection.Lasso{Penalty: penalty, Keep: c.Keep}.Select(t.Context(), model))(t).Terms(); !slices.Equal(got, selected) {
				t.Errorf("%s at %g: selected %v, want %v", c.Formula, penalty, got, selected)
			}
		}
	}
}

// Each penalty is solved here by coordinate descent, and not along the exact path.
func TestLassoTakesThePenaltyWithTheSmallestBIC(t *testing.T) {
	model := referenceModel(t, "clustered.csv", "y ~ . + (1 | id)")
	full, n := (*linear.Model)(model), float64(model.Len())
	problem := penalised.Lasso(full, full.Terms().Empty(), lassoOK(full.Fit(t.Context()))(t).Solution().Theta).Problem
	largest, lowest, want := lassoOK(problem.Largest(t.Context()))(t), math.Inf(1), 0.0
	for i := 1.0; i < 50; i++ {
		penalty, solver := largest*math.Pow(0.001, i/49), lasso.NewSolver(problem)
		if err := solver.Solve(t.Context(), penalty); err != nil {
			t.Fatal(err)
		}
		if bic := n*math.Log(solver.RSS(solver.B)/n) + float64(len(solver.Active()))*math.Log(n); bic < lowest {
			lowest, want = bic, penalty/math.Sqrt(n)
		}
	}
	if got := lassoOK(selection.Lasso{Tune: selection.ByBIC}.Select(t.Context(), model))(t).LassoPath().Penalty; testenv.Differs(got/want, 1, 1e-6) {
		t.Errorf("the penalty is %g, want %g", got, want)
	}
}

// With few candidates and no random terms, the criterion is the BIC of an ordinary fit, less a constant.
func TestLassoTakesTheSmallestRefittedBICOnItsPath(t *testing.T) {
	model := lassoOK(lmm.New(lassoTable(t, 120, 8), "y ~ . - id", lmm.Options{ML: true}))(t)
	chosen := lassoOK(selection.Lasso{Tune: selection.ByEBIC}.Select(t.Context(), model))(t)
	best := lassoOK(chosen.Model.Fit(t.Context()))(t).BIC()
	for _, penalty := range chosen.LassoPath().Penalties {
		other := lassoOK(selection.Lasso{Penalty: penalty}.Select(t.Context(), model))(t)
		if bic := lassoOK(other.Model.Fit(t.Context()))(t).BIC(); bic < best-1e-8 {
			t.Fatalf("%v has BIC %g, below the %g of %v", other.Terms(), bic, best, chosen.Terms())
		}
	}
	again := lassoOK(selection.Lasso{Penalty: chosen.LassoPath().Penalty}.Select(t.Context(), model))(t)
	if !slices.Equal(again.Terms(), chosen.Terms()) {
		t.Errorf("the reported penalty selects %v, not %v", again.Terms(), chosen.Terms())
	}
}

// The multiple for 6 candidates is √2 L, where L solves 6 P(Z > L) = L⁴ + 2L².
func TestDefaultPenaltyMatchesItsOwnResiduals(t *testing.T) {
	model := referenceModel(t, "clustered.csv", "y ~ . + (1 | id)")
	full, n := (*linear.Model)(model), float64(model.Len())
	penalty := lassoOK(selection.Lasso{}.Select(t.Context(), model))(t).LassoPath().Penalty * math.Sqrt(n)
	solver := lasso.NewSolver(penalised.Lasso(full, full.Terms().Empty(), lassoOK(full.Fit(t.Context()))(t).Solution().Theta).Problem)
	if err := solver.Solve(t.Context(), penalty); err != nil {
		t.Fatal(err)
	}
	l := penalty / math.Sqrt(2*solver.RSS(solver.B)/(n-1))
	if off := 3*math.Erfc(l/math.Sqrt2) - l*l*(l*l+2); testenv.Differs(off, 0, 1e-4) {
		t.Errorf("L = %g misses its equation by %g", l, off)
	}
}

// A held-out cluster's error is that of the predictions from a fit without it.
func TestLassoFoldsHoldOutTheirRows(t *testing.T) {
	table := lassoTable(t, 80, 3)
	const formula = "y ~ x1 + x2 + g"
	full := (*linear.Model)(lassoOK(lmm.New(table, formula, lmm.Options{}))(t))
	rows := seeded.New(1, "rows").Perm(80)
	fold := penalised.LassoFolds(full, full.Terms().Empty(), nil, "", [][]int{rows[:20]})[0]
	solver := lasso.NewSolver(fold.Problem)
	if err := solver.Solve(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	fit := lassoOK((*linear.Model)(lassoOK(lmm.New(lassoOK(table.Rows(rows[20:]))(t), formula, lmm.Options{}))(t)).Fit(t.Context()))(t)
	predicted, _, err := predict.Rows(fit, table, false)
	want, y := 0.0, full.Response()
	for _, row := range rows[:20] {
		want += (y[row] - predicted[row]) * (y[row] - predicted[row])
	}
	if got := fold.Held.RSS(solver.B); err != nil || testenv.Differs(got, want, 1e-7*want) {
		t.Errorf("held-out error %g, want %g (%v)", got, want, err)
	}
}

var lassoRules = []selection.Lasso{{}, {Tune: selection.ByBIC}, {Tune: selection.ByEBIC}, {Tune: selection.ByCV, Folds: 5}, {Penalty: 0.4}}

func TestLassoIgnoresLevelsUnitsAndOrigins(t *testing.T) {
	const formula = "y ~ x1 + x2 + g*x3 + g*x4 + x5 + (1 | id)"
	table := lassoTable(t, 120, 5)
	other := lassoOK(table.Relevel("g", "c"))(t)
	x3 := lassoOK(table.Column("x3"))(t).Floats()
	for i := range x3 {
		x3[i] = 1000 + 50*x3[i]
	}
	other = lassoOK(other.With(frame.Numbers("x3", x3)))(t)
	for _, rule := range lassoRules {
		a, b := lassoOn(t, rule, table, formula), lassoOn(t, rule, other, formula)
		for _, term := range []string{"x1", "x2", "g", "x3", "g:x3"} {
			if !slices.Contains(a.Terms(), term) {
				t.Errorf("%s: %v lacks %s", rule, a.Terms(), term)
			}
		}
		if !slices.Equal(a.Terms(), b.Terms()) || !slices.Equal(a.LassoPath().Terms, b.LassoPath().Terms) {
			t.Fatalf("%s: %v, but %v after recoding", rule, a, b)
		}
		for i, curve := range a.LassoPath().Coefficients {
			if !slices.EqualFunc(curve, b.LassoPath().Coefficients[i], func(x, y float64) bool { return math.Abs(x-y) < 1e-6 }) {
				t.Errorf("%s: recoding changes the path of %s", rule, a.LassoPath().Terms[i])
			}
		}
	}
}

// A rerun moves remembered cross-products, and must agree with a fresh model.
func TestLassoRerunsAgreeWithFreshRuns(t *testing.T) {
	for _, c := range []struct {
		p       int
		formula string
	}{{6, "y ~ . + g:x3 + (1 | id)"}, {70, "y ~ . - g + (1 | id)"}, {40, "y ~ . + g:x3 + (1 + x4 | id)"}} {
		model := lassoOK(lmm.New(lassoTable(t, 64, c.p), c.formula, lmm.Options{}))(t)
		for _, rule := range lassoRules {
			chosen := (*linear.Model)(lassoOK(rule.Select(t.Context(), model))(t).Model)
			fit := lassoOK(chosen.Fit(t.Context()))(t)
			line := fit.Direction(fit.Coefficient(slices.Index(chosen.CoefficientNames(), "x1")))
			shifts, answers := (*linear.Model)(model).Shifts(chosen.Terms()), map[string]bool{}
			for _, by := range []float64{3, -2, 0, -1.5, 100, -2.5, -5} {
				moved := (*lmm.Model)(shifts.By(line, by))
				got := lassoOK(rule.Select(t.Context(), moved))(t).Terms()
				want := lassoOK(rule.Select(t.Context(), lassoOK(model.WithResponse(moved.Response()))(t)))(t).Terms()
				at := rerun.Point{Model: (*linear.Model)(moved), Selected: chosen}
				if same := lassoOK(rerun.For(rule).Chooses(t.Context(), at))(t); same != slices.Equal(want, chosen.Names(chosen.Terms())) {
					t.Errorf("%s, %s, moved by %g: the rerun says %v", c.formula, rule, by, same)
				}
				if answers[fmt.Sprint(got)] = true; !slices.Equal(got, want) {
					t.Errorf("%s, %s, moved by %g: %v, but %v afresh", c.formula, rule, by, got, want)
				}
			}
			if len(answers) < 2 {
				t.Errorf("%s, %s: the choice never changed, so the line shows nothing", c.formula, rule)
			}
		}
	}
}

func TestLassoIgnoresTheOrderOfRows(t *testing.T) {
	const formula = "y ~ . + (1 | id)"
	table := lassoTable(t, 120, 12)
	shuffled := lassoOK(table.Rows(seeded.New(1, "shuffle").Perm(120)))(t)
	for _, rule := range lassoRules {
		for rule.Seed = range 4 {
			a, b := lassoOn(t, rule, table, formula), lassoOn(t, rule, shuffled, formula)
			if ratio := a.LassoPath().Penalty / b.LassoPath().Penalty; !slices.Equal(a.Terms(), b.Terms()) || !(math.Abs(ratio-1) < 1e-4) {
				t.Errorf("%s: %v, but %v after shuffling; the penalties' ratio is %g", rule, a.Terms(), b.Terms(), ratio)
			}
		}
	}
}

func TestLassoWithDuplicateAndConstantColumns(t *testing.T) {
	table := lassoTable(t, 60, 80)
	x1, sum := lassoOK(table.Column("x1"))(t).Floats(), lassoOK(table.Column("x4"))(t).Floats()
	for i, v := range lassoOK(table.Column("x5"))(t).Floats() {
		sum[i] += v
	}
	table = lassoOK(table.With(frame.Numbers("copy", x1), frame.Numbers("flat", make([]float64, 60)), frame.Numbers("sum", sum)))(t)
	chosen := lassoOn(t, selection.Lasso{Tune: selection.ByEBIC, Keep: []string{"x4", "x5"}}, table, "y ~ . + (1 | id)")
	for _, want := range []string{"Selected: x1, x2, x4, x5", "copy, flat", "with the terms under them: sum.", "chosen"} {
		if !strings.Contains(chosen.String(), want) {
			t.Errorf("no %q in\n%s", want, chosen)
		}
	}
}

func TestBadLassos(t *testing.T) {
	model := lassoOK(lmm.New(lassoTable(t, 60, 3), "y ~ x1 + x2 + (1 | id)", lmm.Options{}))(t)
	crossed := lassoOK(lmm.New(lassoTable(t, 200, 3), "y ~ x1 + x2 + (1 | id) + (1 | g)", lmm.Options{}))(t)
	for _, c := range []struct {
		rule  selection.Lasso
		model *lmm.Model
		want  string
	}{
		{selection.Lasso{}, nil, "no model"},
		{selection.Lasso{Penalty: -1}, model, "positive"},
		{selection.Lasso{Penalty: math.NaN()}, model, "positive"},
		{selection.Lasso{Tune: "aic"}, model, `"ebic", "bic" or "cv"`},
		{selection.Lasso{Penalty: 1, Tune: selection.ByCV}, model, "only one"},
		{selection.Lasso{Folds: 5}, model, "ByCV"},
		{selection.Lasso{Tune: selection.ByCV, Folds: 1}, model, "at least 2"},
		{selection.Lasso{Tune: selection.ByCV, Folds: 50}, model, "fewer folds"},
		{selection.Lasso{Tune: selection.ByCV}, crossed, "crossed"},
		{selection.Lasso{Keep: []string{"x9"}}, model, "x9"},
	} {
		if _, err := c.rule.Select(t.Context(), c.model); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%#v: error %v, want %q in it", c.rule, err, c.want)
		}
	}
}

// Each iteration goes from a frame and a formula to the tuned choice and its path.
func BenchmarkTunedLasso(b *testing.B) {
	table, lmer := lassoOK(frame.Read(testenv.Reference(b, "inputs/clustered.csv")))(b), testenv.Lmer(b)
	for _, tune := range []selection.Tuning{selection.ByNoise, selection.ByBIC, selection.ByCV} {
		b.Run(string(tune), func(b *testing.B) {
			for b.Loop() {
				lassoOn(b, selection.Lasso{Tune: tune}, table, "y ~ . + (1 | id)")
			}
			b.ReportMetric(float64(testenv.PerOp(b))/float64(lmer), "lmer-fits")
		})
	}
}
