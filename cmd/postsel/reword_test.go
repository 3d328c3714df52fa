package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// The messages come from the packages, so this fails when one of them changes its words.
func TestMessagesAdviseFlags(t *testing.T) {
	random, text := seeded.New(1, "flags"), "g,h,w,y,Keep"
	for j := range 22 {
		text += fmt.Sprint(",x", j+1)
	}
	for i := range 60 {
		text += fmt.Sprintf("\n%d,%d,%d", i/6, i%3, 1+i%4)
		for range 24 {
			text += fmt.Sprintf(",%.4f", random.NormFloat64())
		}
	}
	wide, unclear := areaFile(t, text), areaFile(t, "y;x;z\n1;1,234;1\n2;2,345;3\n4;3,456;2\n3;4,567;5\n")
	const small, crossed, smooth = "y ~ x1 + x2 + (1 | g)", "y ~ x1 + x2 + (1 | g) + (1 | h)", "y ~ s(x1) + (1 | g)"
	goName := regexp.MustCompile(`Options|(postsel|selection|lmm|sae)\.[A-Z]|\b(Keep|Penalty|Tune|Gamma|Fraction|Draws|Weights|KnownVariances|VarianceBy)\b`)
	for _, c := range []struct{ file, formula, flags, want string }{
		{unclear, "y ~ x", "", "(--decimal)"},
		{unclear, "y ~ z", "", "(--decimal)"},
		{areaFile(t, "y,x\n"), "y ~ x", "", "no rows below its header"},
		{wide, small, "--sheet 2", "(--sheet)"},
		{wide, small, "--dates ymd", "(--dates)"},
		{wide, small, "--known-variances w --weights w", "leave out --weights"},
		{wide, "y ~ . + (1 | g)", "--select bic", "in --keep"},
		{wide, smooth, "--select caic --correction kubokawa", "--correction greven-kneib"},
		{wide, smooth, "--method post-caic", "use --method conditional"},
		{wide, small, "--method post-caic --variance-by h", "for --variance-by"},
		{wide, small, "--select lasso --penalty -1", "--penalty is -1"},
		{wide, small, "--select lasso --penalty 1 --tune bic", "--penalty and --tune"},
		{wide, crossed, "--select lasso --tune cv", "--tune bic"},
		{wide, crossed, "--method uniform-lasso", "--tune bic"},
		{wide, small, "--select bic --method post-caic", "use --method conditional or"},
		{wide, small, "--method carve --gamma 1e9", "--gamma is"},
		{wide, small, "--method split --fraction 0.01", "--fraction of 0.01"},
		{wide, small, "--method post-caic --draws 3", "--draws is 3"},
		{wide, small, "--method post-caic --draws 400 --level 0.9999", "set --draws"},
	} {
		got := invoke(t, append([]string{"infer", c.file, c.formula}, strings.Fields(c.flags)...)...)
		if !strings.Contains(got.stderr, c.want) || goName.MatchString(got.stderr) {
			t.Errorf("%s %s: want %q and no Go name in\n%s", c.formula, c.flags, c.want, got.stderr)
		}
	}
	if got := invoke(t, "fit", wide, "y ~ Kep"); !strings.Contains(got.stderr, `"Keep"`) {
		t.Errorf("a column's name was reworded: %s", got.stderr)
	}
}
