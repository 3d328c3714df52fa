package paper

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
	"github.com/postsel-go/postsel/pkg/viz"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func reference(t *testing.T, name string) *frame.Frame {
	t.Helper()
	return must(frame.Read(testenv.Reference(t, "inputs/"+name+".csv")))
}

func analyse(t *testing.T, data *frame.Frame, formula string, method postsel.Method, keep ...string) *postsel.Result {
	t.Helper()
	model := must(lmm.New(data, formula, lmm.Options{}))
	return must(postsel.Analysis{Model: model, Rule: selection.Backward{Keep: keep}, Method: method}.Run(t.Context()))
}

// expectWords compares with runs of spaces as one, so that a table's row can be written as a phrase.
func expectWords(t *testing.T, text string, phrases ...string) {
	t.Helper()
	flat := strings.Join(strings.Fields(text), " ")
	for _, phrase := range phrases {
		if !strings.Contains(flat, phrase) {
			t.Errorf("there is no %q in:\n%s", phrase, text)
		}
	}
}

func TestReportOfAResultHasEveryPart(t *testing.T) {
	result := analyse(t, reference(t, "orthodont"), "distance ~ age * Sex + (1 | Subject)", nil)
	report := Report(result, result.Fit.Tests(), viz.Histogram(reference(t, "orthodont"), "age"))
	var headings []string
	for _, section := range report.content.Sections {
		headings = append(headings, section.Heading)
	}
	if want := []string{"Data", "Model selection", "Estimates", "Variance components", "Figures", "Further results", "Methods"}; !slices.Equal(headings, want) {
		t.Errorf("the sections are %q (%v)", headings, report.Err())
	}
	// The description is that of R's summary, sd and table.
	expectWords(t, report.String(), "distance 24.02 2.93 16.50 23.75 31.50", "Sex Female 44 40.7 Male 64 59.3", "Subject 27 4 4 4",
		"stay age × Sex", "Sex: Male vs Female -1.03", "age × Sex (Male vs Female) 0.305", "The reference level is Female for Sex.",
		"Subject Intercept 3.299 1.816", "Figure: 95% intervals", "Term df Denominator df F p age × Sex", result.Paragraph().Text, result.Paragraph().References[0])
}

func TestReportOfAFitHasLmerTestsIntervals(t *testing.T) {
	fit := must(must(lmm.New(reference(t, "sleepstudy"), "Reaction ~ Days + (Days | Subject)", lmm.Options{})).Fit(t.Context()))
	// 10.467 ± qt(0.975, 17) × 1.546
	expectWords(t, Report(fit).WithTitle("Sleep").String(), "Sleep == Data", "Days 10.467 1.546 7.206 to 13.729 17.0", "<0.001", "fixed in advance")
}

func TestLabelsNameWhatIsCompared(t *testing.T) {
	for formula, phrases := range map[string][]string{
		"y ~ relevel(f, ref = 'lo') + factor(k)": {"f: hi vs lo", "k: 30 vs 2", "The reference levels are lo for f; 2 for k."},
		"y ~ 0 + f + `body mass`":                {"Term Estimate SE Interval df t p f: hi ", "body mass"},
		"y ~ f + f:x":                            {"f: lo vs hi", "f (hi) × x", "f (lo) × x"},
	} {
		text := Report(must(must(lmm.New(reference(t, "features"), formula, lmm.Options{})).Fit(t.Context()))).String()
		expectWords(t, text, phrases...)
	}
}

func TestSplitDescribesAllTheRows(t *testing.T) {
	result := analyse(t, reference(t, "clustered"), "y ~ x1 + x2 + x6 + (1 | id)", postsel.Split{Seed: 1})
	expectWords(t, Report(result).String(), "in the 200 rows analysed", "x6")
}

func TestCaveatsReachEveryOutput(t *testing.T) {
	model := must(lmm.New(reference(t, "orthodont").WithLabel("Simulated data"), "I(1 * (distance > 24)) ~ age + (1 | Subject)", lmm.Options{}))
	comparison := must(postsel.Analysis{Model: model}.Compare(t.Context(), postsel.Conditional{}, postsel.Naive{}))
	caveats := note.Caveats(comparison.Results[0].Warnings())
	if len(caveats) == 0 {
		t.Fatal("a linear model of a 0/1 response has no caveat")
	}
	for _, analysis := range []fmt.Stringer{comparison.Results[0], comparison, comparison.Results[0].Fit} {
		for _, section := range Report(analysis).content.Sections {
			if section.Heading == "Estimates" || section.Heading == methodsHeading {
				expectWords(t, render.Document{Sections: []render.Section{section}}.Text(), caveats[0].Text)
			}
		}
		if page := Report(analysis).HTML(); strings.Count(page, "[Simulated data]</figcaption>") != strings.Count(page, "<table>") {
			t.Errorf("a table of a %T lacks the data's label", analysis)
		}
	}
	for _, value := range []interface {
		Export(format string) (string, error)
	}{comparison.Results[0], comparison, comparison.Results[0].Fit} {
		table := must(frame.ReadFrom(strings.NewReader(must(value.Export("csv")))))
		names := table.Names()
		if last := must(table.Column(names[len(names)-1])); names[0] != "term" || last.Name() != "caveats" || table.Label() == "" ||
			!strings.Contains(last.Text(table.Len()-1), caveats[0].Text) {
			t.Errorf("the CSV file of a %T is\n%v", value, table)
		}
	}
	if !slices.Contains(forest(comparison.Results...).Warnings(), caveats[0]) {
		t.Error("the forest plot lacks the caveat")
	}
}

func TestBadInputIsAnError(t *testing.T) {
	result := analyse(t, reference(t, "dyestuff"), "Yield ~ 1 + (1 | Batch)", nil)
	var none *postsel.Result
	for want, report := range map[string]*Document{
		"check the error": Report(none), "is missing": Report(nil), "starts with a result": Report(reference(t, "dyestuff")),
		"part 2": Report(result, viz.Forest()), "part 3": Report(result, result.Fit, none), "as Analysis.Run returned": Report(&postsel.Result{Level: 0.9}),
		"is empty": nil, "end it in .docx": Report(result),
	} {
		err := report.Save(filepath.Join(t.TempDir(), "report.pdf"))
		if err == nil || !strings.Contains(err.Error(), want) || report.HTML() == "" {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWorkbooksKeepEveryDigit(t *testing.T) {
	result := analyse(t, reference(t, "clustered").WithLabel("Simulated data"), "y ~ x1 + x2 + (1 | id)", nil)
	for _, value := range []interface{ Save(path string) error }{result, Report(result), must(result.Frame())} {
		path := filepath.Join(t.TempDir(), "table.xlsx")
		if err := value.Save(path); err != nil {
			t.Fatal(err)
		}
		table := must(frame.Read(path))
		if got := must(table.Column("lower")).Float(1); testenv.Differs(got, result.Intervals[1].Lower, 1e-15) || table.Label() != result.Label {
			t.Errorf("%T: read %v with the label %q, want %v", value, got, table.Label(), result.Intervals[1].Lower)
		}
	}
}

// awkwardLevels would be markup or a formula in some format.
var awkwardLevels = []string{"=1+1", `<b>&amp;\end{x}$_%`, "bell\a"}

func awkwardResult(t *testing.T) *postsel.Result {
	t.Helper()
	data := reference(t, "clustered")
	arms := make([]string, data.Len())
	for i := range arms {
		arms[i] = awkwardLevels[i%3]
	}
	return analyse(t, must(data.With(frame.Texts("@arm", arms))), "y ~ `@arm` + x1 + (1 | id)", nil, "`@arm`")
}

func run(t *testing.T, dir, tool string, args ...string) {
	t.Helper()
	if _, err := exec.LookPath(tool); err != nil {
		testenv.Skip(t, tool+" is not installed")
	}
	cmd := exec.CommandContext(t.Context(), tool, args...)
	cmd.Dir = dir
	if log, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
}

func TestLibreOfficeReadsTheWordFile(t *testing.T) {
	dir, result := t.TempDir(), awkwardResult(t)
	if err := Report(result).Save(filepath.Join(dir, "report.docx")); err != nil {
		t.Fatal(err)
	}
	run(t, dir, "soffice", "-env:UserInstallation=file://"+filepath.ToSlash(dir)+"/profile", "--headless", "--convert-to", "txt:Text (encoded):UTF8", "report.docx")
	expectWords(t, string(must(os.ReadFile(filepath.Join(dir, "report.txt")))), "Table 4.", "Figure 2.", "@arm: =1+1 vs "+awkwardLevels[1],
		strconv.FormatFloat(must(result.Interval("x1")).Estimate, 'f', 3, 64), "Computations used")
}

func TestAReportSpeaksOfNoColumnThatItLacks(t *testing.T) {
	model := must(lmm.New(reference(t, "sleepstudy"), "Reaction ~ Days + I(Days^2) + (1 | Subject)", lmm.Options{}))
	result := must(postsel.Analysis{Model: model, Rule: selection.Backward{}, Method: postsel.Carve{}}.Run(t.Context()))
	if text := strings.Join(strings.Fields(Report(result).String()), " "); strings.Contains(text, "last column") || strings.Contains(text, "same choice for") {
		t.Error(text)
	}
}

func TestAWideLaTeXTableFitsThePaper(t *testing.T) {
	model := must(lmm.New(reference(t, "repeated/milk"), "protein ~ Diet * Time + I(Time^2) + (1 | Cow)", lmm.Options{}))
	result := must(postsel.Analysis{Model: model, Rule: selection.Backward{}, Targets: []postsel.Target{
		postsel.Coefficients{}, postsel.Contrasts{Of: "Diet", By: "Time", At: map[string][]float64{"Time": {1.5, 10}}},
	}}.Run(t.Context()))
	// Each table stands in a \makebox. A4 is 597 pt wide.
	const measure = `\renewcommand{\makebox}[2][]{\sbox0{#2}\ifdim\wd0>560pt\errmessage{a table is \the\wd0 wide}\fi}`
	dir, document := t.TempDir(), `\documentclass{article}\begin{document}`+measure+must(result.Export("latex"))+`\end{document}`
	if err := os.WriteFile(filepath.Join(dir, "paper.tex"), []byte(document), 0o600); err != nil {
		t.Fatal(err)
	}
	run(t, dir, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "-no-shell-escape", "paper.tex")
}

func TestLaTeXExportsCompile(t *testing.T) {
	dir, result := t.TempDir(), awkwardResult(t)
	document := `\documentclass{article}\usepackage{longtable}\begin{document}` + "\n"
	for _, value := range []interface {
		Export(format string) (string, error)
	}{result, result.Fit, result.Paragraph(), must(result.Fit.RandomEffects())} {
		document += must(value.Export("latex"))
	}
	if err := os.WriteFile(filepath.Join(dir, "paper.tex"), []byte(document+`\end{document}`), 0o600); err != nil {
		t.Fatal(err)
	}
	run(t, dir, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "-no-shell-escape", "paper.tex")
}
