package study

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/postsel"
)

func single(repeat func(t *Trial)) Study {
	return Study{Settings: []Setting{{Repeat: func(_ context.Context, t *Trial) error {
		repeat(t)
		return nil
	}}}}
}

// toy records every kind of series, with infinite values, failures and panics.
func toy() Study {
	repeat := func(_ context.Context, t *Trial) error {
		t.For("design", "").Mean("fixed", t.Fixed.Float64())
		t.For("z", "").PValue(t.Rand.Float64())
		t.For("z", "").Sample("draw", t.Rand.NormFloat64())
		x, upper := t.Rand.NormFloat64(), math.Inf(1)
		if t.Rep%4 != 0 {
			upper = x + 2
		}
		t.For("z", "area 1").Interval(x-2, upper, 0)
		switch t.Rep % 7 {
		case 3:
			t.For("z", "area 1").Fail(errors.New("no optimum"))
		case 5:
			panic("out of range")
		}
		return nil
	}
	return Study{
		Name: "toy", Title: "A toy", Reps: 8, Settings: []Setting{{"a", repeat}, {"b", repeat}}, Notes: []string{"A note."},
		Published: map[Key]float64{{"a", "z", "area 1", "coverage"}: 0.95, {"b", "z", "", "typo"}: 1}, ReadOff: map[Key]float64{{"b", "z", "", "rejected"}: 0.05},
	}
}

func mustRun(t *testing.T, s Study, options Options) *Report {
	t.Helper()
	r, err := s.Run(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func get(t *testing.T, r *Report, key Key) Statistic {
	t.Helper()
	s, err := r.Statistic(key)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func encode(t *testing.T, value any) string {
	t.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func wantError(t *testing.T, err error, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got error %v, want one with %q", err, text)
		}
	}
}

func TestTheSeedAloneDecides(t *testing.T) {
	want := mustRun(t, toy(), Options{Seed: 1, Workers: 1})
	if encode(t, mustRun(t, toy(), Options{Seed: 1, Workers: 5})) != encode(t, want) {
		t.Error("the number of workers changed the report")
	}
	key := Key{"b", "z", "", "draw"}
	if encode(t, get(t, mustRun(t, toy(), Options{Seed: 1, Settings: []string{"b"}}), key)) != encode(t, get(t, want, key)) {
		t.Error("leaving a setting out changed another")
	}
	if other := get(t, want, key).Value; other == get(t, mustRun(t, toy(), Options{Seed: 2}), key).Value || other == get(t, want, Key{"a", "z", "", "draw"}).Value {
		t.Error("two seeds or two settings share a stream")
	}
	if fixed := get(t, want, Key{"a", "design", "", "fixed"}); fixed.SE > 1e-15 {
		t.Errorf("the fixed stream varies: %v", fixed)
	}
}

func TestNothingIsDropped(t *testing.T) {
	r := mustRun(t, toy(), Options{})
	for key, want := range map[Key]float64{
		{"a", "z", "area 1", "infinite"}: 2, {"a", "z", "area 1", "mean length"}: math.Inf(1), {"a", "z", "area 1", "median length"}: 4,
		{"a", "z", "area 1", "mean finite length"}: 4, {"a", "z", "area 1", "failed"}: 1, {"a", "(repetition)", "", "failed"}: 1,
	} {
		if got := get(t, r, key).Value; got != want && !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s is %v, want %v", key, got, want)
		}
	}
	for _, want := range []string{
		"a / z / area 1 failed 1 time, first in repetition 3: no optimum.", "first in repetition 5: panic: out of range",
		"not recorded in this run: b / z / typo", "~0.05", "0.95", "Inf", "A note.",
	} {
		if !strings.Contains(r.String(), want) || !strings.Contains(r.HTML(), want) {
			t.Errorf("no %q in\n%v", want, r)
		}
	}
	if table, err := r.Frame(); err != nil || table.Len() != len(r.Statistics) {
		t.Errorf("the frame is %v (%v)", table, err)
	}
}

// The spread of 300 runs is known to 4%, so 15% is past three of its own errors.
func TestMonteCarloErrorsMatchTheSpreadOfRuns(t *testing.T) {
	s := single(func(t *Trial) {
		shared := t.Rand.NormFloat64()
		for range t.Rand.IntN(8) { // dependent values, and sometimes none
			x := shared + 0.5*t.Rand.NormFloat64()
			t.For("m", "").Mean("mean", x)
			t.For("m", "").Rate("rate", x > 0.5)
			t.For("m", "").Sample("median", x)
		}
	})
	values, errs := map[string][]float64{}, map[string][]float64{}
	for seed := range 300 {
		for _, got := range mustRun(t, s, Options{Reps: 150, Seed: seed}).Statistics {
			values[got.Measure], errs[got.Measure] = append(values[got.Measure], got.Value), append(errs[got.Measure], got.SE)
		}
	}
	for _, measure := range []string{"mean", "rate", "median"} {
		if ratio := stat.Mean(errs[measure], nil) / stat.StdDev(values[measure], nil); !(math.Abs(ratio-1) < 0.15) {
			t.Errorf("the error of the %s is %.2f times its spread", measure, ratio)
		}
	}
}

// Kolmogorov's distribution has its 5% point at 1.3581, and its median at 0.8276.
func TestAReportExports(t *testing.T) {
	r := mustRun(t, toy(), Options{})
	for format, want := range map[string]string{"csv": "setting,method,", "json": `"statistics"`, "markdown": "| z ", "latex": `\begin{tabular}`, "text": "A toy"} {
		if text, err := r.Export(format); err != nil || !strings.Contains(text, want) {
			t.Errorf("%s lacks %q (%v):\n%s", format, want, err, text)
		}
	}
	if _, err := (*Report)(nil).Export("csv"); !errors.Is(err, errNoReport) {
		t.Errorf("no report gave %v", err)
	}
}

func TestUniformity(t *testing.T) {
	const n = 1_000_000
	for x, want := range map[float64]float64{1.3581: 0.05, 0.8276: 0.5, 0.01: 1} {
		sample := make([]float64, n)
		for i := range sample {
			sample[i] = float64(i+1) / n * (1 - x/math.Sqrt(n))
		}
		if got := uniformity(sample); testenv.Differs(got, want, 1e-3*want) {
			t.Errorf("at %v the p-value is %v, want %v", x, got, want)
		}
	}
}

func TestScore(t *testing.T) {
	result := &postsel.Result{Level: 0.95, Intervals: []postsel.Interval{
		{Term: "found", Lower: 0.5, Upper: 1.5, PAdjusted: 0.01}, {Term: "weak", Lower: -1, Upper: 1, P: 0.04, PAdjusted: 0.2},
		{Term: "unknown", Lower: 1, Upper: 2, PAdjusted: 0.01}, {Term: "noise", Lower: 1, Upper: 5, PAdjusted: 0.04},
	}}
	truth := map[string]float64{"found": 1, "weak": 2, "missed": 1, "unknown": math.NaN(), "zero": 0}
	r := mustRun(t, single(func(t *Trial) {
		t.For("m", "").Score(result, nil, truth)
		t.For("m", "").Score(nil, errors.New("broke"), truth)
	}), Options{Reps: 1})
	for measure, want := range map[string]float64{
		"TPR": 0.25, "FWER": 1, "FDR": 1.0 / 3, "signal coverage": 0.5, "noise coverage": 0, "mean length": 2, "median length": 1.5, "failed": 1,
	} {
		if got := get(t, r, Key{Method: "m", Measure: measure}).Value; got != want {
			t.Errorf("%s is %v, want %v", measure, got, want)
		}
	}
}

func TestBadStudies(t *testing.T) {
	fails := func(context.Context, *Trial) error { return errors.New("bad formula") }
	for want, c := range map[string]struct {
		Study
		Options
	}{
		"no settings":             {},
		"no Repeat":               {Study: Study{Settings: []Setting{{}}}},
		"two settings are named":  {Study: Study{Settings: []Setting{{"a", fails}, {"a", fails}}}},
		"first with: bad formula": {Study: Study{Settings: []Setting{{"a", fails}}}},
		"repetitions is -1":       {toy(), Options{Reps: -1}},
		`no setting "c"`:          {toy(), Options{Settings: []string{"c"}}},
		"recorded in two ways": {Study: single(func(t *Trial) {
			t.For("m", "").Mean("x", 1)
			t.For("m", "").Sample("x", 1)
		})},
	} {
		_, err := c.Run(t.Context(), c.Options)
		wantError(t, err, want)
	}
	if r := mustRun(t, single(func(t *Trial) { t.For("m", "").Mean("x", math.NaN()) }), Options{Reps: 2}); !strings.Contains(r.String(), "x is not a number") {
		t.Errorf("a NaN gave\n%v", r)
	}
	_, err := Find("review-tabel1")
	wantError(t, err, "review-table1")
	_, err = (*Report)(nil).Statistic(Key{})
	wantError(t, err, "no report")
}
