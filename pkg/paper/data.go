package paper

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

const (
	// mostVariables fill about a page. Of more, only those of the selected terms are described.
	mostVariables = 40
	mostLevels    = 12
)

// dataSection describes the rows that a model uses: each of its variables, and its groups.
func dataSection(model *linear.Model, selected ...string) render.Section {
	d := model.Design()
	var w prose.Writer
	if w.Data(model); model.OnlyEstimates() {
		return render.Section{Heading: "Data", Blocks: []render.Block{render.Text(w.Text())}}
	}
	sources := d.Sources()
	all := len(sources)
	if all > mostVariables && selected != nil {
		sources = slices.DeleteFunc(sources, func(s design.Source) bool {
			return s.Terms != nil && !slices.ContainsFunc(s.Terms, func(term string) bool { return slices.Contains(selected, term) })
		})
	}
	sources = sources[:min(len(sources), 5*mostVariables)]
	blocks := []render.Block{render.Text(w.Text()), variablesTable(d, sources)}
	if len(sources) < all {
		blocks = append(blocks, render.Footnote(fmt.Sprintf("The table has %d of the %d variables in the formula.", len(sources), all)))
	}
	if groups := groupsTable(d); len(groups.Rows) > 0 {
		blocks = append(blocks, groups)
	}
	return render.Section{Heading: "Data", Blocks: blocks}
}

func variablesTable(d *design.Design, sources []design.Source) render.Table {
	table := render.Table{
		Caption: fmt.Sprintf("Variables, in the %s analysed", render.Count(len(d.Rows), "row")),
		Columns: []render.Column{
			{Name: "Variable", Left: true}, {Name: "Level", Left: true}, {Name: "Rows"}, {Name: "%"},
			{Name: "Mean"}, {Name: "SD"}, {Name: "Min"}, {Name: "Median"}, {Name: "Max"}, {Name: "Missing in the data"},
		},
	}
	for _, source := range sources {
		column, err := d.Data.Column(source.Name)
		if err != nil {
			continue
		}
		rows := describeColumn(column, d.Rows, source.Categories)
		for i, row := range rows {
			rows[i] = append(row, make([]string, len(table.Columns)-len(row))...)
		}
		rows[0][0] = source.Name
		missing := 0
		for i := range column.Len() {
			if column.Missing(i) {
				missing++
			}
		}
		if missing > 0 {
			rows[0][len(table.Columns)-1] = strconv.Itoa(missing)
		}
		table.Rows = append(table.Rows, rows...)
	}
	return withoutColumns(table, func(j int) bool {
		return !slices.ContainsFunc(table.Rows, func(row []string) bool { return row[j] != "" })
	})
}

// describeColumn returns a row for each level of a factor or of a column with
// two values, and otherwise one row of statistics.
func describeColumn(column frame.Column, rows []int, categories bool) [][]string {
	var values []float64
	if column.IsNumeric() && !categories {
		for _, row := range rows {
			values = append(values, column.Float(row))
		}
		slices.Sort(values)
	}
	n := len(values)
	if !slices.ContainsFunc(values, func(x float64) bool { return x != values[0] && x != values[n-1] }) {
		return countLevels(column, rows)
	}
	mean, sd := stat.MeanStdDev(values, nil)
	show := func(x float64) string { return render.Beside(x, 10*sd) }
	observed := show
	if !slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) || math.Abs(x) > 1e12 }) {
		observed = func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	}
	cells := []string{"", "", "", "", show(mean), show(sd), observed(values[0]), observed((values[(n-1)/2] + values[n/2]) / 2), observed(values[n-1])}
	// A date is a number that does not read as one.
	if _, err := strconv.ParseFloat(column.Text(rows[0]), 64); err != nil {
		date := func(x float64) string {
			return column.Text(rows[slices.IndexFunc(rows, func(row int) bool { return column.Float(row) == x })])
		}
		cells = append(cells[:4], "", "", date(values[0]), date(values[(n-1)/2]), date(values[n-1]))
	}
	return [][]string{cells}
}

func countLevels(column frame.Column, rows []int) (described [][]string) {
	levels, codes := column.Levels()
	counts := make([]int, len(levels))
	for _, row := range rows {
		if codes[row] >= 0 {
			counts[codes[row]]++
		}
	}
	add := func(level string, count int) {
		described = append(described, []string{"", level, strconv.Itoa(count), fmt.Sprintf("%.1f", 100*float64(count)/float64(len(rows)))})
	}
	others, rest := 0, 0
	for i, count := range counts {
		switch {
		case count == 0:
		case len(described) < mostLevels:
			add(levels[i], count)
		default:
			others, rest = others+1, rest+count
		}
	}
	if others > 0 || described == nil {
		add("("+render.Count(others, "other level")+")", rest)
	}
	return described
}

func groupsTable(d *design.Design) render.Table {
	const sizes = "Rows in a group"
	table := render.Table{Caption: "Groups", Columns: []render.Column{
		{Name: "Grouping factor", Left: true}, {Name: "Groups"}, {Name: "Min", Group: sizes}, {Name: "Median", Group: sizes}, {Name: "Max", Group: sizes},
	}}
	for _, r := range d.Random {
		if r.Name != r.Factor || len(r.Levels) == 0 {
			continue
		}
		counts := make([]int, len(r.Levels))
		for _, code := range r.Codes {
			counts[code]++
		}
		slices.Sort(counts)
		n := len(counts)
		table.Rows = append(table.Rows, []string{
			readable(r.Factor), strconv.Itoa(n), strconv.Itoa(counts[0]), fmt.Sprint(float64(counts[(n-1)/2]+counts[n/2]) / 2), strconv.Itoa(counts[n-1]),
		})
	}
	return table
}
