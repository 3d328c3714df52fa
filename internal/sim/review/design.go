package review

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

const correlation = 0.3

// Design has equal clusters with a random intercept, no fixed intercept, and
// standard normal covariates x1, x2, ... whose correlations are all 0.3.
type Design struct {
	Clusters, Size, Covariates int
	// Beta holds the first coefficients. The others are zero.
	Beta []float64
	// SNR is the standard deviation of Xβ over the noise's.
	SNR float64
	// ClusterVariance is the random intercept's. Zero means the noise's.
	ClusterVariance float64
}

// Small is the design of Table 1.
func Small(clusters, size int) Design {
	return Design{Clusters: clusters, Size: size, Covariates: 6, Beta: []float64{1, -2, -1}, SNR: 1}
}

// Wide is the design of Figure 3, whose ten coefficients are drawn from ±1 and ±2.
func Wide(covariates int, random *rand.Rand) Design {
	d := Design{Clusters: 20, Size: 10, Covariates: covariates, SNR: 2}
	for range 10 {
		d.Beta = append(d.Beta, []float64{-2, -1, 1, 2}[random.IntN(4)])
	}
	return d
}

// Sample is one data set.
type Sample struct {
	Data  *frame.Frame
	Model *lmm.Model
	// Truth maps the covariates that matter to their coefficients.
	Truth map[string]float64

	size int
	x    map[string][]float64
	mean []float64
	// ratio is the random intercept's variance over the noise's.
	ratio float64
}

// Draw simulates a data set.
func (d Design) Draw(random *rand.Rand) (*Sample, error) {
	n := d.Clusters * d.Size
	normals := func(scale float64) []float64 {
		out := make([]float64, n)
		for i := range out {
			out[i] = scale * random.NormFloat64()
		}
		return out
	}
	s := &Sample{Truth: map[string]float64{}, size: d.Size, x: map[string][]float64{}, mean: make([]float64, n)}
	var columns []frame.Column
	shared := normals(math.Sqrt(correlation))
	for j := range d.Covariates {
		name, x := fmt.Sprint("x", j+1), normals(math.Sqrt(1-correlation))
		if floats.Add(x, shared); j < len(d.Beta) {
			s.Truth[name] = d.Beta[j]
			floats.AddScaled(s.mean, d.Beta[j], x)
		}
		s.x[name], columns = x, append(columns, frame.Numbers(name, x))
	}
	sd := stat.StdDev(s.mean, nil) / d.SNR
	s.ratio = cmp.Or(d.ClusterVariance/(sd*sd), 1)
	y, effects, id := normals(sd), normals(sd*math.Sqrt(s.ratio)), make([]float64, n)
	for i := range y {
		id[i], y[i] = float64(i/d.Size+1), y[i]+s.mean[i]+effects[i/d.Size]
	}
	var err error
	if s.Data, err = frame.New(append(columns, frame.Numbers("id", id), frame.Numbers("y", y))...); err != nil {
		return nil, err
	}
	s.Model, err = lmm.New(s.Data, "y ~ 0 + . + (1 | id)", lmm.Options{})
	return s, err
}

// Projection returns the coefficients that a submodel on whole clusters
// estimates, (X'V⁻¹X)⁻¹X'V⁻¹E(y) at the true V (equation 3). They are the
// generating ones unless it leaves out a covariate that matters.
func (s *Sample) Projection(model *lmm.Model) (map[string]float64, error) {
	terms, rows, out := model.Terms(), model.Rows(), map[string]float64{}
	if len(terms) == 0 {
		return out, nil
	}
	// V^(−1/2) takes this share of its cluster's mean off each value.
	share := 1 - 1/math.Sqrt(1+float64(s.size)*s.ratio)
	whiten := func(x []float64) []float64 {
		white := make([]float64, len(rows))
		for i, row := range rows {
			white[i] = x[row] - share*stat.Mean(x[row-row%s.size:][:s.size], nil)
		}
		return white
	}
	x := mat.NewDense(len(rows), len(terms), nil)
	for j, term := range terms {
		x.SetCol(j, whiten(s.x[term]))
	}
	var beta mat.VecDense
	if err := beta.SolveVec(x, mat.NewVecDense(len(rows), whiten(s.mean))); err != nil {
		return nil, err
	}
	for j, term := range terms {
		out[term] = beta.AtVec(j)
	}
	return out, nil
}
