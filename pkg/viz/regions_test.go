package viz_test

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
	"github.com/postsel-go/postsel/pkg/viz"
)

func caicRegion(t *testing.T, formula string, models selection.ModelSet) *postsel.Region {
	t.Helper()
	data, err := frame.Read(testenv.Reference(t, "inputs/clustered.csv"))
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(data.WithLabel("Simulated data"), formula, lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := postsel.Analysis{Model: model, Rule: selection.Best{Models: models}, Method: postsel.PostCAIC{}}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	region, err := result.Region(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return region
}

func TestSelectionFigures(t *testing.T) {
	nested, all := caicRegion(t, "y ~ x1 + x2 + (1 | id)", selection.Nested{}), caicRegion(t, "y ~ x1 + x2 + (1 | id)", nil)
	for name, c := range map[string]struct {
		figure     *viz.Figure
		has, lacks string
	}{
		"nested":    {viz.SelectionRegions(nested, "x1", "x2"), ">no terms<", "other candidates"},
		"all":       {viz.SelectionRegions(all, "x1", "x2"), "x1 + x2 (selected)", "other candidates"},
		"six":       {viz.SelectionRegions(caicRegion(t, "y ~ x1 + x2 + x3 + x4 + x5 + x6 + (1 | id)", nil), "x3", "x4"), "other errors", "No figure"},
		"densities": {viz.SelectionDensities(nested), "given the selection", "first 12"},
	} {
		if svg := c.figure.SVG(); c.figure.Err() != nil || !strings.Contains(svg, c.has) || strings.Contains(svg, c.lacks) || !strings.Contains(svg, "Simulated data") {
			t.Errorf("%s: %v; want a labelled figure with %q and without %q", name, c.figure, c.has, c.lacks)
		}
	}
	for want, figure := range map[string]*viz.Figure{
		"Result.Region":   viz.SelectionRegions(nil, "x1", "x2"),
		"no region":       viz.SelectionDensities(&postsel.Region{}),
		`"x9"`:            viz.SelectionRegions(all, "x1", "x9"),
		"two different":   viz.SelectionRegions(all, "x1", "x1"),
		"no interval for": viz.SelectionDensities(all, "x9"),
	} {
		if err := figure.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
