package sae

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// survey is an analysis with its tables read: all that does not depend on the response.
type survey struct {
	Analysis
	model  *linear.Model
	design *design.Design
	// key names the column of areas.
	key   string
	areas []area
	// names and x are the full model's columns on the sample.
	names []string
	x     [][]float64
	// weights are the survey weights of the model's rows, or nil.
	weights []float64
	// census holds the model's columns on the units of Census, or nil.
	census [][]float64
	notes  []string
}

// area is one area, and its target f·ȳ + k'β + m·(u + the unsampled units' mean error).
type area struct {
	name string
	// rows index the sample, and units the census.
	rows, units []int
	// precision is the residual variance over that of the sample mean: the
	// number of rows, or one over a known variance.
	precision float64
	// size is the number of units in the population, or +Inf.
	size float64
	// sampleMean is x̄, which is zero without a sample, and mean is the population's.
	sampleMean, mean []float64
	// unsure is the variance of an estimated mean over that of one unit's covariate.
	unsure float64

	f, m float64
	k    []float64
}

func newSurvey(a Analysis) (*survey, error) {
	s := &survey{Analysis: a, model: (*linear.Model)(a.Model)}
	s.design, s.names = s.model.Design(), s.model.CoefficientNames()
	for _, step := range []func() error{s.checkModel, s.checkOptions, s.readSample, s.readWeights, s.readPopulation} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s.noteLookalikes()
	for i := range s.areas {
		s.areas[i].aim(a.Synthetic)
	}
	return s, nil
}

func (a *area) aim(synthetic bool) {
	a.k = slices.Clone(a.mean)
	if synthetic {
		return
	}
	a.f = float64(len(a.rows)) / a.size
	if a.m = 1 - a.f; a.m == 0 {
		clear(a.k)
		return
	}
	dense.AddScaled(a.k, -a.f, a.sampleMean)
}

func (s *survey) checkModel() error {
	d := s.design
	if len(d.Random) != 1 || len(d.Formula.Random) != 1 || len(d.Random[0].Effects) != 1 || d.Random[0].Effects[0].Name != design.Intercept.Name {
		return fmt.Errorf("a small-area model has one random term, (1 | area), but the formula is %s", s.model.Formula())
	}
	group := d.Formula.Random[0].Group
	e := d.Formula.Variables[group[0]]
	if e.Kind == formula.Call && e.Text == "factor" && len(e.Args) == 1 {
		e = e.Args[0]
	}
	switch {
	case len(group) > 1 || e.Kind != formula.Name:
		return fmt.Errorf("the areas must be named by one column, not by %s; make such a column in each table", d.Random[0].Factor)
	case len(s.model.Smooths()) > 0:
		return errors.New("a small-area model cannot have a smooth term; use x + I(x^2), or a transform of x")
	case d.Strata != nil:
		return errors.New("a small-area model has one residual variance, or known ones; leave VarianceBy out of lmm.Options")
	case d.Offset != nil:
		return errors.New("a small-area model cannot have an offset; make it a covariate, or subtract it from the response")
	case d.Weights != nil && !d.Known:
		return errors.New("the model has prior weights, which are not survey weights; leave them out of lmm.Options, and name survey weights in the analysis")
	}
	s.key = e.Text
	return nil
}

func (s *survey) checkOptions() error {
	switch {
	case s.Census != nil && (s.Population != nil || s.Size != ""):
		return errors.New("a census gives each area's means and size, so leave out the population table and the size")
	case s.Size != "" && s.Population == nil:
		return fmt.Errorf("the size %q names a column of the population table, but there is no such table; give one", s.Size)
	case s.design.Known && (s.Census != nil || s.Size != "" || s.Weights != ""):
		return errors.New("a Fay–Herriot model has a row for each area and no units, so leave out the size, the census and the weights")
	case s.ExactMeans && s.Weights == "":
		return errors.New("exact means concern the means that survey weights estimate; name the weights, or leave the option out")
	case s.ExactMeans && (s.Population != nil || s.Census != nil):
		return errors.New("exact means concern the means that survey weights estimate, but these come from a table; leave the option out")
	}
	return nil
}

func (s *survey) readSample() (err error) {
	if s.x, err = s.model.Matrix(); err != nil {
		return err
	}
	group := s.design.Random[0]
	s.areas = make([]area, len(group.Levels))
	for row, i := range group.Codes {
		s.areas[i].rows = append(s.areas[i].rows, row)
	}
	var repeated []string
	for i := range s.areas {
		a := &s.areas[i]
		a.name, a.size, a.precision = group.Levels[i], math.Inf(1), float64(len(a.rows))
		a.sampleMean = columnMeans(s.x, a.rows, nil)
		a.mean = a.sampleMean
		if s.design.Known {
			if a.precision = s.design.Weights[a.rows[0]]; len(a.rows) > 1 {
				repeated = append(repeated, a.name)
			}
		}
	}
	if repeated != nil {
		return fmt.Errorf("a Fay–Herriot model takes one direct estimate for each area, but the sample has several for %s; remove the duplicates", quoted(repeated))
	}
	return nil
}

// readWeights estimates the covariates' means by Σwx / Σw (Claeskens et al., eq. 31).
func (s *survey) readWeights() error {
	if s.Weights == "" {
		return nil
	}
	column, err := numericColumn(s.design.Data, s.Weights)
	if err != nil {
		return fmt.Errorf("the survey weights: %w", err)
	}
	for _, row := range s.design.Rows {
		w := column.Float(row)
		if !(w >= 0) || math.IsInf(w, 0) {
			return fmt.Errorf("the survey weight %s is %s in row %d; every weight must be there, finite and not negative", column.Name(), render.Number(w), row+1)
		}
		s.weights = append(s.weights, w)
	}
	for i := range s.areas {
		a := &s.areas[i]
		sum, squares := 0.0, 0.0
		for _, row := range a.rows {
			sum, squares = sum+s.weights[row], squares+s.weights[row]*s.weights[row]
		}
		if sum == 0 {
			return fmt.Errorf("every survey weight in the area %q is zero; give some of its rows a positive weight, or remove them", a.name)
		}
		if a.mean = columnMeans(s.x, a.rows, s.weights); !s.ExactMeans {
			a.unsure = squares / (sum * sum)
		}
	}
	return nil
}

// at returns the values in the given rows, or nil if there are no values.
func at[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	out := make([]T, len(rows))
	for i, row := range rows {
		out[i] = values[row]
	}
	return out
}

// columnMeans averages each column over some rows. Weights may be nil.
func columnMeans(columns [][]float64, rows []int, weights []float64) []float64 {
	means, w := make([]float64, len(columns)), at(weights, rows)
	for j, column := range columns {
		means[j] = stat.Mean(at(column, rows), w)
	}
	return means
}

// areaMeans returns the mean of y in each area, and zero where there is no sample.
func (s *survey) areaMeans(y []float64) []float64 {
	means := make([]float64, len(s.areas))
	for i, a := range s.areas {
		for _, row := range a.rows {
			means[i] += y[row] / float64(len(a.rows))
		}
	}
	return means
}

// direct returns an area's weighted sample mean, and its standard error under
// sampling of units with those weights. What the sample cannot tell is NaN.
func (s *survey) direct(a *area, y []float64) (mean, se float64) {
	n := float64(len(a.rows))
	if n == 0 {
		return math.NaN(), math.NaN()
	}
	values, weights := at(y, a.rows), at(s.weights, a.rows)
	mean = stat.Mean(values, weights)
	switch {
	case s.design.Known:
		return mean, 1 / math.Sqrt(a.precision)
	case n == a.size:
		return mean, 0
	case n == 1:
		return mean, math.NaN()
	}
	sum, squares := 0.0, 0.0
	for i, value := range values {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		sum, squares = sum+w, squares+w*w*(value-mean)*(value-mean)
	}
	return mean, math.Sqrt((1-n/a.size)*n/(n-1)*squares) / sum
}

// quoted lists names so that stray spaces and leading zeros show.
func quoted(names []string) string {
	out := make([]string, len(names))
	for i, name := range names {
		out[i] = fmt.Sprintf("%q", name)
	}
	return suggest.List(out)
}
