package frame

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/postsel-go/postsel/internal/model/evaluate"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/table/access"
	"github.com/postsel-go/postsel/internal/table/tabular"
)

// Where keeps the rows that meet a condition, which is written as in R:
//
//	data.Where(`age >= 40 & arm %in% c("drug", "placebo") & !is.na(bmi)`)
//
// It takes the functions that formulas take. A row is dropped if a missing
// value leaves the condition open. A note counts the rows. It is an error if
// no row is left, or if a text in the condition is no value of its column.
func (f *Frame) Where(condition string) (*Frame, error) {
	if f == nil {
		return nil, errNoFrame
	}
	parsed, err := formula.ParseCondition(condition, func(typed string) (string, error) {
		c, err := f.ids(typed)
		return c.name, err
	})
	if err != nil {
		return nil, err
	}
	evaluator := evaluate.Evaluator{Table: expressionTable{f}, Formula: parsed, Memory: evaluate.Memory{}, Learning: true}
	holds, err := evaluator.Condition(parsed.Response)
	if err != nil {
		return nil, err
	}
	var rows []int
	open := 0
	for row, x := range holds {
		if math.IsNaN(x) {
			open++
		} else if x != 0 {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, errors.New("no row meets the condition " + parsed.Response.String() + "; check its values against the data")
	}
	n := rowsFiltered.New("Kept the %d of %s where %s.", len(rows), render.Count(f.Len(), "row"), parsed.Response)
	if open > 0 {
		n.Text += fmt.Sprintf(" Of those left out, %d lack a value that the condition needs.", open)
	}
	return f.take(rows).noting(n), nil
}

// expressionTable is a frame as an evaluate.Table.
type expressionTable struct{ *Frame }

func (t expressionTable) Values(name string) (evaluate.Vector, error) {
	c, err := t.Column(name)
	if err != nil || !c.IsNumeric() {
		levels, codes := c.Levels()
		return evaluate.Vector{Levels: levels, Codes: codes}, err
	}
	return evaluate.Vector{Numbers: c.Floats(), Dates: c.dates, Twins: c.hasTwins()}, nil
}

func (t expressionTable) Labels(name string) (evaluate.Vector, error) {
	c, err := t.ids(name)
	levels, codes := c.Levels()
	return evaluate.Vector{Levels: levels, Codes: codes}, err
}

func init() {
	access.Register(access.Frames[*Frame, Column]{
		Noting: (*Frame).noting,
		Table:  func(f *Frame) evaluate.Table { return expressionTable{f} },
		IDs:    (*Frame).ids,
		Alike:  alike,
		Origin: func(c Column) (o access.Origin) {
			if c.origin != nil {
				o = c.origin.Origin
			}
			o.Dates = c.dates
			return o
		},
		Read: func(path string, stream io.Reader, options tabular.Options) (f *Frame, err error) {
			var table tabular.Table
			if stream == nil {
				table, err = tabular.ReadFile(path, options)
			} else {
				table, err = tabular.Read(stream, options)
			}
			if err != nil {
				return nil, err
			}
			return fromTable(table)
		},
	})
}
