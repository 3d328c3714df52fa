package linear

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Carving needs Precision to invert the covariance that Noise draws from. Then
// a'Σ⁻¹w has the variance a'Σ⁻¹a, which 4,000 draws show to 2.2%.
func TestPrecisionMatchesNoiseWithSmoothsAndStrata(t *testing.T) {
	rng := seeded.New(1, "precision")
	var y, x []float64
	var g, half []string
	for i := range 120 {
		x, g, half = append(x, 4*rng.Float64()), append(g, fmt.Sprint("g", i/6)), append(half, fmt.Sprint("h", i%2))
		y = append(y, 3*math.Sin(2*x[i])+2*math.Cos(float64(i/6))+float64(1+2*(i%2))*rng.NormFloat64())
	}
	data, err := frame.New(frame.Numbers("y", y), frame.Numbers("x", x), frame.Texts("g", g), frame.Texts("half", half))
	if err != nil {
		t.Fatal(err)
	}
	model, err := New(data, "y ~ s(x) + (1 | g)", design.Options{VarianceBy: "half"})
	if err != nil {
		t.Fatal(err)
	}
	fit, err := model.Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	want, products := 0.0, make([]float64, 4000)
	for i := range products {
		want, products[i] = fit.Precision(y, fit.Noise(rng))
	}
	if got := stat.Variance(products, nil); !(math.Abs(got/want-1) < 0.09) {
		t.Errorf("the variance is %g, want %g", got, want)
	}
}
