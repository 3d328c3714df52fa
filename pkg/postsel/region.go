package postsel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Region is what PostCAIC's intervals rest on. Without selection, the full
// model's standardised errors w are independent and standard normal. Each
// candidate wins in one region of w, and the intervals come from draws in the
// selected model's. See viz.SelectionRegions and viz.SelectionDensities.
type Region struct {
	// Coefficients names the coordinates of w.
	Coefficients []string
	// Models are the candidates that bound the region, the selected one first.
	Models []*lmm.Model
	// Inside is one of the draws.
	Inside []float64
	// Targets names the result's intervals.
	Targets []string
	// Label is the data's, such as "Simulated data".
	Label string

	method  PostCAIC
	draft   *draft
	sampled *sampledRegion
}

// Region returns the selection region of a result of PostCAIC, with the same draws.
func (r *Result) Region(ctx context.Context) (*Region, error) {
	var method PostCAIC
	ok := false
	if r != nil && r.Selection.Ranking() != nil {
		method, ok = r.analysis.Method.(PostCAIC)
	}
	if !ok {
		return nil, errors.New("only a result of postsel.PostCAIC{} has a selection region")
	}
	a := r.analysis
	method, err := method.settle(a.Rule)
	if err != nil {
		return nil, err
	}
	g := &Region{Label: r.Label, method: method}
	if g.draft, err = a.newDraft(ctx, a.model(), r.Selection); err != nil {
		return nil, err
	}
	if g.sampled, err = method.region(ctx, a, g.draft); err != nil {
		return nil, err
	}
	g.Coefficients = g.sampled.full.Model().CoefficientNames()
	g.Inside = slices.Clone(g.sampled.draws[:len(g.Coefficients)])
	for _, m := range g.sampled.models {
		g.Models = append(g.Models, (*lmm.Model)(m))
	}
	for _, target := range g.draft.targets {
		g.Targets = append(g.Targets, target.name)
	}
	return g, nil
}

var errNoRegion = errors.New("there is no region; make one with Result.Region, and check its error")

// Winners returns, for each point w, the place in Models of the candidate that wins there.
func (g *Region) Winners(points [][]float64) ([]int, error) {
	if g == nil || g.sampled == nil {
		return nil, errNoRegion
	}
	judge, winners, dim := g.sampled.Judge(), make([]int, len(points)), g.sampled.full.Coefficients()
	for i, w := range points {
		if len(w) != dim || !(dense.Dot(w, w) < math.Inf(1)) {
			return nil, fmt.Errorf("point %d is %v; give %d finite numbers, one for each of the region's Coefficients", i+1, w, dim)
		}
		winners[i] = judge(w)
	}
	return winners, nil
}

// Errors returns draws of a target's error given the selection, in units of its
// standard error. Without selection they would be about standard normal.
func (g *Region) Errors(target string) ([]float64, error) {
	if g == nil || g.sampled == nil {
		return nil, errNoRegion
	}
	i := linear.Match(target, g.Targets)
	if i < 0 || i >= len(g.draft.targets) {
		return nil, fmt.Errorf("the result has no interval for %q; %s", target, suggest.Hint(target, g.Targets))
	}
	s, se := g.draft.targets[i], g.draft.Intervals[i].SE
	d, rng, errs := g.sampled.along(s.k), seeded.New(g.method.Seed, "post-caic effects", i), make([]float64, g.method.Draws)
	for draw := range errs {
		errs[draw] = (dense.Dot(d, g.sampled.draws[draw*len(d):]) + math.Sqrt(s.g1())*rng.NormFloat64()) / se
	}
	return errs, nil
}

func (g *Region) page() render.Page {
	if g == nil || g.sampled == nil {
		return render.Page{Title: "No region"}
	}
	return render.Page{Title: "Selection region of " + g.sampled.models[0].Formula(), Label: g.Label, Lines: []string{
		"Coordinates: " + strings.Join(g.Coefficients, ", "),
		fmt.Sprintf("Bounded by %s (%s framework, %d draws).", render.Count(len(g.sampled.models)-1, "rival"), g.method.Framework, g.method.Draws),
	}}
}

// String describes the region in a terminal.
func (g *Region) String() string { return g.page().Text() }

// HTML describes the region in a notebook.
func (g *Region) HTML() string { return g.page().HTML() }
