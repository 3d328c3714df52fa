package review

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// With 20,000 clusters of 5, no standard error below is above 0.02.
func TestALargeSampleHasTheDesignsParameters(t *testing.T) {
	design := Small(20_000, 5)
	design.ClusterVariance, design.SNR = 3, 2
	s, err := design.Draw(seeded.New(0, "test"))
	if err != nil {
		t.Fatal(err)
	}
	check := func(what string, got, want float64) {
		t.Helper()
		if !(math.Abs(got-want) < 0.05) {
			t.Errorf("%s is %.3f, want %.3f", what, got, want)
		}
	}
	fit := func(terms ...string) *lmm.Fit {
		model, err := s.Model.Sub(terms...)
		if err != nil {
			t.Fatal(err)
		}
		f, err := model.Fit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	full := fit(s.Model.Terms()...)
	check("the noise's sd", full.Sigma(), math.Sqrt(5.4)/2) // β'Cov(x)β = 6 + 0.6 × (−2 − 1 + 2)
	check("the intercepts' sd", full.VarianceComponents()[0].Value, math.Sqrt(3))
	check("a correlation", stat.Correlation(s.x["x1"], s.x["x6"], nil), 0.3)
	// Alone, x1 also stands for 0.3 of each of the others.
	for model, want := range map[*lmm.Model]float64{full.Model(): 1, fit("x1").Model(): 1 + 0.3*(-2-1)} {
		target, err := s.Projection(model)
		if err != nil {
			t.Fatal(err)
		}
		check("the target of x1", target["x1"], want)
	}
}

func TestProjectionIsGeneralisedLeastSquares(t *testing.T) {
	s, err := Small(4, 5).Draw(seeded.New(0, "test"))
	if err != nil {
		t.Fatal(err)
	}
	v := mat.NewDense(20, 20, nil)
	for i := range 20 {
		for j := range 5 {
			v.Set(i, i-i%5+j, 1)
		}
		v.Set(i, i, 2)
	}
	var vx mat.VecDense
	x := mat.NewVecDense(20, s.x["x1"])
	if err := vx.SolveVec(v, x); err != nil {
		t.Fatal(err)
	}
	model, err := s.Model.Sub("x1")
	if err != nil {
		t.Fatal(err)
	}
	got, err := s.Projection(model)
	if want := mat.Dot(&vx, mat.NewVecDense(20, s.mean)) / mat.Dot(&vx, x); err != nil || testenv.Differs(got["x1"], want, 1e-12) {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
}
