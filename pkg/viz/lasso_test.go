package viz_test

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
	"github.com/postsel-go/postsel/pkg/viz"
)

func TestLassoPath(t *testing.T) {
	pupils, err := data.BDF()
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(pupils, "lang_post ~ lang_pre + ses + minority + homework + (1 | school)", lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	draw := func(rule selection.Rule) *viz.Figure {
		chosen, err := rule.Select(t.Context(), model)
		if err != nil {
			t.Fatal(err)
		}
		return viz.LassoPath(chosen)
	}
	for want, figure := range map[string]*viz.Figure{
		"2 terms selected":    draw(selection.Lasso{Tune: selection.ByBIC}),
		"0 terms selected":    draw(selection.Lasso{Penalty: 100}),
		"no term to penalise": draw(selection.Lasso{Keep: model.Terms()}),
		"no lasso path":       draw(selection.Backward{}),
		"selection.Lasso":     viz.LassoPath(nil),
	} {
		if !strings.Contains(figure.String(), want) || !strings.Contains(figure.SVG(), "<svg") {
			t.Errorf("got %q, want %q in it", figure, want)
		}
	}
}
