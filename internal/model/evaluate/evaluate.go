package evaluate

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// Table is the data that an expression refers to. Its vectors are the caller's to change.
type Table interface {
	Len() int
	// Values returns a column as numbers, or as a factor if it is text.
	Values(name string) (Vector, error)
	// Labels returns any column as a factor, with ids as they were written.
	Labels(name string) (Vector, error)
}

// Memory holds what calls have learned from the data. Only a learning Evaluator changes it.
type Memory map[place]learned

// place is a call, or one of its arguments if the call learns something of each.
type place struct {
	call *formula.Expr
	part int
}

type learned struct {
	numbers []float64
	levels  []string
	basis   basis
}

// Evaluator computes the expressions of one formula on one table.
type Evaluator struct {
	Table   Table
	Formula *formula.Formula
	Memory  Memory
	// Learning is true for the data that a model is built on.
	Learning bool
}

func (x Evaluator) fail(e *formula.Expr, format string, args ...any) error {
	return x.Formula.Point(e, fmt.Errorf(format, args...))
}

// learn returns what a call needs to know of the data that the model was built on.
func (x Evaluator) learn(e *formula.Expr, find func() (learned, error)) (learned, error) {
	return x.learnPart(e, 0, find)
}

func (x Evaluator) learnPart(e *formula.Expr, part int, find func() (learned, error)) (learned, error) {
	if old, ok := x.Memory[place{e, part}]; ok {
		return old, nil
	}
	if !x.Learning {
		return learned{}, x.fail(e, "%s is not part of the model, so it cannot be computed for other data", e)
	}
	found, err := find()
	if err == nil {
		x.Memory[place{e, part}] = found
	}
	return found, err
}

// Value computes e in every row.
func (x Evaluator) Value(e *formula.Expr) (Vector, error) {
	switch e.Kind {
	case formula.Number:
		return x.repeat(e.Value), nil
	case formula.Logical:
		return logical(x.repeat(e.Value).Numbers), nil
	case formula.Text:
		return Vector{Levels: []string{e.Text}, Codes: make([]int, x.Table.Len())}, nil
	case formula.Name:
		v, err := x.Table.Values(e.Text)
		if err != nil {
			return v, x.Formula.Point(e, err)
		}
		return v.withTruth(), nil
	case formula.Paren:
		return x.Value(e.Args[0])
	case formula.Unary:
		return x.unary(e)
	case formula.Binary:
		return x.binary(e)
	}
	return x.call(e)
}

func (x Evaluator) repeat(number float64) Vector {
	return Vector{Numbers: slices.Repeat([]float64{number}, x.Table.Len())}
}

// Numbers computes e as one number for each row. TRUE is 1.
func (x Evaluator) Numbers(e *formula.Expr) ([]float64, error) {
	v, err := x.Value(e)
	if err != nil {
		return nil, err
	}
	return x.numbers(e, v)
}

func (x Evaluator) numbers(e *formula.Expr, v Vector) ([]float64, error) {
	switch {
	case len(v.Columns) == 1:
		return v.Columns[0], nil
	case v.Columns != nil:
		return nil, x.fail(e, "%s has several columns, so it must be a term, or part of an interaction", e)
	case v.Numbers != nil || len(v.Codes) == 0:
		return v.Numbers, nil
	case e.Kind == formula.Text:
		return nil, x.fail(e, "text cannot be used in arithmetic; a column's name goes in `backticks`")
	case e.Kind != formula.Name:
		return nil, x.fail(e, "%s is a factor, and cannot be used as a number", e)
	}
	for row, code := range v.Codes {
		if _, err := strconv.ParseFloat(v.text(row), 64); err != nil && code >= 0 {
			return nil, x.fail(e, "%s must hold numbers, but row %d is the text %q; correct it, or use another column", e.Text, row+1, v.text(row))
		}
	}
	return nil, x.fail(e, "%s must hold numbers, but is a column of text; make it numeric, or use another column", e.Text)
}

// Factor computes e as a factor, whose levels are its distinct values.
func (x Evaluator) Factor(e *formula.Expr) (Vector, error) {
	switch {
	case e.Kind == formula.Name:
		v, err := x.Table.Labels(e.Text)
		if err != nil {
			err = x.Formula.Point(e, err)
		}
		return v, err
	case e.Kind == formula.Paren, e.Kind == formula.Call && e.Text == "I" && len(e.Args) == 1:
		return x.Factor(e.Args[0])
	}
	v, err := x.Value(e)
	if err == nil && v.Columns != nil {
		err = x.fail(e, "%s is a basis, and cannot be used as a factor or a group", e)
	}
	return v.asFactor(), err
}

// Condition computes e as 1 where it holds, 0 where it does not, and NaN where that is open.
func (x Evaluator) Condition(e *formula.Expr) ([]float64, error) {
	v, err := x.Value(e)
	if err == nil && !v.isLogical() {
		err = x.fail(e, "%s is not true or false; compare it, as in age >= 40 or arm == \"drug\"", e)
	}
	return v.Numbers, err
}
