package sae

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/pkg/frame"
)

// Lengths describes the lengths of each result's intervals, as in Table 15 of
// Claeskens, Reluga and Sperlich. The columns are target, method, min, max,
// median, mean and sd.
func Lengths(results ...*Result) (*frame.Frame, error) {
	if err := checkResults(results); err != nil {
		return nil, err
	}
	var targets, methods []string
	var rows [][]float64
	for _, r := range results {
		lengths := make([]float64, len(r.Areas))
		for i, a := range r.Areas {
			lengths[i] = a.Upper - a.Lower
		}
		slices.Sort(lengths)
		n, target := len(lengths), "area mean"
		if r.Synthetic {
			target = "synthetic"
		}
		mean, sd := stat.MeanStdDev(lengths, nil)
		targets, methods = append(targets, target), append(methods, r.Name())
		rows = append(rows, []float64{lengths[0], lengths[n-1], (lengths[(n-1)/2] + lengths[n/2]) / 2, mean, sd})
	}
	return summary(results, []frame.Column{frame.Texts("target", targets), frame.Texts("method", methods)}, rows, "min", "max", "median", "mean", "sd")
}

// Score compares results with the areas' true means. The table truth has a row
// for each area, named as in the sample, and its mean in the given column.
//
// Results with the same Name are taken for repeated samples, and share a row.
// The columns are method, samples, coverage (the share of intervals that hold
// the truth), coverage_se (from its spread between samples), length, rmse,
// rmse_direct (over the sampled areas) and terms (the number in the model).
func Score(truth *frame.Frame, column string, results ...*Result) (*frame.Frame, error) {
	if err := checkResults(results); err != nil {
		return nil, err
	}
	var methods []string
	scores := map[string][][]float64{}
	for _, r := range results {
		score, err := r.score(truth, column)
		if err != nil {
			return nil, fmt.Errorf("the table of true means: %w", err)
		}
		if scores[r.Name()] == nil {
			methods = append(methods, r.Name())
		}
		scores[r.Name()] = append(scores[r.Name()], score)
	}
	var rows [][]float64
	for _, method := range methods {
		samples := float64(len(scores[method]))
		mean, coverages := make([]float64, len(scores[method][0])), []float64{}
		for _, score := range scores[method] {
			floats.Add(mean, score)
			coverages = append(coverages, score[0])
		}
		floats.Scale(1/samples, mean)
		se := stat.StdErr(stat.StdDev(coverages, nil), samples)
		rows = append(rows, []float64{samples, mean[0], se, mean[1], math.Sqrt(mean[2]), math.Sqrt(mean[3]), mean[4]})
	}
	return summary(results, []frame.Column{frame.Texts("method", methods)}, rows,
		"samples", "coverage", "coverage_se", "length", "rmse", "rmse_direct", "terms")
}

// score returns the coverage, the mean length, the mean squared errors of the
// estimates and of the direct ones, and the number of terms.
func (r *Result) score(truth *frame.Frame, column string) ([]float64, error) {
	keys, err := frames.IDs(truth, r.Key)
	if err != nil {
		return nil, err
	}
	values, err := completeNumbers(truth, column, keys)
	if err != nil {
		return nil, err
	}
	means := map[string]float64{}
	for row, name := range keys.Texts() {
		if _, seen := means[name]; seen {
			return nil, fmt.Errorf("it has duplicate rows for %q; keep one row for each area", name)
		}
		means[name] = values[row]
	}
	var covered, length, squares, direct, sampled float64
	for _, a := range r.Areas {
		mean, ok := means[a.Name]
		if !ok {
			return nil, fmt.Errorf("it lacks the area %q; add a row for it", a.Name)
		}
		// A fully sampled area's interval is a point, and rounding must not miss it.
		if slack := 1e-12 * math.Abs(mean); a.Lower-slack <= mean && mean <= a.Upper+slack {
			covered++
		}
		length, squares = length+a.Upper-a.Lower, squares+(a.Estimate-mean)*(a.Estimate-mean)
		if a.N > 0 {
			direct, sampled = direct+(a.Direct-mean)*(a.Direct-mean), sampled+1
		}
	}
	n := float64(len(r.Areas))
	return []float64{covered / n, length / n, squares / n, direct / sampled, float64(len(r.Selected))}, nil
}

func checkResults(results []*Result) error {
	if len(results) == 0 {
		return errors.New("there is nothing to compare; give at least one result")
	}
	for _, r := range results {
		if r == nil || len(r.Areas) == 0 {
			return errNoResult
		}
	}
	return nil
}

// summary makes a table of some columns, and then of rows of numbers.
func summary(results []*Result, columns []frame.Column, rows [][]float64, names ...string) (*frame.Frame, error) {
	for j, name := range names {
		values := make([]float64, len(rows))
		for i, row := range rows {
			values[i] = row[j]
		}
		columns = append(columns, frame.Numbers(name, values))
	}
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	label := ""
	for _, r := range results {
		label = cmp.Or(label, r.Label)
	}
	return table.WithLabel(label), nil
}
