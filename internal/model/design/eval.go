package design

import (
	"fmt"
	"strconv"

	"github.com/postsel-go/postsel/internal/model/evaluate"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/table/access"
	"github.com/postsel-go/postsel/pkg/frame"
)

var frames = access.To[*frame.Frame, frame.Column]()

func (v *Values) evaluator() evaluate.Evaluator {
	table := frames.Table(v.data)
	if v.data != v.design.Data {
		table = otherTable{table, v.data, v.design.Data}
	}
	return evaluate.Evaluator{Table: table, Formula: v.design.Formula, Memory: v.design.memory, Learning: v.learning}
}

// otherTable is new data, whose ids are spelled as the model's own data spell them.
type otherTable struct {
	evaluate.Table
	data, own *frame.Frame
}

func (t otherTable) Labels(name string) (evaluate.Vector, error) {
	column, err := frames.IDs(t.data, name)
	if own, absent := frames.IDs(t.own, name); absent == nil {
		column = frames.Alike(own, column)
	}
	levels, codes := column.Levels()
	return evaluate.Vector{Levels: levels, Codes: codes}, err
}

// isFactor reports whether e is coded by levels, as text, factor() and a comparison are.
func (v *Values) isFactor(e *formula.Expr) bool {
	if e.Kind == formula.Name {
		column, err := v.data.Column(e.Text)
		return err == nil && !column.IsNumeric()
	}
	value, err := v.evaluator().Value(e)
	return err == nil && value.IsFactor()
}

// numbers evaluates e on all rows, into a new slice.
func (v *Values) numbers(e *formula.Expr) ([]float64, error) {
	if e.Kind == formula.Name {
		if column, err := v.data.Column(e.Text); err == nil && column.IsNumeric() {
			return v.floats(column), nil
		}
	}
	return v.evaluator().Numbers(e)
}

func notNumeric(column frame.Column) error {
	for row := range column.Len() {
		if _, err := strconv.ParseFloat(column.Text(row), 64); err != nil && !column.Missing(row) {
			return fmt.Errorf("%s must hold numbers, but row %d is the text %q; correct it, or use another column", column.Name(), row+1, column.Text(row))
		}
	}
	return fmt.Errorf("%s must hold numbers, but is a column of text; make it numeric, or use another column", column.Name())
}
