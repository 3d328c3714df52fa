package teaching

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

const (
	label           = "Simulated data"
	formula         = "y ~ x1 + x2 + x3 + x4 + x5 + (1 | school)"
	pupilsPerSchool = 5
	// Seven schools leave two degrees of freedom beside the intercept and four covariates of schools.
	fewestSchools, mostSchools = 7, 2000
	// largestEffect keeps the errors well above the rounding error of the scores.
	largestEffect = 1e4
)

// Study is a simulated study of schools with five pupils each. A pupil's score is
//
//	y = x1 + Effect × x2 + the school's effect + the pupil's error,
//
// where the covariates and the last two parts are standard normal.
// The candidates x3, x4 and x5 are
// useless, and x3 has correlation 0.6 with x2.
type Study struct {
	// Effect is the true coefficient of x2.
	Effect float64
	// Schools is their number, from 7 to 2000. Zero means 30.
	Schools int
	// BySchool makes x2 to x5 properties of the schools, the same for all of a school's pupils.
	BySchool bool
	// Rule selects the model. Nil means backward elimination at p = 0.05.
	Rule selection.Rule
	// Seed chooses the scores. The covariates are the same for every seed.
	Seed int
}

func (s Study) schools() int { return cmp.Or(s.Schools, 30) }

func (s Study) rule() selection.Rule {
	if s.Rule == nil {
		return selection.Backward{}
	}
	return s.Rule
}

func (s Study) setting() string {
	text := fmt.Sprintf("%d schools of %d pupils, effect of x2 = %g", s.schools(), pupilsPerSchool, s.Effect)
	if s.BySchool {
		text += ", x2 to x5 measured on schools"
	}
	return text
}

// String describes the study in a line.
func (s Study) String() string {
	return fmt.Sprintf("A simulated study: %s, seed %d. Rule: %v.", s.setting(), s.Seed, s.rule())
}

// HTML is String for a notebook.
func (s Study) HTML() string { return render.Page{Lines: []string{s.String()}}.HTML() }

// Model draws the study's data, and returns the model with all five candidates,
// or with those that are named.
func (s Study) Model(terms ...string) (*lmm.Model, error) {
	d, err := s.design()
	if err != nil {
		return nil, err
	}
	model, _, err := d.draw(s.Seed)
	if err != nil || len(terms) == 0 {
		return model, err
	}
	return model.Sub(terms...)
}

// design is what all the studies of one setting share.
type design struct {
	model *lmm.Model
	fixed []float64 // each pupil's x1 + Effect × x2
}

func (s Study) design() (*design, error) {
	switch {
	case !(math.Abs(s.Effect) <= largestEffect):
		return nil, fmt.Errorf("the study's Effect is %g; give a number from %g to %g (a pupil's error is about 1)", s.Effect, -largestEffect, largestEffect)
	case s.schools() < fewestSchools || s.schools() > mostSchools:
		return nil, fmt.Errorf("the study has %d Schools; give from %d to %d", s.Schools, fewestSchools, mostSchools)
	}
	names := []string{"school", "y", "x1", "x2", "x3", "x4", "x5"}
	random, values := rand.New(rand.NewPCG(1, 1)), make([][]float64, len(names))
	var d design
	for i := range s.schools() * pupilsPerSchool {
		// These scores only let the model be built. Each draw replaces them.
		y, x1, x2, x4, x5 := random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		row := []float64{float64(i/pupilsPerSchool + 1), y, x1, x2, 0.6*x2 + 0.8*random.NormFloat64(), x4, x5}
		for j := range row {
			if s.BySchool && j >= 3 && i%pupilsPerSchool > 0 {
				row[j] = values[j][i-1]
			}
			values[j] = append(values[j], row[j])
		}
		d.fixed = append(d.fixed, row[2]+s.Effect*row[3])
	}
	var columns []frame.Column
	for j, name := range names {
		columns = append(columns, frame.Numbers(name, values[j]))
	}
	pupils, err := simulated(columns...)
	if err != nil {
		return nil, err
	}
	d.model, err = lmm.New(pupils, formula, lmm.Options{})
	return &d, err
}

// draw gives the pupils new scores. It also returns each school's true mean.
func (d *design) draw(seed int) (model *lmm.Model, means []float64, err error) {
	random := rand.New(rand.NewPCG(uint64(seed), 2))
	y, means := make([]float64, len(d.fixed)), make([]float64, len(d.fixed)/pupilsPerSchool)
	for school := range means {
		effect := random.NormFloat64()
		for i := school * pupilsPerSchool; i < (school+1)*pupilsPerSchool; i++ {
			y[i] = d.fixed[i] + effect + random.NormFloat64()
			means[school] += (d.fixed[i] + effect) / pupilsPerSchool
		}
	}
	model, err = d.model.WithResponse(y)
	return model, means, err
}

func simulated(columns ...frame.Column) (*frame.Frame, error) {
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(label), nil
}
