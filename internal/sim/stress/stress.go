package stress

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Effect is a random effect with a value for each level of a factor.
type Effect struct {
	// Factor is the grouping column's name, and Codes gives each row's level.
	Factor string
	Codes  []int
	SD     float64
	// Slope is true if it multiplies the time.
	Slope bool
}

// Clusters returns a random intercept for clusters of the given sizes.
func Clusters(factor string, sd float64, sizes []int) Effect {
	e := Effect{Factor: factor, SD: sd}
	for level, size := range sizes {
		e.Codes = append(e.Codes, slices.Repeat([]int{level}, size)...)
	}
	return e
}

// Covariate is normal with variance one. Covariates have the correlation 0.25.
type Covariate struct {
	Name string
	Beta float64
	// Constant makes it constant within the levels of the first effect. ByTime then multiplies it by the time.
	Constant, ByTime bool
}

// Design is a linear mixed model with an intercept and residuals of variance one.
type Design struct {
	Rows       int
	Covariates []Covariate
	Effects    []Effect
	// Rest is the part of the formula after the covariates, such as "+ (1 | g)".
	Rest string
	// Skewed makes the errors and the effects centred exponential variables.
	Skewed bool
	// Variances replaces the residuals' variance of one, row by row. It is the column "variance", for the Options to name.
	Variances []float64
	Options   lmm.Options
}

func (d Design) variance(row int) float64 {
	if d.Variances == nil {
		return 1
	}
	return d.Variances[row]
}

// Sample is one draw of a design's covariates.
type Sample struct {
	Design
	// time counts the rows within each level of the first effect, from −1 in steps of a half.
	time, mean []float64
	model      *lmm.Model
}

// Draw simulates the covariates.
func (d Design) Draw(random *rand.Rand) (*Sample, error) {
	s := &Sample{Design: d, time: make([]float64, d.Rows), mean: make([]float64, d.Rows)}
	first, shared := make([]int, d.Rows), make([]float64, d.Rows) // the first row of each row's level
	for row := range first {
		first[row], shared[row] = row, random.NormFloat64()/2
		if len(d.Effects) > 0 {
			first[row] = slices.Index(d.Effects[0].Codes, d.Effects[0].Codes[row])
		}
		s.time[row] = float64(row-first[row])/2 - 1
	}
	columns, names := []frame.Column{frame.Numbers("y", shared), frame.Numbers("time", s.time)}, make([]string, len(d.Covariates))
	for j, c := range d.Covariates {
		x := make([]float64, d.Rows)
		for row := range x {
			if x[row] = shared[row] + math.Sqrt(0.75)*random.NormFloat64(); c.Constant {
				x[row] = x[first[row]]
			}
		}
		if c.ByTime {
			floats.Mul(x, s.time)
		}
		floats.AddScaled(s.mean, c.Beta, x)
		columns, names[j] = append(columns, frame.Numbers(c.Name, x)), c.Name
	}
	for _, e := range d.Effects {
		if !e.Slope {
			levels := make([]string, d.Rows)
			for row, code := range e.Codes {
				levels[row] = strconv.Itoa(code)
			}
			columns = append(columns, frame.Texts(e.Factor, levels))
		}
	}
	if d.Variances != nil {
		columns = append(columns, frame.Numbers("variance", d.Variances))
	}
	columns[0] = frame.Numbers("y", s.respond(random))
	data, err := frame.New(columns...)
	if err == nil {
		s.model, err = lmm.New(data, "y ~ "+strings.Join(names, " + ")+" "+d.Rest, d.Options)
	}
	return s, err
}

func (s *Sample) loading(e Effect, row int) float64 {
	if e.Slope {
		return e.SD * s.time[row]
	}
	return e.SD
}

func (s *Sample) respond(random *rand.Rand) []float64 {
	draw := random.NormFloat64
	if s.Skewed {
		draw = func() float64 { return random.ExpFloat64() - 1 }
	}
	y := slices.Clone(s.mean)
	for _, e := range s.Effects {
		values := make([]float64, slices.Max(e.Codes)+1)
		for level := range values {
			values[level] = draw()
		}
		for row, level := range e.Codes {
			y[row] += s.loading(e, row) * values[level]
		}
	}
	for row := range y {
		y[row] += math.Sqrt(s.variance(row)) * draw()
	}
	return y
}

// Respond returns the model with a new response.
func (s *Sample) Respond(random *rand.Rand) (*lmm.Model, error) {
	return s.model.WithResponse(s.respond(random))
}

// Projection returns the coefficients that a submodel on some of the rows estimates,
// (X'V⁻¹X)⁻¹X'V⁻¹E(y) at the true V. They are the design's unless it leaves out a covariate that matters.
func (s *Sample) Projection(model *lmm.Model) (map[string]float64, error) {
	out, terms := map[string]float64{}, model.Terms()
	if !slices.ContainsFunc(s.Covariates, func(c Covariate) bool { return c.Beta != 0 && !slices.Contains(terms, c.Name) }) {
		for _, c := range s.Covariates {
			out[c.Name] = c.Beta
		}
		return out, nil
	}
	x, names, err := model.Matrix()
	if err != nil {
		return nil, err
	}
	rows := model.Rows()
	v, mean := mat.NewSymDense(len(rows), nil), mat.NewVecDense(len(rows), nil)
	for i, a := range rows {
		mean.SetVec(i, s.mean[a])
		v.SetSym(i, i, s.variance(a))
		for j, b := range rows[:i+1] {
			for _, e := range s.Effects {
				if e.Codes[a] == e.Codes[b] {
					v.SetSym(i, j, v.At(i, j)+s.loading(e, a)*s.loading(e, b))
				}
			}
		}
	}
	var factor mat.Cholesky
	var weighted, information mat.Dense
	var score, beta mat.VecDense
	if !factor.Factorize(v) {
		return nil, dense.ErrNoFactorisation
	}
	if err := factor.SolveTo(&weighted, x); err != nil {
		return nil, err
	}
	information.Mul(weighted.T(), x)
	score.MulVec(weighted.T(), mean)
	if err := beta.SolveVec(&information, &score); err != nil {
		return nil, err
	}
	for j, name := range names {
		out[name] = beta.AtVec(j)
	}
	return out, nil
}
