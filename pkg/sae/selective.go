package sae

import (
	"context"
	"errors"
	"math"
	"strings"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// Conditional reports the EBLUP, with the intervals of postsel.Conditional. It
// works after any rule. The MSE is the selected model's second-order one, and the
// intervals are not made from it.
type Conditional struct {
	// Step is as in postsel.Conditional.
	Step float64
}

func (Conditional) String() string { return "conditional" }

func (c Conditional) estimate(ctx context.Context, s *survey) (*draft, error) {
	if s.Rule == nil {
		return nil, errors.New("conditional intervals allow for a selection, and there is none; select by a criterion, or use the naive method")
	}
	d, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	d.basis = "EBLUP, with intervals that hold given that the rule makes this choice."
	return d, d.allowForChoice(ctx, s, postsel.Conditional{Step: c.Step}, mseParts.normalPart)
}

// normalPart is the variance of the part of an area's error that the selection leaves alone.
func (g mseParts) normalPart() float64 { return g.g1 + 2*g.g3 + g.means }

// allowForChoice replaces the draft's limits by a method's.
//
// An area's error is d'(β̂ − β) plus an independent normal part. So is that of
// d'β plus a multiple of an unsampled area's effect, which postsel can state.
func (d *draft) allowForChoice(ctx context.Context, s *survey, method postsel.Method, normalPart func(mseParts) float64) error {
	var targets []postsel.Target
	var open []int
	between := d.predictor.between
	for i, g := range d.parts {
		if g.g2 == 0 {
			continue
		}
		weights, multiple := map[string]float64{}, 0.0
		for j, weight := range d.predictor.slope(&s.areas[i]) {
			weights[s.names[j]] = weight
		}
		if between > 0 {
			multiple = math.Sqrt(normalPart(g) / between)
		}
		open, targets = append(open, i), append(targets, postsel.Mixed{
			Name: s.areas[i].name, Weights: weights, Unsampled: true, Effects: map[string]float64{design.Intercept.Name: multiple},
		})
	}
	if targets == nil {
		return nil
	}
	result, err := postsel.Analysis{Model: s.Model, Rule: s.Rule, Method: method, Targets: targets, Level: s.Level, Workers: s.Workers}.Run(ctx)
	if err != nil {
		return err
	}
	for _, note := range result.Notes { // the others repeat ours, or concern the stand-in targets
		if strings.Contains(note, "geometry") || strings.Contains(note, "very long") {
			d.note(strings.Split(note, " Carving (")[0])
		}
	}
	for k, interval := range result.Intervals {
		row, below, above := &d.Areas[open[k]], interval.Estimate-interval.Lower, interval.Upper-interval.Estimate
		if between == 0 { // no effect can carry the normal part, so it is added as if both were normal
			normal := d.z * math.Sqrt(normalPart(d.parts[open[k]]))
			below, above = math.Hypot(math.Max(below, 0), normal), math.Hypot(math.Max(above, 0), normal)
		}
		row.Lower, row.Upper, row.MonteCarloSE = row.Estimate-below, row.Estimate+above, interval.MonteCarloSE
	}
	return nil
}
