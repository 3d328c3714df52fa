package sae

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/report/render"
)

// Check compares a result's estimates with the direct ones, which are noisy but
// rest on no model. It follows Brown, Chambers, Heady and Heasman (2001),
// "Evaluation of small area estimation methods".
type Check struct {
	// Areas counts the sampled areas that are compared.
	Areas int
	// Wald is Σ (direct − estimate)² / (its variance + MSE), and P its tail in χ² on
	// Areas degrees of freedom. A small P speaks against the model. The test is
	// conservative, since the two estimates share a sample.
	Wald, P float64
	// Correlation is that of the two estimates, and Difference the mean of the model's less the direct ones.
	Correlation, Difference float64
	// Precision is the median of the direct standard error over √MSE.
	Precision float64
	// Label is the data's, such as "Simulated data".
	Label string
}

// Check compares the estimates with the direct ones. A few units can agree by
// chance, so in the test a direct variance is at least the pooled one for a sample of its size.
func (r *Result) Check() (*Check, error) {
	if r == nil {
		return nil, errNoResult
	}
	c, pooled := &Check{Label: r.Label}, unitVariance(r.Areas)
	var direct, model, ratios []float64
	for _, a := range r.Areas {
		variance := a.DirectSE * a.DirectSE
		if least := pooled / float64(a.N); least > variance || math.IsNaN(variance) {
			variance = least
		}
		if a.N > 0 && a.MSE > 0 && !math.IsNaN(variance) {
			c.Wald += (a.Direct - a.Estimate) * (a.Direct - a.Estimate) / (variance + a.MSE)
			direct, model = append(direct, a.Direct), append(model, a.Estimate)
		}
		if ratio := a.DirectSE / math.Sqrt(a.MSE); a.MSE > 0 && ratio >= 0 {
			ratios = append(ratios, ratio)
		}
	}
	if c.Areas = len(direct); c.Areas < 3 || ratios == nil || r.Synthetic {
		return nil, errors.New("the check needs estimates of at least three sampled areas, with their MSEs and direct standard errors; use a method that gives intervals, without Synthetic")
	}
	slices.Sort(ratios)
	c.P, c.Precision = distuv.ChiSquared{K: float64(c.Areas)}.Survival(c.Wald), (ratios[(len(ratios)-1)/2]+ratios[len(ratios)/2])/2
	c.Correlation, c.Difference = stat.Correlation(direct, model, nil), stat.Mean(model, nil)-stat.Mean(direct, nil)
	return c, nil
}

func (c *Check) test() string {
	return fmt.Sprintf("χ² = %s on %d df, %s", render.Beside(c.Wald, 100), c.Areas, render.PStatement(c.P))
}

func (c *Check) page() render.Page {
	if c == nil || c.Areas == 0 {
		return render.Page{Title: "No check"}
	}
	verdict := "They differ by no more than their errors allow"
	if c.P < 0.05 {
		verdict = "They differ by more than their errors allow, which speaks against the model"
	}
	return render.Page{Title: "Model against direct estimates, in " + render.Count(c.Areas, "area"), Label: c.Label, Lines: []string{
		fmt.Sprintf("%s: %s.", verdict, c.test()),
		fmt.Sprintf("Their correlation is %s, and the model's less the direct ones average %s.", render.Beside(c.Correlation, 10), render.Beside(c.Difference, 100*c.Difference)),
		fmt.Sprintf("In the median area, the direct standard error is %s times the model's.", render.Beside(c.Precision, 10)),
	}}
}

// String describes the check for a terminal.
func (c *Check) String() string { return c.page().Text() }

// HTML describes the check for a notebook.
func (c *Check) HTML() string { return c.page().HTML() }

// MarshalJSON writes the check as in a result's JSON.
func (c Check) MarshalJSON() ([]byte, error) {
	type f = render.Float
	return json.Marshal(struct {
		Areas       int `json:"areas"`
		Wald        f   `json:"wald"`
		P           f   `json:"p"`
		Correlation f   `json:"correlation"`
		Difference  f   `json:"difference"`
		Precision   f   `json:"precision"`
	}{c.Areas, f(c.Wald), f(c.P), f(c.Correlation), f(c.Difference), f(c.Precision)})
}
