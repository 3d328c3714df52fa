package nerm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Intercept is the name of the constant column.
const Intercept = "(Intercept)"

// Design has normal covariates of variance one. Column j, from 1, is called xj.
type Design struct {
	// Sizes counts the rows of each cluster.
	Sizes []int
	// Beta has a coefficient for each column.
	Beta []float64
	// Intercept makes the first column constant.
	Intercept bool
	// Mean and Correlation are common to all covariates.
	Mean, Correlation float64
	// Between names the covariates that are constant within clusters.
	Between []string
	// Variance is that of u.
	Variance float64
	// Skewed makes u and e centred exponential variables, whose skewness is 2.
	Skewed bool
}

// Equal returns the sizes of equal clusters.
func Equal(clusters, size int) []int { return slices.Repeat([]int{size}, clusters) }

// Covariates is one draw of a design's columns. Rows are in the order of their clusters.
type Covariates struct {
	Design
	// Names match Beta.
	Names []string

	x       [][]float64
	mean    []float64
	cluster []int
	starts  []int
}

// Draw simulates the covariates.
func (d Design) Draw(random *rand.Rand) *Covariates {
	c := &Covariates{Design: d}
	for i, size := range d.Sizes {
		c.starts, c.cluster = append(c.starts, len(c.cluster)), append(c.cluster, slices.Repeat([]int{i}, size)...)
	}
	n := len(c.cluster)
	shared := make([]float64, n)
	for i := range shared {
		shared[i] = d.Mean + math.Sqrt(d.Correlation)*random.NormFloat64()
	}
	c.mean = make([]float64, n)
	for j, beta := range d.Beta {
		name, x := fmt.Sprint("x", j+1), make([]float64, n)
		for i := range x {
			x[i] = shared[i] + math.Sqrt(1-d.Correlation)*random.NormFloat64()
			if slices.Contains(d.Between, name) {
				x[i] = x[c.starts[c.cluster[i]]]
			}
		}
		if j == 0 && d.Intercept {
			name, x = Intercept, slices.Repeat([]float64{1}, n)
		}
		c.Names, c.x = append(c.Names, name), append(c.x, x)
		floats.AddScaled(c.mean, beta, x)
	}
	return c
}

func (d Design) noise(random *rand.Rand) float64 {
	if d.Skewed {
		return random.ExpFloat64() - 1
	}
	return random.NormFloat64()
}

// Respond simulates a response, and returns it with the clusters' effects.
func (c *Covariates) Respond(random *rand.Rand) (y, effects []float64) {
	y, effects = slices.Clone(c.mean), make([]float64, len(c.Sizes))
	for i := range effects {
		effects[i] = math.Sqrt(c.Variance) * c.noise(random)
	}
	for i := range y {
		y[i] += effects[c.cluster[i]] + c.noise(random)
	}
	return y, effects
}

// Model returns the model with all the columns. Its column "area" numbers the clusters from 0.
func (c *Covariates) Model(y []float64) (*lmm.Model, error) {
	area := make([]string, len(y))
	for i := range area {
		area[i] = strconv.Itoa(c.cluster[i])
	}
	terms, columns := []string{"0"}, []frame.Column{frame.Numbers("y", y), frame.Texts("area", area)}
	for j, name := range c.Names {
		if name == Intercept {
			terms[0] = "1"
			continue
		}
		terms, columns = append(terms, name), append(columns, frame.Numbers(name, c.x[j]))
	}
	data, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return lmm.New(data, "y ~ "+strings.Join(terms, " + ")+" + (1 | area)", lmm.Options{})
}

// Average returns a cluster's mean of values that has one for each row.
func (c *Covariates) Average(values []float64, cluster int) float64 {
	return stat.Mean(values[c.starts[cluster]:][:c.Sizes[cluster]], nil)
}

// Means returns a cluster's mean x̄ of each column, and x̄'β.
func (c *Covariates) Means(cluster int) (means map[string]float64, fixed float64) {
	means = map[string]float64{}
	for j, name := range c.Names {
		means[name] = c.Average(c.x[j], cluster)
	}
	return means, c.Average(c.mean, cluster)
}

// Projection returns the coefficients that a submodel on whole clusters
// estimates, (X'V⁻¹X)⁻¹X'V⁻¹E(y) at the true V. They are those of Beta unless
// it leaves out a covariate that matters.
func (c *Covariates) Projection(model *lmm.Model) (map[string]float64, error) {
	names, rows, out := model.Terms(), model.Rows(), map[string]float64{}
	if c.Intercept {
		names = append([]string{Intercept}, names...)
	}
	if len(names) == 0 {
		return out, nil
	}
	// V^(−1/2) takes a share of its cluster's mean off each value.
	whiten := func(x []float64) []float64 {
		white := make([]float64, len(rows))
		for i, row := range rows {
			cluster := c.cluster[row]
			white[i] = x[row] - (1-1/math.Sqrt(1+float64(c.Sizes[cluster])*c.Variance))*c.Average(x, cluster)
		}
		return white
	}
	x := mat.NewDense(len(rows), len(names), nil)
	for j, name := range names {
		x.SetCol(j, whiten(c.x[slices.Index(c.Names, name)]))
	}
	var beta mat.VecDense
	if err := beta.SolveVec(x, mat.NewVecDense(len(rows), whiten(c.mean))); err != nil {
		return nil, err
	}
	for j, name := range names {
		out[name] = beta.AtVec(j)
	}
	return out, nil
}
