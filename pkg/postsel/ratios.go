package postsel

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
)

// ratioTables shows the exponentials of the intervals, if the model has a name for them, such as "odds ratio".
func (r *Result) ratioTables() []render.Table {
	model, rows := (*linear.Model)(r.Fit.Model()), slices.DeleteFunc(slices.Clone(r.Intervals), r.isNoRatio)
	if !model.Valid() || model.Ratio() == "" || len(rows) == 0 {
		return nil
	}
	table := render.Table{Caption: "As " + model.Ratio() + "s", Columns: []render.Column{{Name: "term", Left: true}}}
	for _, row := range rows {
		table.Rows = append(table.Rows, []string{row.Term})
	}
	add := func(name, group string, value func(Interval) float64) {
		table.Columns = append(table.Columns, render.Column{Name: name, Group: group})
		for i, row := range rows {
			table.Rows[i] = append(table.Rows[i], render.Ratio(value(row), row.SE))
		}
	}
	add(model.Ratio(), "", func(row Interval) float64 { return row.Estimate })
	if naive := (Naive{}).String(); !r.traits.asIfFixed {
		add("lower", naive, func(row Interval) float64 { return row.NaiveLower })
		add("upper", naive, func(row Interval) float64 { return row.NaiveUpper })
	}
	if anyAdjusted(rows) {
		add("adjusted", r.Method, func(row Interval) float64 { return row.AdjustedEstimate })
	}
	add("lower", r.Method, func(row Interval) float64 { return row.Lower })
	add("upper", r.Method, func(row Interval) float64 { return row.Upper })
	return []render.Table{table}
}

// isNoRatio is true for a target that holds the intercept, whose exponential is odds or a rate, and for
// marginal means and contrasts, which have a table of their own.
func (r *Result) isNoRatio(row Interval) bool {
	_, marginal := r.marginals.rows[row.Term]
	return marginal || row.Term == design.Intercept.Name || slices.ContainsFunc(r.analysis.Targets, func(target Target) bool {
		sum, ok := byvalue.Of(target).(Combination)
		return ok && sum.String() == row.Term && sum.Weights[design.Intercept.Name] != 0
	})
}
