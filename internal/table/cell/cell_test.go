package cell

import (
	"math"
	"testing"
)

func TestParseNumber(t *testing.T) {
	for form, cases := range map[Form]map[string]float64{
		Unmarked:   {"12": 12, "+3": 3, "0": 0, "1e3": 1000, "1 234": 1234, "1'234'567": 1234567, "−5": -5, "２６": 26, "-Inf": math.Inf(-1)},
		Point:      {"1.5": 1.5, ".5": 0.5, "0.123": 0.123, "1234.567": 1234.567, "1,234.5": 1234.5, "1,234,567": 1234567, "12,34,567": 1234567, "1.234e2": 123.4},
		Comma:      {"1,5": 1.5, "-0,123": -0.123, "1.234,5": 1234.5, "1.234.567": 1234567, "1\u00a0234,567": 1234.567, "1,5E-2": 0.015},
		MaybePoint: {"1.234": 1.234, "-123.000": -123},
		MaybeComma: {"1,234": 1.234},
		Digits:     {"007": 7, "9007199254740993": 1 << 53},
		NotNumber: {"": 0, "-": 0, ".": 0, "e5": 0, "1e": 0, "0x10": 0, "1_000": 0, "1e1_0": 0, "nan": 0, "1e999": 0,
			"1,2,3": 0, "1.2.3": 0, "12 34": 0, "10²": 0, "03.04.2015": 0, "1,234,56": 0, "(1)": 0},
	} {
		for text, want := range cases {
			if x, got := ParseNumber(text); x != want || got != form {
				t.Errorf("%q: got %v in form %d, want %v in form %d", text, x, got, want, form)
			}
		}
	}
}

// In R, as.numeric(as.Date("2015-04-03")) is 16528, and 4 March is 16498.
func TestParseDate(t *testing.T) {
	const april, march = 16528, 16498
	nan := math.NaN()
	for text, want := range map[string][2]float64{
		"2015-04-03": {april, april}, "2015/4/3": {april, april}, "3 April 2015": {april, april},
		"03-Apr-15": {april, april}, "03APR2015": {april, april}, "Apr 3rd, 2015": {april, april},
		"03/04/2015": {april, march}, "3/4/15": {april, march}, "03.04.2015": {april, march},
		"13/04/2015": {april + 10, nan}, "4-13-2015": {nan, april + 10}, "1/1/69": {-365, -365},
		"2015-04-03 06:00": {april + 0.25, april + 0.25}, "2015-04-03T14:00:00+02:00": {april + 0.5, april + 0.5},
		"3/4/2015 6:00 pm": {april + 0.75, march + 0.75},
		"2015-02-29":       {nan, nan}, "2015-13-01": {nan, nan}, "3 Foo 2015": {nan, nan}, "1.2.10": {nan, nan},
	} {
		dayFirst, monthFirst := ParseDate(text)
		for k, got := range []float64{dayFirst, monthFirst} {
			if got != want[k] && (!math.IsNaN(got) || !math.IsNaN(want[k])) {
				t.Errorf("%q: got %v and %v, want %v", text, dayFirst, monthFirst, want)
			}
		}
	}
}

func TestCSVIsNeverAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-x": "'-x", "@SUM": "'@SUM", "\t=1": "\"'\t=1\"", "'=1": "''=1",
		"a;=1": `"a;=1"`, `say "a"`: `"say ""a"""`, "'tis": "'tis", "": "",
	} {
		if got := CSV(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
