package sae

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/selection"
)

// byValue follows a pointer to a selection.Best, and to its criterion, so that
// each is known for what it is.
func byValue(rule selection.Rule) selection.Rule {
	best, ok := rule.(selection.Best)
	if pointer, is := rule.(*selection.Best); is && pointer != nil {
		best, ok = *pointer, true
	}
	if !ok {
		return rule
	}
	switch c := best.Criterion.(type) {
	case *selection.CAIC:
		best.Criterion = *cmp.Or(c, &selection.CAIC{})
	case *selection.CScAIC:
		best.Criterion = *cmp.Or(c, &selection.CScAIC{})
	case *selection.OBSP:
		best.Criterion = selection.OBSP{}
	}
	return best
}

// criterionOf returns the criterion of a selection.Best, and nil for any other rule.
func criterionOf(rule selection.Rule) selection.Criterion {
	best, ok := rule.(selection.Best)
	if ok && best.Criterion == nil {
		return selection.CAIC{}
	}
	return best.Criterion
}

// methodAfter returns the method that is meant for a rule.
func methodAfter(rule selection.Rule) Method {
	switch criterionOf(rule).(type) {
	case selection.CAIC:
		return PostCAIC{}
	case selection.OBSP:
		return PostOBSP{}
	}
	if rule == nil {
		return Naive{}
	}
	return Bootstrap{}
}

// ruleName names a rule in a word.
func ruleName(rule selection.Rule) string {
	switch criterion := criterionOf(rule).(type) {
	case nil:
		return "selection"
	case selection.CAIC:
		return "cAIC"
	default:
		return criterion.String()
	}
}

// aimRule tells a CScAIC what the analysis predicts, unless the user has.
func (s *survey) aimRule() (err error) {
	criterion, ok := criterionOf(s.Rule).(selection.CScAIC)
	if !ok || criterion.Predict != nil {
		return nil
	}
	if criterion.Predict, criterion.Weights, err = s.predictive(); err != nil {
		return fmt.Errorf("the means that CScAIC is to predict: %w", err)
	}
	best, _ := s.Rule.(selection.Best)
	best.Criterion = criterion
	s.Rule = best
	return nil
}

// predictive returns the means of each area's unsampled units, with their
// number as the weight (Kawakubo, Sugasawa and Kubokawa, equation 14). If that
// number is unknown, a mean is as precise as the sample's.
func (s *survey) predictive() (table *frame.Frame, weight string, err error) {
	var names []string
	for _, term := range s.design.Terms {
		switch {
		case s.linear(term):
			names = append(names, s.sources(term.Variables...)...)
		case s.Census != nil:
			return s.Census, "", nil
		default:
			return nil, "", fmt.Errorf("%s cannot be computed from means; make its columns plain numeric ones in both tables, or give a census", term.Name)
		}
	}
	source, own := s.Population, false
	if s.Census != nil {
		source = s.Census
	} else if own = source == nil; own {
		source = s.design.Data
	}
	typical := 0.0
	for _, a := range s.areas {
		typical += a.precision / float64(len(s.design.Random[0].Levels))
	}
	var open []area
	var first []int
	var weights []float64
	for _, a := range s.areas {
		w := a.size - float64(len(a.rows))
		if math.IsInf(w, 1) {
			if w = a.precision; w == 0 {
				w = typical
			}
		}
		if own {
			a.units = at(s.design.Rows, a.rows)
		}
		if w > 0 {
			open, first, weights = append(open, a), append(first, a.units[0]), append(weights, w)
		}
	}
	if open == nil {
		return nil, "", errors.New("every unit is in the sample, so there is nothing to predict; select by cAIC")
	}
	if table, err = source.Rows(first); err != nil {
		return nil, "", err
	}
	weight = "(units to predict)"
	columns := []frame.Column{frame.Numbers(weight, weights)}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		given, err := source.Column(name)
		if err != nil {
			return nil, "", err
		}
		sampled, _ := s.design.Data.Column(name) // the model has read it
		if x := at(sampled.Floats(), s.design.Rows); sampled.IsNumeric() && s.varies(x) {
			columns = append(columns, frame.Numbers(given.Name(), s.unsampledMeans(open, given.Floats(), x, own)))
		}
	}
	table, err = table.With(columns...)
	return table, weight, err
}

// unsampledMeans takes the sample's share out of each area's mean of a covariate.
func (s *survey) unsampledMeans(areas []area, population, sample []float64, own bool) []float64 {
	means := make([]float64, len(areas))
	for i, a := range areas {
		var weights []float64
		if own {
			weights = at(s.weights, a.rows)
		}
		means[i] = stat.Mean(at(population, a.units), weights)
		if f := float64(len(a.rows)) / a.size; f > 0 {
			means[i] = (means[i] - f*stat.Mean(at(sample, a.rows), nil)) / (1 - f)
		}
	}
	return means
}
