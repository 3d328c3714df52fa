package frame

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// statistics take at least one value, none missing, and may reorder them.
var statistics = map[string]func([]float64) float64{
	"n":      func(x []float64) float64 { return float64(len(x)) },
	"sum":    floats.Sum,
	"mean":   func(x []float64) float64 { return stat.Mean(x, nil) },
	"sd":     func(x []float64) float64 { return stat.StdDev(x, nil) },
	"var":    func(x []float64) float64 { return stat.Variance(x, nil) },
	"min":    floats.Min,
	"median": median,
	"max":    floats.Max,
}

func median(x []float64) float64 {
	slices.Sort(x)
	return x[(len(x)-1)/2]/2 + x[len(x)/2]/2
}

// statistic applies a statistic to the values of the given rows that are not missing.
func (c Column) statistic(name string, rows []int) float64 {
	values := make([]float64, 0, len(rows))
	for _, i := range rows {
		if !c.Missing(i) {
			values = append(values, c.Float(i))
		}
	}
	if len(values) == 0 && name != "n" {
		return math.NaN()
	}
	return statistics[name](values)
}

var summarySyntax = regexp.MustCompile(`^\s*(?:([^=(]*[^=(\s])\s*=)?\s*(\w+)\s*\((.*)\)\s*$`)

// Summarize returns one row for each combination of values in the columns
// named by, in sorted order, or one row in all if by is nil. Summaries are
// written as in R:
//
//	data.Summarize([]string{"sex"}, "n()", "mean(chol)", "spread = sd(chol)")
//
// gives the columns sex, n, mean_chol and spread. The statistics are n, sum,
// mean, sd, var, min, median and max. They skip missing values, with a note.
// n() counts rows, and n(chol) those that have a value.
func (f *Frame) Summarize(by []string, summaries ...string) (*Frame, error) {
	keys, err := f.allIDs(by)
	if err != nil {
		return nil, err
	}
	if len(summaries) == 0 {
		return nil, errors.New(`give at least one summary, such as "n()" or "mean(x)"`)
	}
	groups := groupRows(f.Len(), keys)
	var columns []Column
	for _, key := range keys {
		firsts := make([]int, len(groups))
		for g, rows := range groups {
			firsts[g] = rows[0]
		}
		columns = append(columns, key.take(firsts))
	}
	for _, summary := range summaries {
		name, statistic, c, err := f.parseSummary(summary)
		if err != nil {
			return nil, err
		}
		numbers := make([]float64, len(groups))
		for g, rows := range groups {
			numbers[g] = c.statistic(statistic, rows)
		}
		dates := c.dates && slices.Contains([]string{"min", "median", "mean", "max"}, statistic)
		columns = append(columns, Column{name: name, numbers: numbers, dates: dates})
		if missing := c.countMissing(); missing > 0 && statistic != "n" {
			f = f.noting(summarySkips.New("Summaries of %q skip %s.", c.name, render.Count(missing, "missing value")))
		}
	}
	return f.holding(columns)
}

func (f *Frame) parseSummary(summary string) (name, statistic string, c Column, err error) {
	m := summarySyntax.FindStringSubmatch(summary)
	if m == nil {
		return "", "", c, fmt.Errorf(`%q is not a summary; write one like "n()", "mean(x)" or "average = mean(x)"`, summary)
	}
	name, statistic = "n", m[2]
	if statistics[statistic] == nil {
		return "", "", c, fmt.Errorf("there is no statistic %q; %s",
			statistic, suggest.Hint(statistic, slices.Sorted(maps.Keys(statistics))))
	}
	if argument := strings.Trim(m[3], " `"); argument == "" && statistic == "n" {
		c.numbers = make([]float64, f.Len())
	} else {
		if c, err = f.Column(argument); err != nil {
			return "", "", c, fmt.Errorf("in %q: %w", summary, err)
		}
		name = statistic + "_" + c.name
	}
	if !c.IsNumeric() && statistic != "n" {
		return "", "", c, fmt.Errorf("%q needs numbers, but column %q holds text", summary, c.name)
	}
	if m[1] != "" {
		name = m[1]
	}
	return name, statistic, c, nil
}

func groupRows(n int, columns []Column) [][]int {
	if len(columns) == 0 {
		return [][]int{sequence(n)}
	}
	keys := make([][]int, len(columns))
	for k, c := range columns {
		keys[k] = c.ranks(false)
	}
	var groups [][]int
	rows, start := sortedRows(n, keys), 0
	for end := 1; end <= n; end++ {
		if end == n || compareRows(keys, rows[start], rows[end]) != 0 {
			groups, start = append(groups, rows[start:end]), end
		}
	}
	return groups
}

func (c Column) countMissing() int {
	missing := 0
	for i := range c.Len() {
		if c.Missing(i) {
			missing++
		}
	}
	return missing
}

// Describe returns a row for each column, with its type, its counts of missing
// and distinct values, and for numbers the mean, sd, min, median and max. For
// text and dates, the column "values" has the first levels or the range.
func (f *Frame) Describe() *Frame {
	if f == nil {
		return nil
	}
	p, rows := len(f.columns), sequence(f.Len())
	kinds, shown, missing, counts := make([]string, p), make([]string, p), make([]float64, p), make([]float64, p)
	for j, c := range f.columns {
		kinds[j], missing[j] = c.kind(), float64(c.countMissing())
		if c.kind() == "number" {
			values, _ := distinct(c.numbers)
			counts[j] = float64(len(values))
			continue
		}
		levels, _ := c.Levels()
		counts[j] = float64(len(levels))
		switch {
		case c.dates && len(levels) > 1:
			shown[j] = levels[0] + " to " + levels[len(levels)-1]
		case len(levels) > 4:
			shown[j] = strings.Join(levels[:4], ", ") + ", " + ellipsis
		default:
			shown[j] = strings.Join(levels, ", ")
		}
	}
	result := *f
	result.whole, result.described = true, true
	result.columns = []Column{
		Texts("column", f.Names()), Texts("type", kinds), Numbers("missing", missing), Numbers("distinct", counts),
	}
	for _, statistic := range []string{"mean", "sd", "min", "median", "max"} {
		numbers := make([]float64, p)
		for j, c := range f.columns {
			if numbers[j] = math.NaN(); kinds[j] == "number" {
				numbers[j] = c.statistic(statistic, rows)
			}
			// The mean of a centred column is 0, not its rounding error.
			if statistic == "mean" && math.Abs(numbers[j]) < 1e-13*c.statistic("sd", rows) {
				numbers[j] = 0
			}
		}
		result.columns = append(result.columns, Column{name: statistic, numbers: numbers})
	}
	if slices.ContainsFunc(shown, func(s string) bool { return s != "" }) {
		result.columns = append(result.columns, Texts("values", shown))
	}
	return &result
}
