package evaluate

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/spline"
)

// basis gives its columns at any values.
type basis interface {
	At(x []float64) [][]float64
}

func numbered(columns [][]float64) Vector {
	v := Vector{Columns: columns}
	for j := range columns {
		v.Suffixes = append(v.Suffixes, strconv.Itoa(j+1))
	}
	return v
}

// poly computes poly(x, degree), and for several variables the products of
// their polynomials up to that total degree.
func poly(a *arguments) (Vector, error) {
	if !a.has("degree") && len(a.rest) == 1 && a.rest[0].Kind == formula.Number {
		a.named["degree"], a.rest = a.rest[0], nil
	}
	degree, raw := a.count("degree", 1, 1), a.flag("raw", false)
	var margins [][][]float64
	for _, input := range append([]*formula.Expr{a.named["x"]}, a.rest...) {
		if input.Kind == formula.Number || input.Kind == formula.Logical {
			return Vector{}, a.fail(input, "name the options of poly(), as in poly(x, z, degree = 2, raw = TRUE)")
		}
		columns, err := a.polynomials(input, degree, raw)
		if err != nil {
			return Vector{}, err
		}
		margins = append(margins, columns)
	}
	if len(margins) == 1 {
		return numbered(margins[0]), nil
	}
	// powers lists each column's degree in each variable. The first varies fastest.
	powers := [][]int{nil}
	for range margins {
		var wider [][]int
		for power := range degree + 1 {
			for _, earlier := range powers {
				total := power
				for _, p := range earlier {
					total += p
				}
				if total <= degree {
					wider = append(wider, append(slices.Clip(earlier), power))
				}
			}
		}
		if powers = wider; len(powers) > mostCount {
			return Vector{}, a.fail(a.call, "%s has more than the limit of %d columns; lower the degree", a.call, mostCount)
		}
	}
	var v Vector
	for _, power := range powers[1:] {
		column, names := a.repeat(1).Numbers, make([]string, len(power))
		for i, p := range power {
			names[i] = strconv.Itoa(p)
			for row := 0; p > 0 && row < len(column); row++ {
				column[row] *= margins[i][p-1][row]
			}
		}
		v.Columns, v.Suffixes = append(v.Columns, column), append(v.Suffixes, strings.Join(names, "."))
	}
	return v, nil
}

// polynomials returns one variable's columns of degree 1 and up.
func (a *arguments) polynomials(input *formula.Expr, degree int, raw bool) ([][]float64, error) {
	numbers, err := a.Numbers(input)
	a.keep(a.checkSize(degree))
	if a.keep(err); a.err != nil {
		return nil, a.err
	}
	if raw {
		return spline.Powers(degree).At(numbers), nil
	}
	own, err := a.learnPart(a.call, slices.Index(a.call.Args, input), func() (learned, error) {
		values := finite(numbers)
		if distinct := len(slices.Compact(sortedKnown(values))); distinct <= degree {
			return learned{}, a.fail(a.call, "%s has only %d distinct values, so the degree can be at most %d", input, distinct, distinct-1)
		}
		return learned{basis: spline.NewOrthogonal(values, degree)}, nil
	})
	if err != nil {
		return nil, err
	}
	return own.basis.At(numbers), nil
}

// mostCells keeps a basis within 4 GB.
const mostCells = 500_000_000

func (a *arguments) checkSize(columns int) error {
	if columns > 2*mostCount || columns*a.Table.Len() > mostCells {
		return a.fail(a.call, "%s has too many columns for these data; ask for fewer", a.call.Text)
	}
	return nil
}

// regressionSpline computes bs() and ns().
func regressionSpline(a *arguments) (Vector, error) {
	numbers := a.column("x")
	if a.err != nil {
		return Vector{}, a.err
	}
	own, err := a.learn(a.call, func() (learned, error) { return a.placeKnots(sortedKnown(finite(numbers))) })
	if err != nil {
		return Vector{}, err
	}
	return numbered(own.basis.At(numbers)), nil
}

// placeKnots puts the inner knots that df asks for at quantiles of the sorted values.
func (a *arguments) placeKnots(values []float64) (learned, error) {
	natural, intercept, degree := a.call.Text == "ns", a.flag("intercept", false), a.count("degree", 3, 1)
	// Without inner knots the basis has this many columns.
	fewest := degree + int(indicator(intercept))
	if natural {
		fewest -= 2
	}
	df, knots, ends := a.count("df", fewest, fewest), slices.Sorted(slices.Values(a.values("knots"))), slices.Sorted(slices.Values(a.values("Boundary.knots")))
	if ends == nil && len(values) > 0 {
		ends = quantiles(values, []float64{0, 1})
	}
	if len(ends) != 2 || !(ends[0] < ends[1]) || math.IsInf(ends[1]-ends[0], 0) {
		a.keep(a.fail(a.call, "a spline needs a variable that is not constant, and two different Boundary.knots if you give them"))
	}
	if a.keep(a.checkSize(max(df, fewest+len(knots)))); a.err != nil {
		return learned{}, a.err
	}
	advice := "move them"
	values = slices.DeleteFunc(values, func(x float64) bool { return x < ends[0] || x > ends[1] })
	if !a.has("knots") && len(values) > 0 {
		probabilities := make([]float64, df-fewest)
		for k := range probabilities {
			probabilities[k] = float64(k+1) / float64(len(probabilities)+1)
		}
		knots, advice = quantiles(values, probabilities), "too many values are tied, so lower df, or give the knots"
	}
	if len(values) == 0 || len(knots) > 0 && (knots[0] <= ends[0] || knots[len(knots)-1] >= ends[1]) {
		return learned{}, a.fail(a.call, "the knots and some data must lie strictly between %g and %g; %s", ends[0], ends[1], advice)
	}
	if natural {
		return learned{basis: spline.NewNatural(knots, ends[0], ends[1], intercept)}, nil
	}
	return learned{basis: spline.NewBSplines(knots, ends[0], ends[1], degree, intercept)}, nil
}
