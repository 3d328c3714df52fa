package postsel_test

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// AIC chooses between a line and a curve in x, on simulated data.
func ExampleCurve() {
	data, err := wavy(0, 0.45)
	if err != nil {
		fmt.Println(err)
		return
	}
	model, err := lmm.New(data, "y ~ x + z + (1 | g)", lmm.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	result, err := postsel.Analysis{
		Model:   model,
		Rule:    selection.Best{Criterion: selection.AIC{}, Models: selection.Formulas{"y ~ x + z + (1 | g)", "y ~ s(x) + z + (1 | g)"}},
		Targets: []postsel.Target{postsel.Curve{Term: "s(x)", At: []float64{-0.75}}, postsel.Group{Term: "s(x)"}},
	}.Run(context.Background())
	if err != nil {
		fmt.Println(err)
		return
	}
	point, test := result.Intervals[0], result.Tests[0]
	fmt.Printf("%s: naive (%.2f, %.2f), conditional (%.2f, %.2f)\n", point.Term, point.NaiveLower, point.NaiveUpper, point.Lower, point.Upper)
	fmt.Printf("%s: naive p = %.3f, conditional p = %.3f\n", test.Term, test.NaiveP, test.P)
	// Output:
	// s(x) at -0.75: naive (-0.94, -0.25), conditional (-0.93, 0.08)
	// s(x): naive p = 0.005, conditional p = 0.041
}
