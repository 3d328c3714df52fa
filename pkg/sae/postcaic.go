package sae

import (
	"context"
	"errors"
	"math"
	"strings"

	"github.com/postsel-go/postsel/internal/design"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// PostCAIC reports the EBLUP of the model that cAIC selects, with the intervals
// of postsel.PostCAIC. The MSE is the selected model's second-order one, and the
// intervals are not made from it.
type PostCAIC struct {
	// These are as in postsel.PostCAIC.
	Framework   postsel.Framework
	True        []string
	Draws, Seed int
	// FirstOrder treats the variances as known, as Claeskens, Reluga and Sperlich
	// do. By default the intervals include 2·g3, the cost of estimating them.
	FirstOrder bool
}

func (p PostCAIC) String() string {
	if p.FirstOrder {
		return "post-caic" + firstOrder
	}
	return "post-caic"
}

// normalPart is the variance of the part of an area's error that the selection leaves alone.
func (p PostCAIC) normalPart(g mseParts) float64 {
	if p.FirstOrder {
		return g.g1 + g.means
	}
	return g.g1 + 2*g.g3 + g.means
}

func (p PostCAIC) estimate(ctx context.Context, s *survey) (*draft, error) {
	if _, ok := methodAfter(s.Rule).(PostCAIC); !ok {
		return nil, errors.New("post-cAIC intervals hold after selection by cAIC only; select by cAIC, or use the bootstrap, which works after any rule")
	}
	d, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	d.basis, d.seed = "EBLUP, with intervals that hold in large samples given that cAIC makes this choice.", &p.Seed
	// An area's error is d'(β̂ − β) plus an independent normal part. So is that of
	// d'β plus a multiple of an unsampled area's effect, which postsel can state.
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
			multiple = math.Sqrt(p.normalPart(g) / between)
		}
		open, targets = append(open, i), append(targets, postsel.Mixed{
			Name: s.areas[i].name, Weights: weights, Unsampled: true, Effects: map[string]float64{design.Intercept.Name: multiple},
		})
	}
	if targets == nil {
		return d, nil
	}
	result, err := postsel.Analysis{
		Model: s.Model, Rule: s.Rule, Targets: targets, Level: s.Level, Workers: s.Workers,
		Method: postsel.PostCAIC{Framework: p.Framework, True: p.True, Draws: p.Draws, Seed: p.Seed},
	}.Run(ctx)
	if err != nil {
		return nil, err
	}
	for _, note := range result.Notes { // the others repeat ours, or concern the stand-in targets
		if strings.Contains(note, "geometry") {
			d.note(note)
		}
	}
	for k, interval := range result.Intervals {
		row, g, half := &d.Areas[open[k]], d.parts[open[k]], (interval.Upper-interval.Lower)/2
		if between == 0 { // no effect can carry the normal part, so it is added as if both were normal
			half = math.Hypot(half, d.z*math.Sqrt(p.normalPart(g)))
		}
		row.Lower, row.Upper, row.MonteCarloSE = row.Estimate-half, row.Estimate+half, interval.MonteCarloSE
	}
	return d, nil
}
