package design

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

func reported(t *testing.T, name string) *frame.Frame {
	t.Helper()
	data, err := frame.Read(filepath.Join(testenv.Root(t), "testdata", "reports", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func typedTable(t *testing.T, text string) *frame.Frame {
	t.Helper()
	data, err := frame.ReadFrom(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func build(t *testing.T, data *frame.Frame, source string) (*Design, *Values) {
	t.Helper()
	d, v, err := New(data, nil, source, Options{})
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return d, v
}

// fixedMatrix returns the names and the values of the fixed columns.
func fixedMatrix(d *Design, v *Values) (names []string, columns [][]float64) {
	var all []Column
	if d.Formula.Fixed.Intercept {
		all = append(all, Intercept)
	}
	for _, term := range d.Terms {
		all = append(all, term.Columns...)
	}
	for _, c := range all {
		names, columns = append(names, c.Name), append(columns, v.Column(c))
	}
	return names, columns
}

func compareRows(t *testing.T, what string, columns [][]float64, rows []int, want [][]float64) {
	t.Helper()
	for i, row := range rows {
		for j, column := range columns {
			if testenv.Differs(column[row], want[i][j], 1e-9*max(1, math.Abs(want[i][j]))) {
				t.Errorf("%s: row %d, column %d is %v, want %v", what, row+1, j+1, column[row], want[i][j])
				return
			}
		}
	}
}

// The reference is R's model.matrix, on the data and on a grid that reaches beyond them.
func TestColumnsAreRs(t *testing.T) {
	data, rows := reported(t, "formulas.csv"), []int{0, 1, 2, 3, 4, 5, 56, 119}
	grid := typedTable(t, "x,z,t,dose,a,flag,rt\n-1.2,-9,-1,10,r,TRUE,300\n0,0.1,2.5,1,q,TRUE,400\n0.7,8,7,10,r,TRUE,500\n")
	few, err := data.Rows(rows[2:4])
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range testenv.ReferenceJSON[[]struct {
		Terms      string
		Names      []string
		Rows, Grid [][]float64
	}](t, "columns.json") {
		d, v, err := New(data, nil, "y ~ "+c.Terms, Options{})
		if err != nil {
			t.Errorf("%s: %v", c.Terms, err)
			continue
		}
		names, columns := fixedMatrix(d, v)
		if !slices.Equal(names, c.Names) {
			t.Errorf("got  %q\nwant %q", names, c.Names)
			continue
		}
		compareRows(t, c.Terms, columns, rows, c.Rows)
		// Two rows alone must get the columns that they have among all.
		for table, want := range map[*frame.Frame][][]float64{few: c.Rows[2:4], grid: c.Grid} {
			if want == nil {
				continue
			}
			if v, _, err = d.Read(table, d.Formula.Fixed.Terms, false); err != nil {
				t.Fatalf("%s on new data: %v", c.Terms, err)
			}
			_, columns = fixedMatrix(d, v)
			compareRows(t, c.Terms+" on new data", columns, []int{0, 1, 2}[:len(want)], want)
		}
		part, v, err := d.Subset(rows, d.Terms)
		if err != nil {
			t.Fatalf("%s on a subset: %v", c.Terms, err)
		}
		_, columns = fixedMatrix(part, v)
		compareRows(t, c.Terms+" on a subset", columns, []int{0, 1, 2, 3, 4, 5, 6, 7}, c.Rows)
	}
}

func TestPolynomialsOfDatesAreOrthonormal(t *testing.T) {
	d, v := build(t, reported(t, "formulas.csv"), "y ~ 0 + poly(day, 6)")
	_, columns := fixedMatrix(d, v)
	for j, a := range columns {
		for k, b := range columns {
			product := 0.0
			for i := range a {
				product += a[i] * b[i]
			}
			if j == k {
				product--
			}
			if testenv.Differs(product, 0, 1e-10) {
				t.Errorf("columns %d and %d are off by %g", j, k, product)
			}
		}
	}
}

func TestMessagesLeadToTheSameModel(t *testing.T) {
	data := reported(t, "formulas.csv")
	for source, want := range map[string]string{
		"d$y ~ d$x + (1|d$g)":                   "drop d$",
		`y ~ d[["x"]]`:                          "named alone",
		"lmer(y ~ x + (1|g), data = d)":         "formula alone",
		"m <- lme4::lmer(y ~ x + (1|g), d)":     "formula alone",
		"y ~ x + (1|g), data = d":               "formula alone",
		`y ~ a, contrasts = list(a = "x")`:      "not supported",
		"y ~ C(a, Treatment())":                 "as factor(a)",
		"y ~ contrasts(a)":                      "not supported",
		"y ~ ar1(t + 0 | g)":                    "not supported",
		"y ~ cs(t | g)":                         "not supported",
		"y ~ us(t | g)":                         "as (x | g)",
		"y ~ x | g":                             "needs parentheses",
		"y ~ rms::rcs(x, 3)":                    "not supported",
		"y ~ cot(x)":                            "sqrt, sum, tan, tanh, te, trunc, var",
		"y ~ Log(rt)":                           `did you mean "log"`,
		"y ~ log()":                             "needs something",
		"y ~ log(rt, bse = 2)":                  "no option bse",
		"y ~ sqrt(rt, 2)":                       "too many arguments",
		"y ~ poly(dose, 4)":                     "at most 3",
		"y ~ poly(a, 2)":                        "must hold numbers",
		"y ~ poly(x, 2.5)":                      "whole number",
		"y ~ poly(degree = 2)":                  "needs a column",
		"y ~ log(poly(x, 2))":                   "several columns",
		"poly(y, 2) ~ x":                        "several columns",
		"y ~ (1 | poly(x, 2))":                  "is a basis",
		"y ~ bs(x, 2)":                          "from 3 to",
		"y ~ ns(bin, 5)":                        "tied",
		"y ~ ns(x, knots = 99)":                 "strictly between",
		"y ~ cut(x, c(0, 1))":                   "in none of its levels",
		"y ~ cut(x)":                            "needs a number of intervals",
		"y ~ cut(x, 3, labels = c(1, 2))":       "3 different labels",
		`y ~ factor(a, levels = c("p", "Q"))`:   "in none of its levels",
		"y ~ factor(a, levels = c(p, q))":       `no column "p"`,
		"y ~ as.numeric(a)":                     "levels = c(",
		"y ~ I(2 * factor(dose))":               "is a factor",
		`y ~ I(arm == "plcebo")`:                `did you mean "placebo"`,
		"y ~ I(arm == placebo)":                 "put it in quotes",
		"y ~ max(x, 0)":                         "pmax()",
		"y ~ I(x == NA)":                        "is.na(x)",
		`y ~ relevel(ordered(a), ref = "q")`:    "no reference level",
		"y ~ I(x - quantile(x))":                "several numbers",
		"y ~ cut(x, seq(0, 1e9, by = 0.00001))": "at most",
	} {
		if _, _, err := New(data, nil, source, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", source, err, want)
		}
	}
}

func TestAColumnOutranksAConstant(t *testing.T) {
	for header, want := range map[string]float64{"y,pi": 6, "y,PI": 2 * math.Pi} {
		d, v := build(t, typedTable(t, header+"\n1,3\n2,4\n4,6\n"), "y ~ 0 + I(2 * pi)")
		if _, columns := fixedMatrix(d, v); columns[0][0] != want {
			t.Errorf("%s: got %v, want %v", header, columns[0][0], want)
		}
	}
}

func TestRowsStayIfTheFormulaHandlesTheirGap(t *testing.T) {
	data := typedTable(t, "y,x\n1,2\n2,\n4,6\n3,1\n")
	d, v := build(t, data, "y ~ 0 + ifelse(is.na(x), mean(x), x)")
	if _, columns := fixedMatrix(d, v); !slices.Equal(columns[0], []float64{2, 3, 6, 1}) {
		t.Errorf("got %v", columns)
	}
	if d, _ := build(t, data, "y ~ poly(x, 2)"); !slices.Equal(d.Rows, []int{0, 2, 3}) {
		t.Errorf("got rows %v", d.Rows)
	}
}

// The rows and values are those of R's model.frame.
func TestRowsGoOnlyIfATermHasNoValue(t *testing.T) {
	data := typedTable(t, "y,smokes,cigs,z\n1,1,10,4\n2,0,,3\n4,1,,8\n3,,5,\n7,0,,99\n")
	for term, want := range map[string][]float64{
		"ifelse(smokes == 1, cigs, 0)":       {10, 0, 0},
		"ifelse(is.na(cigs), z, cigs)":       {10, 3, 8, 5, 99},
		"ifelse(z == 99, NA, z)":             {4, 3, 8},
		"as.numeric(smokes == 1 | cigs > 2)": {1, 1, 1},
		"as.numeric(smokes == 1 & cigs > 2)": {1, 0, 0},
		"as.numeric(cigs %in% 5)":            {0, 0, 0, 1, 0},
		"pmax(cigs, z)":                      {10},
		"pmin(cigs, z, na.rm = TRUE)":        {4, 3, 8, 5, 99},
		"I(z - mean(cigs, na.rm = TRUE))":    {-3.5, -4.5, 0.5, 91.5},
	} {
		d, v := build(t, data, "y ~ 0 + "+term)
		if _, columns := fixedMatrix(d, v); !slices.Equal(columns[0], want) || (len(want) < 5) != note.Has(d.Notes, rowsDropped) {
			t.Errorf("%s: got %v with the notes %v, want %v", term, columns[0], d.Notes, want)
		}
	}
	if _, _, err := New(data, nil, "y ~ ifelse(smokes == 1, log(-z), 0)", Options{}); err == nil || !strings.Contains(err.Error(), "undefined in row 1") {
		t.Errorf("got %v", err)
	}
}

func TestNewDataCannotHaveOtherLevels(t *testing.T) {
	data := reported(t, "formulas.csv")
	for term, want := range map[string]string{
		"ordered(dose)": "has not seen", "as.numeric(factor(dose))": "undefined in row 1", "cut(dose, 3)": "none of its levels",
	} {
		d, _ := build(t, data, "y ~ "+term)
		if _, _, err := d.Read(typedTable(t, "dose\n77\n"), []formula.Term{{0}}, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", term, err, want)
		}
	}
}

// No formula may panic, whatever it passes to a function.
func FuzzFormula(f *testing.F) {
	for _, seed := range []string{
		"poly(x, z, degree = 2):ordered(a)", `cut(x, quantile(x, (0:2)/2), labels = c("l", "h"), include.lowest = T)`,
		"ns(x, 2) + bs(z, knots = 1) + (x | a)", `ifelse(a %in% c("p", NA) | !is.na(z), as.numeric(factor(a, labels = 1:2)), scale(x, 1))`,
		`I(ordered(a) > "p") + interaction(a, round(x, -1)) + relevel(a, "q") + pmin(x, log(z, 2))`, `I(as.Date("2020-01-01") == "2020-01-01")`,
	} {
		f.Add(seed)
	}
	data, err := frame.ReadFrom(strings.NewReader("y,x,z,a\n1,2,0.5,p\n2,,3,q\n4,6,2,p\n3,1,1,\n5,3,4,q\n7,4,1.5,p\n6,9,2,q\n"))
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, terms string) {
		d, v, err := New(data, nil, "y ~ "+terms, Options{})
		if err != nil {
			return
		}
		_, columns := fixedMatrix(d, v)
		if slices.ContainsFunc(slices.Concat(columns...), math.IsNaN) {
			t.Errorf("%s has a NaN", terms)
		}
		if v, _, err = d.Read(data.Head(1), d.Formula.Fixed.Terms, true); err == nil {
			fixedMatrix(d, v)
		}
	})
}
