package nerm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

func TestDrawsHaveTheDesignsMoments(t *testing.T) {
	random := seeded.New(0, "moments")
	c := Design{Sizes: Equal(20_000, 2), Beta: []float64{0, 0, 0}, Mean: 4, Correlation: 0.25, Between: []string{"x3"}, Variance: 0.5, Skewed: true}.Draw(random)
	y, effects := c.Respond(random)
	// Each tolerance is at least four standard errors.
	for what, v := range map[string][3]float64{
		"mean of x":          {stat.Mean(c.x[0], nil), 4, 0.02},
		"variance of x":      {stat.Variance(c.x[2], nil), 1, 0.04},
		"correlation":        {stat.Correlation(c.x[0], c.x[1], nil), 0.25, 0.02},
		"x3 within clusters": {c.x[2][7], c.x[2][6], 0},
		"variance of u":      {stat.Variance(effects, nil), 0.5, 0.04},
		"skewness of u":      {stat.Skew(effects, nil), 2, 0.3},
		"mean of y":          {stat.Mean(y, nil), 0, 0.03},
		"variance of y":      {stat.Variance(y, nil), 1.5, 0.08},
	} {
		if testenv.Differs(v[0], v[1], v[2]) {
			t.Errorf("%s is %g, want %g", what, v[0], v[1])
		}
	}
}

func TestProjectionIsGeneralisedLeastSquares(t *testing.T) {
	random := seeded.New(0, "projection")
	c := Design{Sizes: []int{1, 2, 5, 9}, Beta: []float64{1, 2, 3}, Intercept: true, Correlation: 0.25, Variance: 2}.Draw(random)
	y, _ := c.Respond(random)
	model, err := c.Model(y)
	if err == nil {
		model, err = model.Sub("x2")
	}
	if err != nil {
		t.Fatal(err)
	}
	n := len(y)
	x, v := mat.NewDense(n, 2, nil), mat.NewDense(n, n, nil)
	x.SetCol(0, c.x[0])
	x.SetCol(1, c.x[1])
	for i := range n {
		for j := range n {
			if c.cluster[i] == c.cluster[j] {
				v.Set(i, j, c.Variance)
			}
		}
		v.Set(i, i, c.Variance+1)
	}
	var weighted, left, right, want mat.Dense
	if err := weighted.Solve(v, x); err != nil {
		t.Fatal(err)
	}
	left.Mul(weighted.T(), x)
	right.Mul(weighted.T(), mat.NewVecDense(n, c.mean))
	if err := want.Solve(&left, &right); err != nil {
		t.Fatal(err)
	}
	got, err := c.Projection(model)
	if err != nil || !(math.Hypot(got[Intercept]-want.At(0, 0), got["x2"]-want.At(1, 0)) < 1e-10) {
		t.Errorf("got %v, %v; want %v", got, err, want.RawMatrix().Data)
	}
}
