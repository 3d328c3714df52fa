package design

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/spline"
)

const (
	smallestBasis = 4
	largestBasis  = 400
)

// Smooth is the basis of a term s(x) or te(x, z). The term's own columns are
// the part that has no penalty: the straight line, or the bilinear surface.
type Smooth struct {
	*spline.Smooth
	// Inputs are its variables.
	Inputs    []*formula.Expr
	Penalised []Column
}

func isSmooth(e *formula.Expr) bool {
	return e.Kind == formula.Call && (e.Text == "s" || e.Text == "te")
}

// smoothArguments returns a smooth's variables, and the size of its basis in each.
func smoothArguments(e *formula.Expr) (inputs []*formula.Expr, sizes []int, err error) {
	variables, given := 1, []*formula.Expr{{Kind: formula.Number, Value: 10}}
	if e.Text == "te" {
		variables, given[0].Value = 2, 5
	}
	for _, arg := range e.Args {
		switch {
		case arg.Key == "":
			inputs = append(inputs, arg)
		case arg.Key == "k" && arg.Kind == formula.Call && arg.Text == "c":
			given = arg.Args
		case arg.Key == "k":
			given = []*formula.Expr{arg}
		case arg.Key != "bs" || arg.Text != "ps":
			return nil, nil, fmt.Errorf("a smooth is always a cubic P-spline, and its only option is k; remove %s", arg.Key)
		}
	}
	if len(inputs) != variables || len(given) != 1 && len(given) != variables {
		return nil, nil, errors.New("write a curve as s(x) or s(x, k = 15), and a surface as te(x, z) or te(x, z, k = c(5, 6))")
	}
	total := 1.0
	for i := range variables {
		k := given[i%len(given)]
		if total *= k.Value; k.Kind != formula.Number || k.Value < smallestBasis || k.Value != math.Trunc(k.Value) || total > largestBasis {
			return nil, nil, fmt.Errorf("a smooth's k must be a whole number of at least %d, and the limit is %d basis functions in all", smallestBasis, largestBasis)
		}
		sizes = append(sizes, int(k.Value))
	}
	return inputs, sizes, nil
}

// loadSmooth evaluates a smooth's B-splines, and on the design's own data first places its knots.
func (v *Values) loadSmooth(index int) (*spline.Rows, error) {
	d, e := v.design, v.design.Formula.Variables[index]
	inputs, sizes, err := smoothArguments(e)
	if err != nil {
		return nil, d.Formula.Point(e, err)
	}
	x := make([][]float64, len(inputs))
	for i, input := range inputs {
		if v.isFactor(input) {
			return nil, d.Formula.Point(input, fmt.Errorf("%s is text or a factor, so no k gives it a smooth; use it as a plain term, or as (1 | %[1]s)", input))
		}
		if x[i], err = v.finiteNumbers(input); err != nil {
			return nil, err
		}
	}
	if v.learning {
		if err := enoughValues(inputs, x, sizes); err != nil {
			return nil, d.Formula.Point(e, err)
		}
		d.smooths[index] = &Smooth{Smooth: spline.New(x, sizes), Inputs: inputs}
	}
	for i, values := range x {
		for row, value := range values {
			if err := d.smooths[index].Check(i, value); err != nil {
				return nil, fmt.Errorf("row %d: %w", v.Rows[row]+1, err)
			}
		}
	}
	return d.smooths[index].At(x), nil
}

// Index returns the place of one of the term's columns in the basis.
func (*Smooth) Index(c Column) int { return c.parts[0].level }

// Check refuses a value of one of the smooth's variables that lies outside the data.
func (s *Smooth) Check(variable int, value float64) error {
	low, high := s.Range(variable)
	if slack := 1e-9 * (high - low); !(low-slack <= value && value <= high+slack) {
		return fmt.Errorf("%s = %g is outside the data, and a smooth says nothing there; keep it between %g and %g", s.Inputs[variable], value, low, high)
	}
	return nil
}

func enoughValues(inputs []*formula.Expr, x [][]float64, sizes []int) error {
	for i, k := range sizes {
		distinct := map[float64]bool{}
		for row := 0; row < len(x[i]) && len(distinct) < k; row++ {
			distinct[x[i][row]] = true
		}
		switch n := len(distinct); {
		case n == 1:
			return fmt.Errorf("%s is constant, so no k gives it a smooth; leave it out", inputs[i])
		case n < smallestBasis:
			return fmt.Errorf("%s has only %d distinct values, and the smallest k is %d; use it as a plain term, or as factor(%[1]s)", inputs[i], n, smallestBasis)
		case n < k:
			return fmt.Errorf("%s has only %d distinct values, fewer than its %d basis functions; k = %[2]d would work", inputs[i], n, k)
		}
	}
	return nil
}

// codeSmooth gives a term its columns if it holds a smooth.
func (d *Design) codeSmooth(t *Term) error {
	at := slices.IndexFunc(t.Variables, func(index int) bool { return d.smooths[index] != nil })
	if at < 0 {
		return nil
	}
	index := t.Variables[at]
	if len(t.Variables) > 1 {
		return d.Formula.Point(d.Formula.Variables[index], errors.New("a smooth cannot be part of an interaction; for two numbers, write te(x, z)"))
	}
	t.Smooth = d.smooths[index]
	columns := make([]Column, t.Smooth.Len())
	for j := range columns {
		columns[j] = Column{fmt.Sprintf("%s.%d", t.Name, j+1), []part{{index, j}}}
	}
	t.Columns, t.Smooth.Penalised = columns[:t.Smooth.Free], columns[t.Smooth.Free:]
	return nil
}
