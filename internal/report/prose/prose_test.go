package prose

import (
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/textbook"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func newModel(t *testing.T, data *frame.Frame, formula string, options lmm.Options) *lmm.Model {
	t.Helper()
	model, err := lmm.New(data, formula, options)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestEachWorkIsCitedShortAndListedOnce(t *testing.T) {
	var w Writer
	w.Say("One%s.", w.Cite(TianTaylor, Kuznetsova))
	w.Say("Two%s%s.", w.Cite(), w.Cite(Cox, TianTaylor))
	if want := "One (Tian and Taylor 2018; Kuznetsova et al. 2017). Two (Cox 1975; Tian and Taylor 2018)."; w.Text() != want {
		t.Errorf("got %q", w.Text())
	}
	references := w.References()
	if len(references) != 3 || !slices.IsSorted(references) ||
		references[0] != "Cox (1975). A note on data-splitting for the evaluation of significance levels. Biometrika." {
		t.Errorf("got %q", references)
	}
}

func TestDataCountsRowsAndGroupsAndHasTheLabel(t *testing.T) {
	data := textbook.Data(t, 1)
	column, err := data.Column("h")
	if err != nil {
		t.Fatal(err)
	}
	texts := column.Texts()
	texts[40] = ""
	if data, err = data.WithLabel("Simulated 100%").With(frame.Texts("h", texts)); err != nil {
		t.Fatal(err)
	}
	for formula, want := range map[string]string{
		"y ~ a":                     "We analysed 72 observations [Simulated 100%].",
		"y ~ a + (t || g)":          "We analysed 72 observations in 14 groups (g) [Simulated 100%].",
		"y ~ a + (1 | g) + (1 | h)": "We analysed 71 observations in 14 groups (g) and 5 groups (h), after leaving out 1 incomplete row [Simulated 100%].",
	} {
		var w Writer
		if w.Data((*linear.Model)(newModel(t, data, formula, lmm.Options{}))); w.Text() != want {
			t.Errorf("%s: got %q", formula, w.Text())
		}
	}
}

func TestModelNamesItsKindAndOptions(t *testing.T) {
	for _, c := range []struct {
		formula string
		options lmm.Options
		want    string
	}{
		{"y ~ a", lmm.Options{Weights: "w"}, "The full linear model was y ~ a. Observations were weighted by w."},
		{"y ~ s(a) + (1 | g)", lmm.Options{}, "additive mixed model was y ~ s(a) + (1 | g). Smooth terms were penalised splines (Eilers and Marx 1996)."},
		{"y ~ a + (1 | row)", lmm.Options{KnownVariances: "w"}, "taken as known (w)."},
		{"y ~ a + (1 | g)", lmm.Options{VarianceBy: "h"}, "Each level of h had its own residual variance."},
	} {
		var w Writer
		if w.Model((*linear.Model)(newModel(t, textbook.Data(t, 1), c.formula, c.options))); !strings.Contains(w.Text(), c.want) {
			t.Errorf("got %q, want %q", w.Text(), c.want)
		}
	}
}

// The citations go by the words in which rules describe themselves, so this fails if those change.
func TestEachRuleIsCited(t *testing.T) {
	model := newModel(t, textbook.Data(t, 1), "y ~ a + b + (1 | g)", lmm.Options{})
	for _, c := range []struct {
		rule selection.Rule
		want string
	}{
		{selection.Backward{}, "(Kuznetsova et al. 2017)"},
		{selection.Forward{}, "(Kuznetsova et al. 2017)"},
		{selection.Best{}, "(Vaida and Blanchard 2005; Kubokawa 2011)"},
		{selection.Best{Criterion: selection.CAIC{Correction: selection.GrevenKneib}}, "Greven and Kneib 2010"},
		{selection.Best{Criterion: selection.AIC{}}, "(Akaike 1974)"},
		{selection.Best{Criterion: selection.BIC{}}, "(Schwarz 1978)"},
		{selection.Lasso{}, "(Tibshirani 1996; Sun and Zhang 2012)"},
		{selection.Lasso{Tune: selection.ByEBIC}, "(Tibshirani 1996; Chen and Chen 2008)"},
		{selection.Stages{First: selection.Lasso{Tune: selection.ByBIC}, Then: selection.Best{}}, "Kubokawa 2011; Tibshirani 1996; Schwarz 1978)"},
	} {
		chosen, err := c.rule.Select(t.Context(), model)
		if err != nil {
			t.Fatal(err)
		}
		var w Writer
		if w.Rule(c.rule.String(), chosen, "y ~ a"); !strings.Contains(w.Text(), c.want) || !strings.HasSuffix(w.Text(), "which gave y ~ a.") {
			t.Errorf("got %q, want %s", w.Text(), c.want)
		}
	}
}

func TestCloseGivesTheSeedOrSaysThatThereIsNone(t *testing.T) {
	seed := 7
	var seeded, plain Writer
	seeded.Close(&seed)
	plain.Close(nil)
	if !strings.HasPrefix(seeded.Text(), "The random seed was 7.") || !strings.Contains(plain.Text(), "has no seed") {
		t.Errorf("got %q and %q", seeded.Text(), plain.Text())
	}
	rule := selection.Lasso{Tune: selection.ByCV, Seed: 3}
	chosen, err := rule.Select(t.Context(), newModel(t, textbook.Data(t, 1), "y ~ a + b + (1 | g)", lmm.Options{}))
	if err != nil {
		t.Fatal(err)
	}
	var w Writer
	w.Rule(rule.String(), chosen, "y ~ a")
	if w.Close(nil); !strings.Contains(w.Text(), "seed 3") || strings.Contains(w.Text(), "no seed") {
		t.Errorf("after a rule with a seed: %q", w.Text())
	}
}

func TestOnlyCaveatsAreRepeatedAndWithoutAdvice(t *testing.T) {
	var w Writer
	w.Caveats([]note.Note{{Text: "Harmless."}, {Text: "Covers 90%.", Advice: "Do this.", Validity: true}})
	if w.Text() != "Covers 90%." {
		t.Errorf("got %q", w.Text())
	}
}
