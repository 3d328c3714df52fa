package design

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

func TestConfoundedVariancesGetANote(t *testing.T) {
	data, err := reported(t, "formulas.csv").Derive("year", func(r frame.Row) float64 { return 2000 + r.Float("t") })
	if err != nil {
		t.Fatal(err)
	}
	// g numbers the groups, so a function of it is constant within them.
	for random, want := range map[string]bool{
		"(two | g)": true, "(0 + two | g)": true, "(I(g %% 2) | g)": true, "(factor(g %% 3) | g)": true,
		"(1 | g) + (0 + ph | g)": true, "(I(2 * (g %% 2) - 1) || g)": true, "(x + two | g)": true,
		"(x | g)": false, "(x || g)": false, "(ph | g)": false, "(year | g)": false, "(year || g)": false, "(poly(t, 2) | g)": false,
		"(I(g %% 2) || g)": false, "(I(g %% 3) | g)": false, "(1 | g) + (1 | t) + (1 | a)": false, "(x | g) + (x | t)": false,
		// Only the last groups show that this slope varies within groups.
		"(I(g > 18 & t > 2) | g)": false,
	} {
		if d, _ := build(t, data, "y ~ x + "+random); note.Has(d.Notes, variancesConfounded) != want {
			t.Errorf("%s: want a note: %v; got %v", random, want, d.Notes)
		}
	}
}

func TestAsManyEffectsAsRows(t *testing.T) {
	d, _ := build(t, reported(t, "three.csv"), "y ~ t * s + (t + s | id)")
	if !note.Has(d.Notes, manyRandomEffects) || note.Has(d.Notes, variancesConfounded) {
		t.Errorf("got %v", d.Notes)
	}
	// Two visits at the same two times give three moments for four parameters.
	text := "y,t,id\n"
	for i := range 40 {
		text += fmt.Sprintf("%d,%d,%d\n", i*i%17, i%2, i/2)
	}
	if _, _, err := New(typedTable(t, text), nil, "y ~ t + (t | id)", Options{}); err == nil || !strings.Contains(err.Error(), "40 random effects for 40 rows") {
		t.Errorf("got %v", err)
	}
}

func TestIDsOfNewDataAreComparedAsWritten(t *testing.T) {
	for _, c := range []struct {
		own, other string
		want       []int
	}{
		{"1.1 1.10 1.2", "1.10", []int{1}},
		{"1.1 1.10 1.2", "1.1 1.20", []int{0, -1}},
		{"1.10 1.2 1.3", "1.1 1.10", []int{-1, 0}},
		{"1 2 3", "2.0 3.0", []int{1, 2}},
		{"1E2 10E1 2E2", "10E1", []int{1}},
		{"7 8 7b 9 10 11 12 13 14 15 16 17", "7b 7", []int{9, 8}},
	} {
		text := "y,id\n"
		for i, id := range strings.Fields(c.own + " " + c.own) {
			text += fmt.Sprintf("%d,%s\n", i, id)
		}
		d, _ := build(t, typedTable(t, text), "y ~ (1 | id)")
		v, _, err := d.Read(typedTable(t, "id\n"+strings.ReplaceAll(c.other, " ", "\n")), nil, true)
		if err != nil {
			t.Fatal(err)
		}
		if got, _, err := v.Codes(d.Random[0].Group); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%q in %q: got %v, %v", c.other, d.Random[0].Levels, got, err)
		}
	}
}

func TestNotesConcernOnlyWhatTheModelUses(t *testing.T) {
	coded, quoted := reported(t, "code99.csv"), typedTable(t, "\"y\",\"f\"\n1.5,\"1\"\n2,\"2\"\n4,\"3\"\n3,\"1\"\n")
	clean, err := coded.Where("age != 99")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		data         *frame.Frame
		source, want string
	}{
		{coded, "y ~ age + log1p(kids)", "missing-code-used missing-code-used"},
		{coded, "y ~ x", "missing-codes-suspected"},
		{clean, "y ~ age", "rows-filtered"},
		{quoted, "y ~ f", "quoted-numbers"},
		{quoted, "y ~ factor(f)", ""},
		{quoted, "y ~ as.numeric(f)", ""},
		{reported(t, "ids110.csv"), "y ~ factor(plot)", "ids-as-written"},
		{reported(t, "ids110.csv"), "y ~ plot", ""},
		{reported(t, "posix.csv"), "y ~ when", "slope-per-day"},
		{reported(t, "formulas.csv"), "y ~ day", ""},
		{typedTable(t, "y,date\n1,44263\n2,44288\n4,30000\n"), "y ~ date", "serial-dates"},
		{typedTable(t, "y,pay\n1,44263\n2,44288\n4,30000\n"), "y ~ pay", ""},
	} {
		d, _ := build(t, c.data, c.source)
		var kinds []string
		for _, n := range d.Notes {
			kinds = append(kinds, n.Kind)
		}
		if got := strings.Join(kinds, " "); got != c.want {
			t.Errorf("%s: got %q, want %q", c.source, got, c.want)
		}
	}
}
