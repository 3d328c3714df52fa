package lmm_test

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

type generalisedReference struct {
	Name, File, Formula, Family, Link, By      string
	Quadrature, Parameters                     int
	LogLik, Size                               float64
	Terms                                      []string
	Estimates, SE, SD, Fitted, Pearson, Effect []float64
	FixedLink                                  []float64 `json:"fixed_link"`
}

func TestGeneralisedFitsAgreeWithR(t *testing.T) {
	for _, want := range testenv.ReferenceJSON[[]generalisedReference](t, "generalised.json") {
		t.Run(want.Name, func(t *testing.T) {
			data := read(t, want.File)
			fit := mustFit(t, data, want.Formula, lmm.Options{Family: want.Family, Link: want.Link, Quadrature: want.Quadrature})
			near(t, "logLik", -fit.Criterion()/2, want.LogLik, 0.01)
			near(t, "parameters", (fit.AIC()-fit.Criterion())/2, float64(want.Parameters), 1e-9)
			var shift, ratio float64
			for i, term := range want.Terms {
				got, err := fit.Coefficient(term)
				if err != nil {
					t.Fatal(err)
				}
				near(t, term, got.Estimate, want.Estimates[i], 0.02*want.SE[i])
				near(t, "se of "+term, got.SE, want.SE[i], 0.03*want.SE[i])
				shift, ratio = max(shift, math.Abs(got.Estimate-want.Estimates[i])/want.SE[i]), max(ratio, math.Abs(got.SE/want.SE[i]-1))
			}
			t.Logf("logLik higher by %.1e; estimates within %.1e se; se within %.1e", -fit.Criterion()/2-want.LogLik, shift, ratio)
			if want.Size > 0 {
				near(t, "size", fit.Size(), want.Size, 1e-3*want.Size)
			}
			if want.By == "glmer" {
				checkAgainstGlmer(t, fit, data, want)
			}
		})
	}
}

func checkAgainstGlmer(t *testing.T, fit *lmm.Fit, data *frame.Frame, want generalisedReference) {
	components := fit.VarianceComponents()
	if len(components) != len(want.SD) {
		t.Fatalf("got %v, want %v", components, want.SD)
	}
	for i, c := range components {
		near(t, c.String(), c.Value, want.SD[i], 0.005)
	}
	mean, errMean := fit.Predict(data, lmm.PredictOptions{})
	link, errLink := fit.Predict(data, lmm.PredictOptions{FixedOnly: true, Link: true})
	effects, err := fit.RandomEffects()
	if errMean != nil || errLink != nil || err != nil {
		t.Fatal(errMean, errLink, err)
	}
	for i, fitted := range want.Fitted {
		near(t, "fitted", fit.Fitted()[i], fitted, 0.005*fitted)
		near(t, "predicted", mean.Values[i], fitted, 0.005*fitted)
		near(t, "predicted link", link.Values[i], want.FixedLink[i], 0.005)
		near(t, "Pearson residual", (*linear.Fit)(fit).ScaledResiduals()[i], want.Pearson[i], 0.005)
	}
	for i, name := range []string{"estimate", "sd"} {
		column, _ := effects.Column(name)
		near(t, "first effect's "+name, column.Float(0), want.Effect[i], 0.005)
	}
}

var binomial, poisson = lmm.Options{Family: "binomial"}, lmm.Options{Family: "poisson"}

// withColumns adds columns that are computed from each row.
func withColumns(t *testing.T, data *frame.Frame, columns map[string]func(frame.Row) float64) *frame.Frame {
	t.Helper()
	for name, f := range columns {
		var err error
		if data, err = data.Derive(name, f); err != nil {
			t.Fatal(err)
		}
	}
	return data
}

func TestEveryFormOfABinomialResponseGivesOneFit(t *testing.T) {
	herds := withColumns(t, read(t, "inputs/cbpp.csv"), map[string]func(frame.Row) float64{
		"rounded": func(r frame.Row) float64 { return math.Round(100*r.Float("incidence")/r.Float("size")) / 100 },
	})
	want := mustFit(t, herds, "cbind(incidence, size - incidence) ~ period + (1 | herd)", binomial).Criterion()
	for _, response := range []string{"incidence/size", "rounded"} {
		near(t, response, mustFit(t, herds, response+" ~ period + (1 | herd)", lmm.Options{Family: "binomial", Weights: "size"}).Criterion(), want, 1e-8)
	}
	women := withColumns(t, read(t, "inputs/contraception.csv"), map[string]func(frame.Row) float64{
		"y": func(r frame.Row) float64 { return float64(strings.Count(r.Text("use"), "Y")) },
	})
	text := mustFit(t, women, "use ~ age + (1 | district)", binomial)
	if !strings.Contains(text.String(), `The event is use = "Y"`) {
		t.Errorf("the summary does not name the event:\n%s", text)
	}
	for response, sign := range map[string]float64{"y": 1, `I(use == "Y")`: 1, `I(use == "N")`: -1, "cbind(y, 1 - y)": 1} {
		got := mustFit(t, women, response+" ~ age + (1 | district)", binomial).Coefficients()[1].Estimate
		near(t, response, got, sign*text.Coefficients()[1].Estimate, 1e-6)
	}
}

func TestWildScalesGiveTheSameFit(t *testing.T) {
	women := read(t, "inputs/contraception.csv")
	want := mustFit(t, women, "use ~ age + I(age^2) + (age | district)", binomial)
	got := mustFit(t, women, "use ~ I(1e9 + 1e6*age) + I(1e-9*age^2) + (I(2000 + age) | district)", binomial)
	near(t, "criterion", got.Criterion(), want.Criterion(), 1e-5)
	near(t, "se", got.Coefficients()[2].SE*1e-9, want.Coefficients()[2].SE, 1e-3*want.Coefficients()[2].SE)
}

func TestBadOutcomesNameTheirCause(t *testing.T) {
	herds := withColumns(t, read(t, "inputs/cbpp.csv"), map[string]func(frame.Row) float64{
		"any":  func(r frame.Row) float64 { return min(r.Float("incidence"), 1) },
		"id":   func(r frame.Row) float64 { return 4*r.Float("herd") + r.Float("period") },
		"safe": func(r frame.Row) float64 { return max(0, 1-r.Float("incidence")) * math.Mod(r.Float("herd"), 2) },
	})
	for _, c := range []struct {
		formula string
		options lmm.Options
		want    string
	}{
		{"any ~ period + incidence + (1 | herd)", binomial, "there is separation by incidence: some of its values have only events or none"},
		{"any ~ safe + size", binomial, "by safe:"},
		{"incidence ~ size + safe + (1 | herd)", poisson, "by safe: some of its values have only zero counts"},
		{"any ~ size + I(size + incidence) + period", binomial, "by a combination of size"},
		{"I(0*any) ~ size", binomial, "is constant"},
		{"I(size > 0) ~ period", binomial, `is "TRUE" in every row`},
		{"factor(period) ~ size", binomial, "has 4 levels"},
		{"I(any + 1) ~ size", binomial, "which value is the event"},
		{"I(any + 99*(id == 5)) ~ size", binomial, "declare the code as missing"},
		{"incidence ~ size", lmm.Options{Family: "quasipoisson"}, "use negative-binomial"},
		{"incidence/size ~ period", binomial, "needs its number of trials"},
		{"incidence ~ period", lmm.Options{Family: "binomial", Weights: "size"}, "proportion of the trials"},
		{"incidence/size ~ herd", lmm.Options{Family: "binomial", Weights: "period"}, "check the weights"},
		{"cbind(incidence, 5 - incidence) ~ period", binomial, "more events than trials"},
		{"cbind(incidence, size) ~ period", lmm.Options{}, `Family: "binomial"`},
		{"factor(any) ~ period", lmm.Options{}, `Family: "binomial"`},
		{"I(incidence - 1) ~ period", poisson, "cannot be negative"},
		{"incidence/size ~ period", poisson, "offset(log(exposure))"},
		{"I(incidence > 10) ~ size + factor(period)", binomial, "too few events for the candidates: 2 events for 5"},
		{"any ~ size + (1 | id)", binomial, "one row per group"},
		{"any ~ s(size)", binomial, "needs a normal response"},
		{"any ~ size + (size | herd)", lmm.Options{Family: "binomial", Quadrature: 5}, "single random term"},
		{"size ~ period + (1 | herd)", lmm.Options{Quadrature: 5}, "give a family"},
		{"any ~ size", lmm.Options{Family: "binomial", VarianceBy: "period"}, "follows from its mean"},
	} {
		model, err := lmm.New(herds, c.formula, c.options)
		if err == nil {
			_, err = model.Fit(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.formula, err, c.want)
		}
	}
}

// With the same response throughout each group, the variance has no finite estimate.
func TestAResponseThatIsConstantWithinGroupsIsNeverFittedSilently(t *testing.T) {
	for _, points := range []int{1, 25} {
		model, err := lmm.New(read(t, "inputs/contraception.csv"), "I(district > 25) ~ age + (1 | district)", lmm.Options{Family: "binomial", Quadrature: points})
		if err != nil {
			t.Fatal(err)
		}
		fit, err := model.Fit(t.Context())
		if err == nil && !slices.ContainsFunc(fit.Warnings(), func(w frame.Warning) bool { return w.Validity }) || err != nil && !strings.Contains(err.Error(), "did not converge") {
			t.Errorf("with %d points: %v\n%v", points, err, fit)
		}
	}
}

func TestOverdispersionPointsToTheNegativeBinomial(t *testing.T) {
	ticks := read(t, "inputs/grouseticks.csv")
	fit := mustFit(t, ticks, "TICKS ~ factor(YEAR) + cHEIGHT + (1 | LOCATION)", poisson)
	check, err := fit.Overdispersion(t.Context())
	wider := mustFit(t, ticks, fit.Model().Formula(), lmm.Options{Family: "negative-binomial"})
	near(t, "likelihood ratio", check.ChiSquared, fit.Criterion()-wider.Criterion(), 1e-4)
	if err != nil || !(check.Ratio > 2) || !strings.Contains(check.String(), "negative-binomial") || !strings.Contains(fit.String(), "overdispersed") {
		t.Errorf("%v\n%v\n%v", err, check, fit)
	}
	// Pearson's statistic is chi-squared only if the means are large.
	large, rejected, ratios := mustFit(t, ticks, "I(TICKS + 20) ~ cHEIGHT + (1 | LOCATION)", poisson), 0, []float64{}
	for seed := range 100 {
		null := refit(t, fit, seed)
		if check, err = null.Overdispersion(t.Context()); err != nil {
			t.Fatal(err)
		}
		chiSquared, df := (*linear.Fit)(refit(t, large, seed)).Pearson()
		if ratios = append(ratios, chiSquared/df); check.P < 0.05 || strings.Contains(null.String(), "overdispersed") {
			rejected++
		}
	}
	if near(t, "mean ratio of Poisson counts", stat.Mean(ratios, nil), 1, 0.03); rejected > 11 {
		t.Errorf("%d of 100 Poisson samples were called overdispersed", rejected)
	}
}

func refit(t *testing.T, fit *lmm.Fit, seed int) *lmm.Fit {
	t.Helper()
	model, err := fit.Model().WithResponse(fit.Simulate(seed))
	if err == nil {
		fit, err = model.Fit(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestSimulationsRecoverTheirParameters(t *testing.T) {
	for _, fit := range []*lmm.Fit{
		mustFit(t, read(t, "inputs/cbpp.csv"), "cbind(incidence, size - incidence) ~ period + (1 | herd)", binomial),
		mustFit(t, read(t, "inputs/grouseticks.csv"), "TICKS ~ cHEIGHT + (1 | BROOD)", lmm.Options{Family: "negative-binomial"}),
	} {
		var slopes, sds, ranks []float64
		for seed := range 100 {
			again := refit(t, fit, seed)
			slopes, sds = append(slopes, again.Coefficients()[1].Estimate), append(sds, again.VarianceComponents()[0].Value)
			if seed < 20 {
				ranks = append(ranks, again.QuantileResiduals(seed)...)
			}
		}
		slope, sd := fit.Coefficients()[1], fit.VarianceComponents()[0].Value
		near(t, "mean slope", stat.Mean(slopes, nil), slope.Estimate, 0.35*slope.SE)
		near(t, "its spread", stat.StdDev(slopes, nil), slope.SE, 0.25*slope.SE)
		near(t, "mean sd", stat.Mean(sds, nil), sd, 0.15*sd)
		slices.Sort(ranks)
		for _, p := range []float64{0.1, 0.5, 0.9} {
			near(t, "quantile of the residuals", stat.Quantile(p, stat.Empirical, ranks, nil), p, 0.04)
		}
	}
}

func TestGeneralisedSummaryAndJSON(t *testing.T) {
	fit := mustFit(t, read(t, "inputs/cbpp.csv"), "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)", binomial)
	for _, want := range []string{"Laplace", "Family: binomial (logit)", "logLik: -92.0", "z value", "odds ratio", "0.371"} {
		if !strings.Contains(fit.String(), want) {
			t.Errorf("the summary lacks %q:\n%s", want, fit)
		}
	}
	text, err := json.Marshal(fit)
	for _, want := range []string{`"method":"ML"`, `"family":"binomial"`, `"df":null`, `"df2":null`} {
		if !strings.Contains(string(text), want) {
			t.Errorf("the JSON lacks %s (%v): %s", want, err, text)
		}
	}
	var precision mat.Dense
	if err := precision.Inverse(fit.Covariance().SliceSym(1, 4)); err != nil {
		t.Fatal(err)
	}
	c := fit.Coefficients()
	b := mat.NewVecDense(3, []float64{c[1].Estimate, c[2].Estimate, c[3].Estimate})
	near(t, "Wald's statistic", 3*fit.Tests()[0].F, mat.Inner(b, &precision, b), 1e-8)
	near(t, "its p-value", fit.Tests()[0].P, distuv.ChiSquared{K: 3}.Survival(3*fit.Tests()[0].F), 1e-12)
}

func warningOf(fit *lmm.Fit, kind string) string {
	for _, w := range fit.Warnings() {
		if w.Kind == kind {
			return w.String()
		}
	}
	return ""
}

func TestTrialsInPlaceOfOthersAreNoticed(t *testing.T) {
	herds := read(t, "inputs/cbpp.csv")
	if got := warningOf(mustFit(t, herds, "cbind(incidence, size) ~ period", binomial), "trials-as-others"); !strings.Contains(got, "cbind(incidence, size - incidence)") {
		t.Errorf("got %q", got)
	}
	if got := warningOf(mustFit(t, herds, "cbind(incidence, size - incidence) ~ period", binomial), "trials-as-others"); got != "" {
		t.Errorf("got %q", got)
	}
}

// Most of these mothers have one or two children, and a community has thirteen.
func TestLaplaceWarnsWhereQuadratureWouldMoveAnEstimate(t *testing.T) {
	children := read(t, "../../data/guimmun.csv")
	const fixed = "immun ~ kid2p + rural + pcInd81 + "
	for random, biased := range map[string]bool{"(1 | mom)": true, "(1 | comm)": false} {
		laplace := mustFit(t, children, fixed+random, binomial)
		exact := mustFit(t, children, fixed+random, lmm.Options{Family: "binomial", Quadrature: 25})
		rough, got := laplace.Coefficients()[1], warningOf(laplace, "laplace-rough")
		bias := (exact.Coefficients()[1].Estimate - rough.Estimate) / rough.SE
		if bias > 1 != biased || strings.Contains(got, "kid2pY") != biased || warningOf(exact, "laplace-rough") != "" {
			t.Errorf("%s: the bias is %.2f standard errors, and the warning %q", random, bias, got)
		}
	}
	if got := warningOf(mustFit(t, children, fixed+"(1 | comm) + (1 | mom)", binomial), "laplace-rough"); !strings.Contains(got, "groups of mom") {
		t.Errorf("got %q", got)
	}
}
