package cloudseeding

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Tasmania returns the full model's formula for the target area "east" or
// "west". Square roots even out the spread of rainfall, and allow for dry periods.
func Tasmania(area string) string {
	return "sqrt(" + area + ") ~ seeding * (sqrt(north) + sqrt(south) + sqrt(northwest) + season) + (1 | pair)"
}

// Florida is the full model's formula for data.Clouds.
const Florida = "rainfall ~ seeding * (sne + cloudcover + prewetness + echomotion) + time"

// Analysis is the recipe for any experiment whose treatment has two values:
// backward elimination that keeps the treatment and any further terms named,
// with conditional intervals.
//
// Its one target, "average effect", is the model's mean with the treatment's
// second value less that with its first, averaged over the rows. Unlike the
// treatment's coefficient, it means the same whichever interactions are selected.
func Analysis(model *lmm.Model, treatment string, keep ...string) (postsel.Analysis, error) {
	m := (*linear.Model)(model)
	if !m.Valid() {
		return postsel.Analysis{}, linear.ErrNoModel
	}
	if _, err := m.Find([]string{treatment}); err != nil {
		return postsel.Analysis{}, fmt.Errorf("the treatment must be a term of the formula: %w", err)
	}
	weights, err := averageEffect(m, treatment)
	if err != nil {
		return postsel.Analysis{}, err
	}
	return postsel.Analysis{
		Model: model, Rule: selection.Backward{Keep: append([]string{treatment}, keep...)}, Method: postsel.Conditional{},
		Targets: []postsel.Target{postsel.Combination{Name: "average effect", Weights: weights}},
	}, nil
}

// averageEffect returns how far the mean of each of the model's columns moves
// when every row goes from the treatment's first value to its second.
func averageEffect(m *linear.Model, treatment string) (map[string]float64, error) {
	d := m.Design()
	used, err := d.Data.Rows(d.Rows)
	if err != nil {
		return nil, err
	}
	column, err := used.Column(treatment)
	if err != nil {
		return nil, fmt.Errorf("the treatment must be a column of the data: %w", err)
	}
	levels, codes := column.Levels()
	if len(levels) != 2 {
		return nil, fmt.Errorf("the treatment %s has %d values; it needs two, such as no and yes", column.Name(), len(levels))
	}
	var terms []formula.Term
	for _, term := range d.Terms {
		terms = append(terms, term.Variables)
	}
	weights := map[string]float64{}
	for level, sign := range []float64{-1, 1} {
		constant := frame.Texts(column.Name(), slices.Repeat(levels[level:level+1], used.Len()))
		if column.IsNumeric() {
			constant = frame.Numbers(column.Name(), slices.Repeat([]float64{column.Float(slices.Index(codes, level))}, used.Len()))
		}
		assigned, err := used.With(constant)
		if err != nil {
			return nil, err
		}
		values, _, err := d.Read(assigned, terms, false)
		if err != nil {
			return nil, err
		}
		for _, term := range d.Terms {
			for _, c := range term.Columns {
				weights[c.Name] += sign * stat.Mean(values.Column(c), nil)
			}
		}
	}
	estimable := m.CoefficientNames()
	for name, weight := range weights {
		if weight == 0 {
			delete(weights, name)
		} else if !slices.Contains(estimable, name) {
			return nil, fmt.Errorf("the data cannot tell the effect of %s everywhere, since %s is constant or collinear; "+
				"take that interaction out of the formula, or merge rare levels", column.Name(), name)
		}
	}
	return weights, nil
}
