package evaluate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// summaries take a column's sorted values, and the probabilities that quantile is given.
var summaries = map[string]func(sorted, probabilities []float64) []float64{
	"mean":     func(x, _ []float64) []float64 { return []float64{stat.Mean(x, nil)} },
	"sd":       func(x, _ []float64) []float64 { return []float64{stat.StdDev(x, nil)} },
	"var":      func(x, _ []float64) []float64 { return []float64{stat.Variance(x, nil)} },
	"sum":      func(x, _ []float64) []float64 { return []float64{floats.Sum(x)} },
	"min":      func(x, _ []float64) []float64 { return quantiles(x, []float64{0}) },
	"median":   func(x, _ []float64) []float64 { return quantiles(x, []float64{0.5}) },
	"max":      func(x, _ []float64) []float64 { return quantiles(x, []float64{1}) },
	"range":    func(x, _ []float64) []float64 { return quantiles(x, []float64{0, 1}) },
	"quantile": quantiles,
}

// quantiles interpolates as R does by default: type 7 of Hyndman and Fan, "Sample quantiles in statistical packages".
func quantiles(sorted, probabilities []float64) []float64 {
	out := make([]float64, len(probabilities))
	for k, p := range probabilities {
		whole, part := math.Modf(p * float64(len(sorted)-1))
		if out[k] = sorted[int(whole)]; part > 0 && sorted[int(whole)+1] != out[k] {
			out[k] = (1-part)*out[k] + part*sorted[int(whole)+1]
		}
	}
	return out
}

// summary computes a call such as mean(x) on the data that the model is built
// on. It skips missing values, whatever na.rm says.
func (x Evaluator) summary(e *formula.Expr) ([]float64, error) {
	result, err := x.learn(e, func() (learned, error) {
		parameters := []string{"x", "...", "na.rm"}
		if e.Text == "quantile" {
			parameters = slices.Insert(parameters, 1, "probs")
		}
		a, err := x.match(e, parameters)
		if err != nil {
			return learned{}, err
		}
		if len(a.rest) > 0 && (e.Text == "min" || e.Text == "max") {
			return learned{}, x.fail(e, "%s() gives one number for a whole column; to compare row by row, write p%[1]s()", e.Text)
		} else if len(a.rest) > 0 {
			return learned{}, x.fail(a.rest[0], "%s() has too many arguments", e.Text)
		}
		values, probabilities := sortedKnown(a.column("x")), a.values("probs")
		if probabilities == nil {
			probabilities = []float64{0, 0.25, 0.5, 0.75, 1}
		}
		if slices.Min(probabilities) < 0 || slices.Max(probabilities) > 1 {
			a.keep(x.fail(e, "the probabilities must be between 0 and 1"))
		}
		if len(values) == 0 {
			a.keep(x.fail(e, "%s has no values", a.named["x"]))
		}
		if a.err != nil {
			return learned{}, a.err
		}
		return learned{numbers: summaries[e.Text](values, probabilities)}, nil
	})
	return result.numbers, err
}
