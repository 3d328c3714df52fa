package sae

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// choose runs a rule, if there is one, and returns the chosen terms as a model to be fitted.
func (s *survey) choose(ctx context.Context, rule selection.Rule, model *linear.Model) (selected *linear.Model, chosen *selection.Selection, err error) {
	if rule == nil {
		return model.WithML(s.ML), nil, nil
	}
	err = parallel.Protect(func() (err error) {
		chosen, err = rule.Select(ctx, (*lmm.Model)(model))
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	if chosen == nil || !model.SameOrigin((*linear.Model)(chosen.Model)) || (*linear.Model)(chosen.Model).Design() != model.Design() {
		return nil, nil, errOtherModel
	}
	selected, err = model.WithML(s.ML).Sub((*linear.Model)(chosen.Model).Terms())
	return selected, chosen, err
}

// criterionOf returns the criterion of a selection.Best, and nil for any other rule.
func criterionOf(rule selection.Rule) selection.Criterion {
	best, ok := rule.(selection.Best)
	criterion := byvalue.Of(best.Criterion)
	if ok && criterion == nil {
		return selection.CAIC{}
	}
	return criterion
}

// The command line gives its draws and its seed to the default method of an analysis that has a Model.
func init() {
	expose.Register(func(a Analysis) Method {
		s := startSurvey(a)
		_ = s.readResponse() // Run reports the error
		return s.defaultMethod()
	})
}

// defaultMethod returns the method that is meant for the analysis.
func (s *survey) defaultMethod() Method {
	method := methodAfter(s.Rule)
	if _, byREML := method.(PostCAIC); s.wholeRecipe() || byREML && s.ML {
		return Bootstrap{}
	}
	return method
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
	units := 0.0
	for _, a := range s.areas[:s.covered] {
		units += a.size
	}
	if units > 20*float64(len(s.y)) && !math.IsInf(units, 1) {
		s.note(cscaicFavoursSmall.New("There are %.0f units for each sampled one, and CScAIC then drops even strong covariates.", units/float64(len(s.y))).
			Suggest("Compare its choice with that of cAIC or OBSP."))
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
			var units []int
			for _, a := range s.areas {
				units = append(units, a.units...)
			}
			slices.Sort(units)
			table, err = s.Census.Rows(units)
			return table, "", err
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
	for _, a := range s.areas[:s.covered] {
		w := a.size - a.known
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
		if f := a.known / a.size; f > 0 && a.linked == nil { // linked units are not among the others
			means[i] = (means[i] - f*stat.Mean(at(sample, a.rows), nil)) / (1 - f)
		}
	}
	return means
}
