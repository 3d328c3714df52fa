package postsel_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/notebook/display"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// modelOfSize has covariates x1 to xk, of which x1 matters, and a factor whose
// second level has a name that every format must escape.
func modelOfSize(t *testing.T, groups, size, k int, formula string) *lmm.Model {
	t.Helper()
	n, random := groups*size, seeded.New(1, "exports")
	g, y, kind := make([]float64, n), make([]float64, n), make([]string, n)
	var columns []frame.Column
	for j := range k {
		x := make([]float64, n)
		for i := range x {
			if x[i] = random.NormFloat64(); j == 0 {
				g[i], kind[i] = float64(i/size), []string{"a", "b|5% & <c>"}[i%2]
				y[i] = x[i] + float64(2*(i%2)+i/size%3) + random.NormFloat64()
			}
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), x))
	}
	table, err := frame.New(append(columns, frame.Numbers("g", g), frame.Numbers("y", y), frame.Texts("kind", kind))...)
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(table.WithLabel("Simulated data"), formula, lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func expectText(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("no %q in\n%s", phrase, text)
		}
	}
}

type exportable interface {
	Export(format string) (string, error)
	Save(path string) error
}

func TestExportsKeepTextAndLabel(t *testing.T) {
	comparison, err := postsel.Analysis{Model: modelOfSize(t, 30, 4, 3, "y ~ . + (1 | g)")}.Compare(t.Context(), postsel.Conditional{}, postsel.Split{})
	if err != nil {
		t.Fatal(err)
	}
	result := comparison.Results[0]
	for _, value := range []exportable{result, comparison, result.Fit} {
		for format, term := range map[string]string{
			"csv": `"kindb|5% & <c>"`, "json": `"kindb|5% `, "md": `kindb\|5% &amp; &lt;c\>`, "tex": `kindb\textbar{}5\% \& \textless{}c\textgreater{}`,
		} {
			text, err := value.Export(format)
			path := filepath.Join(t.TempDir(), "table."+format)
			if err != nil || value.Save(path) != nil {
				t.Fatalf("%T as %s: %v", value, format, err)
			}
			if saved, _ := os.ReadFile(path); string(saved) != text {
				t.Errorf("%T: the %s file differs from the text", value, format)
			}
			expectText(t, text, term, "Simulated data")
		}
		if forms := display.Auto(value).Data; len(forms) != 2 || forms[display.MIMETypeHTML] == nil {
			t.Errorf("a notebook would store %T in %d forms, not as text and HTML", value, len(forms))
		}
	}
}

func TestExportsOfNothingAreErrors(t *testing.T) {
	var result *postsel.Result
	for _, value := range []exportable{
		result, &postsel.Result{}, (*postsel.Comparison)(nil), &postsel.Comparison{}, (*lmm.Fit)(nil), &lmm.Fit{}, result.Paragraph(),
	} {
		if _, err := value.Export("latex"); err == nil || value.Save(filepath.Join(t.TempDir(), "a.md")) == nil {
			t.Errorf("exported an empty %T", value)
		}
	}
}

func TestParagraphCoversEveryRuleAndMethod(t *testing.T) {
	model := modelOfSize(t, 30, 4, 2, "y ~ x1 + x2 + (1 | g)")
	own := selection.Func(func(context.Context, *lmm.Model) ([]string, error) { return []string{"x1"}, nil })
	naive := postsel.Naive{}
	for _, c := range []struct {
		rule   selection.Rule
		method postsel.Method
		want   []string
	}{
		{nil, nil, []string{"backward elimination at p = 0.05", "conditional on this selection", "truncated t distribution (Fithian et al. 2014)", "no seed",
			"Rügamer, Baumann and Greven (2022). Selective inference for additive and linear mixed models."}},
		{selection.Forward{Alpha: 0.2}, &postsel.Carve{Gamma: 0.7, Seed: 41}, []string{"forward selection at p = 0.2", "0.7 times", "seed was 41", "Tian and Taylor 2018"}},
		{selection.Best{}, postsel.PostCAIC{Seed: 5, Draws: 400}, []string{"Kubokawa 2011", "Vaida and Blanchard 2005", "Claeskens et al. 2021", "400 draws", "seed was 5"}},
		{selection.Best{Criterion: selection.BIC{}}, postsel.Split{}, []string{"Schwarz 1978", "Cox 1975", "15 of the 30 clusters", "seed was 0"}},
		{selection.Lasso{Seed: 8}, postsel.UniformLasso{}, []string{"Tibshirani 1996", "cross-validation (seed 8)", "Kramlinger et al. 2023"}},
		{selection.Lasso{Tune: selection.ByEBIC}, naive, []string{"Chen and Chen 2008", "do not allow for any selection"}},
		{selection.Best{Criterion: selection.AIC{}}, naive, []string{"Akaike 1974"}},
		{selection.Best{Criterion: selection.OBSP{}}, naive, []string{"Sugasawa et al. 2019"}},
		{selection.Best{Criterion: selection.CAIC{Correction: selection.GrevenKneib}}, naive, []string{"Greven and Kneib 2010"}},
		{selection.Stages{First: selection.Lasso{}, Then: selection.Backward{}}, naive, []string{"Tibshirani 1996", ", then backward"}},
		{selection.Best{Models: selection.Formulas{"y ~ x1 + (1 | g)", "y ~ x1 + x2 + (1 | g)"}}, naive, []string{"cAIC (Kubokawa)", "Kubokawa 2011"}},
		{selection.Best{Models: selection.Formulas{"y ~ x1 + (1 | g)", "y ~ x1"}}, naive, []string{"cAIC (Greven–Kneib)", "Greven and Kneib 2010"}},
		{selection.Stages{First: selection.Best{Criterion: selection.AIC{}}, Then: selection.Best{}}, naive,
			[]string{"smallest AIC among all subsets, then the smallest cAIC (Kubokawa) among", "Akaike 1974", "Kubokawa 2011"}},
		{selection.Tournament{Rounds: []selection.Round{{Rule: selection.Backward{}}, {Rule: selection.Forward{}}}}, naive, []string{"Kubokawa 2011"}},
		{own, naive, []string{"a custom rule, which gave y ~ x1 + (1 | g)."}},
	} {
		result, err := postsel.Analysis{Model: model, Rule: c.rule, Method: c.method, Level: 0.9, Adjust: postsel.Holm}.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		p := result.Paragraph()
		expectText(t, p.String(), c.want...)
		expectText(t, p.Text, "120 observations in 30 groups (g) [Simulated data]", "y ~ x1 + x2 + (1 | g)", "We report 90%", "Holm 1979")
		if strings.Contains(p.Text, "%!") || strings.Contains(p.Text, "(seed") && strings.Contains(p.Text, "no seed") {
			t.Error(p.Text)
		}
		latex, err := p.Export("latex")
		if err != nil {
			t.Fatal(err)
		}
		expectText(t, latex, `We report 90\%`, "Holm (1979). A simple")
	}
}

func TestParagraphNamesTargetsAndCountsTests(t *testing.T) {
	model := modelOfSize(t, 30, 4, 2, "y ~ x1 + kind + (1 | g)")
	for kind, method := range map[string]postsel.Method{"an F test that is conditional": postsel.Conditional{}, "an F test": postsel.Naive{}} {
		result, err := postsel.Analysis{
			Model: model, Method: method, Adjust: postsel.BH, Targets: []postsel.Target{postsel.Coefficient("x1"), postsel.Group{Term: "kind"}},
		}.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		expectText(t, result.Paragraph().Text, "Whole terms (kind) were each tested by "+kind, "adjusted for 2 tests", "Inference was for: x1, kind.")
	}
}

func TestOneLineGivesATinyPValueAsABound(t *testing.T) {
	expectText(t, postsel.Interval{Term: "x"}.String(), ", p < 1e-300")
	expectText(t, postsel.GroupTest{Term: "x"}.String(), ", p < 1e-300")
	expectText(t, postsel.Interval{Term: "x", P: 0.5}.String(), ", p = 0.500")
}
