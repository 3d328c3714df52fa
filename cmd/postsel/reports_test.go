package main

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func reportedFile(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(testenv.Root(t), "testdata", "reports", name)
}

// The criteria are those of lme4 1.1-31, by REML. Kind names a note that must be given.
func TestFormulasAndFilesAsPeopleHaveThem(t *testing.T) {
	const plain = "formulas.csv"
	for _, c := range []struct {
		file, formula, flags string
		criterion            float64
		kind                 string
	}{
		{plain, "y ~ poly(t, 2) + (1|g)", "", 468.7831, ""},
		{plain, "y ~ splines::bs(t, 3) + (1|g)", "", 469.5527, ""},
		{plain, "y ~ splines::ns(t, 3) + (1|g)", "", 470.7516, ""},
		{plain, "y ~ as.numeric(dose) + (1|g)", "", 477.2930, ""},
		{plain, "y ~ factor(dose, levels = c(10, 5, 2, 1)) + (1|g)", "", 472.9763, ""},
		{plain, "y ~ ordered(dose) + (1|g)", "", 474.3626, ""},
		{plain, "y ~ cut(x, 3) + (1|g)", "", 433.8753, ""},
		{plain, "qlogis(rt/2000) ~ x + (1|g)", "", -47.5644, ""},
		{plain, "asin(sqrt(rt/2000)) ~ x + (1|g)", "", -414.9190, ""},
		{plain, "log(rt, 10) ~ x + (1|g)", "", -307.4754, ""},
		{plain, "y ~ sin(2*pi*t/6) + cos(2*pi*t/6) + (1|g)", "", 476.6066, ""},
		{plain, "y ~ I(x**2) + (1|g)", "", 474.8866, ""},
		{plain, "y ~ I(x - mean(x)) + (1|g)", "", 432.7663, ""},
		{plain, "y ~ ifelse(x > 0, 1, 0) + (1|g)", "", 447.2117, ""},
		{plain, "y ~ pmax(x, 0) + (1|g)", "", 446.9431, ""},
		{plain, "y ~ I(2*flag) + (1|g)", "", 476.4874, ""},
		{plain, "y ~ 1 | g", "", 474.5726, ""},
		{plain, "-1000/rt ~ x + (1|g)", "", 89.8456, ""},
		{plain, "y ~ two + (two|g)", "", 471.8260, "variances-confounded"},
		{plain, "y ~ poly(t, 2) + (poly(t, 2)|g)", "", 467.7971, ""},
		{plain, "y ~ x + ns(t, 2) + (0 + ns(t, 2)|g)", "", 450.7419, ""},
		{plain, "y ~ x + ordered(ph) + (ordered(ph)|g)", "", 432.3522, ""},
		{"ids110.csv", "y ~ x + (1|plot)", "", 432.7663, "ids-as-written"},
		{"ids110.xlsx", "y ~ x + (1|plot)", "", 432.7663, "ids-as-written"},
		{"idsE.csv", "y ~ x + (1|well)", "", 432.7663, "ids-as-written"},
		{"ids7b.csv", "y ~ x + (1|id)", "", 432.7663, "read-as-text"},
		{"minus999.csv", "y ~ x + z + (1|g)", "--missing -999", 377.9515, "rows-dropped"},
		{"minus999.csv", "y ~ x + z + (1|g)", "--where x!=-999 --where z!=-999", 377.9515, "rows-filtered"},
		{"code99.csv", "y ~ age + kids + (1|g)", "--missing kids=9,age=99", 452.7663, "rows-dropped"},
		{"error_level.csv", "y ~ a + (1|g)", "", 460.9756, "read-as-missing"},
		{"qualtrics.csv", "Q1 ~ Q2 + (1|team)", "", 432.6707, "lines-skipped"},
		{"three.csv", "y ~ t*s + (t + s|id)", "", 461.5817, "many-random-effects"},
	} {
		got := invoke(t, append([]string{"fit", reportedFile(t, c.file), c.formula, "--format", "json"}, strings.Fields(c.flags)...)...)
		type warning struct{ Kind string }
		var fit struct {
			Criterion float64
			Warnings  []warning
		}
		if err := json.Unmarshal([]byte(got.stdout), &fit); err != nil || testenv.Differs(fit.Criterion, c.criterion, 1e-4) {
			t.Errorf("%s, %s: got %v, want %v\n%s", c.file, c.formula, fit.Criterion, c.criterion, got.stderr)
		}
		if c.kind != "" && !slices.Contains(fit.Warnings, warning{c.kind}) || slices.Contains(fit.Warnings, warning{"other"}) {
			t.Errorf("%s, %s: got the notes %v, want %s", c.file, c.formula, fit.Warnings, c.kind)
		}
	}
}

func TestMessagesOnReportedFiles(t *testing.T) {
	for _, c := range []struct {
		file, formula, flags string
		status               int
		want                 string
	}{
		{"minus999.csv", "y ~ x + z + (1|g)", "", 0, "--missing x=-999"},
		{"code99.csv", "y ~ age + kids + (1|g)", "", 0, "kids is 9 in"},
		{"code99.csv", "y ~ age + (1|g)", "--missing kidz=9", 1, `did you mean "kids"`},
		{"code99.csv", "y ~ age + (1|g)", "--missing kids=99", 1, `no cell of column "kids"`},
		{"code99.csv", "y ~ age + (1|g)", "--where age>100", 1, "no row meets"},
		{"code99.csv", "y ~ age + (1|g)", "--where a=p", 1, "written =="},
		{"ids7b.csv", "y ~ id + (1|g)", "", 1, `"7b" on line 38`},
		{"merged.xlsx", "y ~ arm + x + (1|school)", "", 0, "merged cell"},
		{"uncached.xlsx", "a ~ b", "", 1, `column "b" has 4 formulas with no saved value`},
		{"posix.csv", "y ~ when + (1|g)", "", 0, "per day"},
	} {
		got := invoke(t, append([]string{"fit", reportedFile(t, c.file), c.formula}, strings.Fields(c.flags)...)...)
		if got.status != c.status || !strings.Contains(got.stderr, c.want) || strings.Contains(got.stderr, "ReadOptions") {
			t.Errorf("%s %s: got status %d and\n%s\nwant %q", c.file, c.flags, got.status, got.stderr, c.want)
		}
	}
}

// A basis or an ordered factor is one term, which a rule keeps or drops whole.
func TestInferenceAfterSelectingBases(t *testing.T) {
	const source = "y ~ splines::ns(x, 2) + poly(z, 2) + ordered(dose) + cut(v, 3) + (1|g)"
	for _, method := range []string{"conditional", "split", "carve"} {
		got := invoke(t, "infer", reportedFile(t, "formulas.csv"), source, "--keep", "ns(x,2),ordered(dose)", "--method", method, "--format", "csv")
		for _, want := range []string{"splines::ns(x, 2)1", "splines::ns(x, 2)2", "ordered(dose).C"} {
			if got.status != 0 || !strings.Contains(got.stdout, want) || strings.Contains(got.stdout, "poly(z, 2)1") != strings.Contains(got.stdout, "poly(z, 2)2") {
				t.Errorf("%s: want %s in %+v", method, want, got)
			}
		}
	}
}
