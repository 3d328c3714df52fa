package postsel

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Mixed is a mixed parameter k'β + m'u, such as the mean of one area. Its
// estimate is the EBLUP, and its standard error the root of the first-order
// mean squared error g1 + g2. The limits of Conditional and Carve add 2·g3, for the
// estimated variances. Its intervals are prediction intervals, which cover on average
// over the random effects, except in the view GivenEffects. Offsets are no part of it.
type Mixed struct {
	// Name labels the result. If it is empty, the group and level do.
	Name string
	// Weights is k. It maps coefficients' names, "(Intercept)" too, to their
	// weights. One whose term is not selected counts as zero.
	Weights map[string]float64
	// Group is a grouping factor of the model, and may be empty if there is only
	// one. Level is the group whose effects are meant.
	Group, Level string
	// Effects is m. It maps the names of the group's effects to their weights.
	// Nil means a weight of one on its intercept.
	Effects map[string]float64
	// Unsampled says that the level has no rows in the data. Its effects are
	// then predicted by zero, with their whole variance as the error.
	Unsampled bool
}

func (m Mixed) String() string {
	if m.Name != "" || m.Group == "" {
		return cmp.Or(m.Name, m.Level)
	}
	return m.Group + " " + m.Level
}

// prediction is what a mixed parameter has beyond a combination. The target's
// k is then the d of its error, d'(β̂ − β) + N(0, g1).
type prediction struct {
	target       Mixed
	estimate, g1 float64
	// g3 is the variance from estimating θ, for the methods that allow for it.
	g3 float64
	// fixed and loadings are k and m.
	fixed    linear.Contrast
	loadings []mixed.Loading
	// complete is true if the target came with its prediction.
	complete bool
}

func (Mixed) feature() *feature { return mixedParameters }

// addTo only queues the target, because all of them share one factorisation.
func (m Mixed) addTo(d *draft) error {
	if len(d.fit.Model().Smooths()) > 0 && len(m.Weights) > 0 {
		return fmt.Errorf("the mixed parameter %s cannot hold the model's smooth terms; write them as fixed terms, such as x + I(x^2), or leave Weights out for the random effects alone", m)
	}
	d.targets = append(d.targets, scalar{name: m.String(), prediction: &prediction{target: m}})
	return nil
}

// predictAll completes the queued Mixed targets.
func (d *draft) predictAll() error {
	var predictor *predict.Predictor
	var g3 func(linear.Contrast, []mixed.Loading) float64
	groups := groupIndex{random: d.fit.Model().Design().Random, levels: map[*design.Group]map[string]int{}}
	dropped := map[string]bool{}
	for i := range d.targets {
		s := &d.targets[i]
		if s.prediction == nil || s.prediction.complete {
			continue
		}
		if predictor == nil {
			if predictor = predict.New(d.fit); d.traits.addsG3 {
				g3 = predict.G3(d.fit)
			}
		}
		m := s.prediction.target
		k, absent, err := d.contrast(m.Weights)
		if err != nil {
			return fmt.Errorf("in %s: %w", m, err)
		}
		loadings, err := groups.loadings(m)
		if err != nil {
			return fmt.Errorf("the target %q: %w", m, err)
		}
		s.prediction.fixed, s.prediction.loadings = k, loadings
		s.prediction.estimate, s.k, s.prediction.g1 = predictor.Predict(k, loadings)
		if g3 != nil {
			s.prediction.g3 = g3(k, loadings)
		}
		if !(s.wald(d.fit).SE > 0) {
			return fmt.Errorf("the target %q is zero in the selected model; give a weight to a coefficient that is always there, such as (Intercept)", m)
		}
		for _, name := range absent {
			dropped[name] = true
		}
	}
	if len(dropped) > 0 {
		d.note(countsAsZero.New("In the mixed parameters, what was not selected counts as zero: %s.", suggest.List(slices.Sorted(maps.Keys(dropped)))))
	}
	return nil
}

// groupIndex finds a model's random effects by name.
type groupIndex struct {
	random []design.Random
	levels map[*design.Group]map[string]int
}

func (x groupIndex) group(name string) (*design.Group, error) {
	var names []string
	var groups []*design.Group
	for _, r := range x.random {
		if !slices.Contains(groups, r.Group) {
			names, groups = append(names, r.Factor), append(groups, r.Group)
		}
	}
	switch i := linear.Match(name, names); {
	case len(names) == 0:
		return nil, errors.New("the selected model has no random effects; use postsel.Combination")
	case name == "" && len(names) == 1:
		return groups[0], nil
	case name == "":
		return nil, fmt.Errorf("the model has several grouping factors; set Group to one of %s", suggest.List(names))
	case i < 0:
		return nil, fmt.Errorf("the model has no grouping factor %q; %s", name, suggest.Hint(name, names))
	default:
		return groups[i], nil
	}
}

func (x groupIndex) level(g *design.Group, m Mixed) (int, error) {
	if x.levels[g] == nil {
		x.levels[g] = make(map[string]int, len(g.Levels))
		for i, name := range g.Levels {
			x.levels[g][name] = i
		}
	}
	switch level, sampled := x.levels[g][m.Level]; {
	case sampled && m.Unsampled:
		return 0, fmt.Errorf("%s %q has rows in the data; leave Unsampled false", g.Factor, m.Level)
	case sampled:
		return level, nil
	case m.Unsampled:
		return -1, nil
	}
	return 0, fmt.Errorf("%s has no level %q in the model's rows (set Unsampled if that is meant); %s", g.Factor, m.Level, suggest.Hint(m.Level, g.Levels))
}

func (x groupIndex) loadings(m Mixed) ([]mixed.Loading, error) {
	g, err := x.group(m.Group)
	if err != nil {
		return nil, err
	}
	level, err := x.level(g, m)
	if err != nil {
		return nil, err
	}
	var loadings []mixed.Loading
	var names []string
	var weights []*float64
	for b, r := range x.random {
		if r.Group != g {
			continue
		}
		loading := mixed.Loading{Block: b, Level: level, Weights: make([]float64, len(r.Effects))}
		for a, effect := range r.Effects {
			names, weights = append(names, effect.Name), append(weights, &loading.Weights[a])
		}
		loadings = append(loadings, loading)
	}
	effects := m.Effects
	if effects == nil {
		effects = map[string]float64{design.Intercept.Name: 1}
	}
	for _, name := range slices.Sorted(maps.Keys(effects)) {
		switch i, weight := linear.Match(name, names), effects[name]; {
		case i < 0:
			return nil, fmt.Errorf("%s has no random effect %q; %s", g.Factor, name, suggest.Hint(name, names))
		case math.IsNaN(weight) || math.IsInf(weight, 0):
			return nil, fmt.Errorf("the weight of the effect %s is %g; it must be finite", name, weight)
		default:
			*weights[i] += weight
		}
	}
	return loadings, nil
}
