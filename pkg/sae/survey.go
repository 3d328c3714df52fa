package sae

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// survey is an analysis with its tables read: all that is the same in every bootstrap draw.
type survey struct {
	Analysis
	model  *linear.Model
	design *design.Design
	// key names the column of areas.
	key string
	// areas ends with the sampled areas that the census lacks. The first covered get an estimate.
	areas   []area
	covered int
	// names and x are the full model's columns on the sample.
	names []string
	x     [][]float64
	// weights are the survey weights of the model's rows, and people those times
	// the households' sizes. Either may be nil.
	weights, people []float64
	census          *census
	// response names y, which is on its own scale. The formula puts it on scale.
	response string
	y        []float64
	scale    indicator.Scale
	measure  indicator.Indicator
	// byUnit is true if the census's units are predicted one by one.
	byUnit bool
	notes  []note.Note
}

// area is one area. Its mean is f·ȳ + k'β + m·(u + the unsampled units' mean error).
type area struct {
	name, region string
	// level is its place among the model's groups, or −1 without a sample.
	level int
	// rows index the sample, and units the population table or the census.
	rows, units []int
	// linked holds the rows that were found in the census, and their weights
	// there. Their units are not among the others.
	linked        []int
	linkedWeights []float64
	// precision is the residual variance over that of the sample mean: the
	// number of rows, or one over a known variance.
	precision float64
	// size is the number of units in the population, or +Inf, and known counts those whose response is.
	size, known float64
	// people is its weight among the areas, or zero if that is unknown.
	people float64
	// sampleMean is x̄, which is zero without a sample, and mean is the population's.
	sampleMean, mean []float64
	// unsure is the variance of an estimated mean over that of one unit's covariate.
	unsure float64

	f, m float64
	k    []float64
}

// startSurvey has read nothing yet.
func startSurvey(a Analysis) *survey {
	s := &survey{Analysis: a, model: (*linear.Model)(a.Model)}
	if a.ML {
		s.model = s.model.WithML(true)
	}
	s.design, s.names = s.model.Design(), s.model.CoefficientNames()
	return s
}

func newSurvey(ctx context.Context, a Analysis) (*survey, error) {
	s := startSurvey(a)
	readPopulation := func() error { return s.readPopulation(ctx) }
	for _, step := range []func() error{
		s.checkModel, s.checkTables, s.readResponse, s.checkRecipe, s.useLogistic,
		s.readSample, s.readWeights, s.readMembers, s.readLine, readPopulation, s.readRegions,
	} {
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

func (s *survey) note(notes ...note.Note) { s.notes = append(s.notes, notes...) }

func (a *area) aim(synthetic bool) {
	a.k = slices.Clone(a.mean)
	if synthetic {
		return
	}
	a.f = a.known / a.size
	if a.m = 1 - a.f; a.m == 0 {
		clear(a.k)
		return
	}
	dense.AddScaled(a.k, -a.f, a.sampleMean)
}

func (s *survey) readSample() (err error) {
	if s.x, err = s.model.Matrix(); err != nil {
		return err
	}
	group := s.design.Random[0]
	s.areas, s.covered = make([]area, len(group.Levels)), len(group.Levels)
	for row, i := range group.Codes {
		s.areas[i].rows = append(s.areas[i].rows, row)
	}
	var repeated []string
	for i := range s.areas {
		a := &s.areas[i]
		a.name, a.level, a.size, a.precision = group.Levels[i], i, math.Inf(1), float64(len(a.rows))
		a.sampleMean = columnMeans(s.x, a.rows, nil)
		a.mean, a.known = a.sampleMean, a.precision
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
	s.people = s.weights
	for i := range s.areas {
		a := &s.areas[i]
		sum, share := s.weightsOf(a)
		if sum == 0 {
			return fmt.Errorf("every survey weight in the area %q is zero; give some of its rows a positive weight, or remove them", a.name)
		}
		if a.mean, a.people = columnMeans(s.x, a.rows, s.weights), sum; !s.ExactMeans {
			a.unsure = share
		}
	}
	return nil
}

// weightsOf returns Σw over an area's sample, and Σw² / (Σw)², which is 1/n for equal weights.
func (s *survey) weightsOf(a *area) (sum, share float64) {
	for _, row := range a.rows {
		sum, share = sum+s.weights[row], share+s.weights[row]*s.weights[row]
	}
	return sum, share / (sum * sum)
}

// readMembers makes the sample count people, if the census does.
func (s *survey) readMembers() error {
	if s.Members == "" {
		return nil
	}
	if _, absent := s.design.Data.Column(s.Members); absent != nil {
		s.note(householdsCounted.New("The survey has no column %s, so its direct estimates, and a line from its median, "+
			"count people only if the survey weights do.", s.Members))
		return nil //nolint:nilerr // the column is optional in the sample
	}
	column, err := numericColumn(s.design.Data, s.Members)
	if err != nil {
		return fmt.Errorf("the survey's household sizes: %w", err)
	}
	s.people = at(column.Floats(), s.design.Rows)
	for i, row := range s.design.Rows {
		if err := checkMembers(column, row); err != nil {
			return fmt.Errorf("the survey: %w", err)
		}
		if s.weights != nil {
			s.people[i] *= s.weights[i]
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

// direct returns the indicator of an area's weighted sample, and its standard
// error under sampling of units with those weights. What the sample cannot tell is NaN.
func (s *survey) direct(a *area, y []float64) (estimate, se float64) {
	estimate, se = s.measure.Direct(indicator.Points{At: at(y, a.rows), Weights: at(s.people, a.rows)})
	switch {
	case len(a.rows) == 0:
		return math.NaN(), math.NaN()
	case s.design.Known:
		return estimate, 1 / math.Sqrt(a.precision)
	case a.known == a.size:
		return estimate, 0
	}
	return estimate, se * math.Sqrt(1-a.known/a.size)
}

// quoted lists names so that stray spaces and leading zeros show.
func quoted(names []string) string {
	out := make([]string, len(names))
	for i, name := range names {
		out[i] = fmt.Sprintf("%q", name)
	}
	return suggest.List(out)
}
