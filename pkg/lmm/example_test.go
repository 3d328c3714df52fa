package lmm_test

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func Example() {
	pupils, err := data.BDF()
	if err != nil {
		fmt.Println(err)
		return
	}
	model, err := lmm.New(pupils, "lang_post ~ iq_verbal + minority + (iq_verbal | school)", lmm.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fit, err := model.Fit(context.Background())
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(fit)
	// Output:
	// Linear mixed model fit by REML. t-tests use Satterthwaite's method.
	// Formula: lang_post ~ iq_verbal + minority + (iq_verbal | school)
	// Number of obs: 2287; groups: school, 131
	// REML criterion: 15233.2; AIC: 15247.2; BIC: 15287.4
	//
	// Scaled residuals
	//     Min       1Q  Median      3Q     Max
	// -4.1403  -0.6390  0.0622  0.7117  2.7040
	//
	// Random effects
	// Groups    Name         Variance  Std.Dev.  Corr
	// school    (Intercept)     66.42     8.150
	//           iq_verbal      0.2128    0.4613  -0.98
	// Residual                  41.50     6.442
	//
	// Fixed effects
	//              Estimate  Std. Error      df  t value  Pr(>|t|)
	// (Intercept)    10.889       1.127   110.1    9.665   2.3e-16
	// iq_verbal     2.52144     0.08238   107.9   30.607   5.0e-55
	// minorityyes   -0.3274      0.7169  1682.9   -0.457     0.648
}
