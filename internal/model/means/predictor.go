package means

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/pkg/frame"
)

// predictor is a column of the table, with the values that it takes on the grid.
type predictor struct {
	name   string
	labels []string
	// A factor has a row of the table for each level, and a covariate has numbers.
	rows    []int
	numbers []float64
	// spread is a numeric column's standard deviation, and zero for a factor.
	spread float64
	// usual is true unless the user gave the values.
	usual bool
}

// columnsOf lists the columns that the expressions read, each once.
func columnsOf(exprs ...*formula.Expr) (names []string) {
	for _, e := range exprs {
		e.Columns(func(name *formula.Expr) {
			if !slices.Contains(names, name.Text) {
				names = append(names, name.Text)
			}
		})
	}
	return names
}

func termColumns(f *formula.Formula, terms ...formula.Term) []string {
	var exprs []*formula.Expr
	for _, variable := range slices.Concat(terms...) {
		exprs = append(exprs, f.Variables[variable])
	}
	return columnsOf(exprs...)
}

// newPredictor reads a column's values from the model's rows. As in emmeans, a
// number that takes only two values counts as a factor.
func newPredictor(d *design.Design, name string, at []float64) (*predictor, error) {
	column, err := d.Data.Column(name)
	if err != nil {
		return nil, err
	}
	p := &predictor{name: name, usual: at == nil}
	rows := slices.DeleteFunc(slices.Clone(d.Rows), column.Missing)
	if !column.IsNumeric() {
		if at != nil {
			return nil, fmt.Errorf("%s is text, so it cannot be set to a number; to see each of its levels, give the means by it", name)
		}
		levels, codes := column.Levels()
		order := levelOrder(d, name, levels)
		slices.SortStableFunc(rows, func(a, b int) int { return order[codes[a]] - order[codes[b]] })
		p.rows = slices.CompactFunc(rows, func(a, b int) bool { return codes[a] == codes[b] })
		for _, row := range p.rows {
			p.labels = append(p.labels, levels[codes[row]])
		}
		return p, nil
	}
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = column.Float(row)
	}
	levels, labels, err := factorLevels(d, column)
	if err != nil {
		return nil, err
	}
	mean, sd := stat.MeanStdDev(values, nil)
	if levels == nil {
		p.spread = sd
	}
	slices.Sort(values)
	switch values = slices.Compact(values); {
	case at != nil:
		if len(at) == 0 || slices.ContainsFunc(at, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			return nil, fmt.Errorf("the values for %s are %v; give at least one, and only finite numbers", name, at)
		}
		p.setNumbers(at)
	case levels != nil:
		p.rows, p.labels = levels, labels
	case len(values) <= 2:
		p.setNumbers(values)
	default:
		// The mean of a centred column is zero but for rounding, whose digits say nothing.
		if p.setNumbers([]float64{mean}); math.Abs(mean) < 1e-6*sd {
			p.labels[0] = "0"
		}
	}
	return p, nil
}

// levelOrder ranks a text column's levels as the formula does, which relevel() may have changed.
func levelOrder(d *design.Design, name string, levels []string) []int {
	order := make([]int, len(levels))
	for i := range order {
		order[i] = i
	}
	for _, variable := range slices.Concat(d.Formula.Fixed.Terms...) {
		if !slices.Equal(columnsOf(d.Formula.Variables[variable]), []string{name}) {
			continue
		}
		own, _, _ := d.Classes(variable) // without them the table's order stays
		for rank, level := range own {
			if i := slices.Index(levels, level); i >= 0 {
				order[i] = rank - len(own)
			}
		}
		break
	}
	return order
}

func (p *predictor) setNumbers(numbers []float64) {
	for _, x := range numbers {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 6, 64), 64)
		if !p.usual || len(numbers) > 1 {
			rounded = x
		}
		p.numbers, p.labels = append(p.numbers, x), append(p.labels, strconv.FormatFloat(rounded, 'f', -1, 64))
	}
}

// factorLevels returns a row and a label for each level of a numeric column that the
// formula makes a factor of, as factor(dose) and cut(age, 3) do, in the factor's
// order. They are nil if the column's own values matter within a level.
func factorLevels(d *design.Design, column frame.Column) (rows []int, labels []string, err error) {
	// Each row has the codes, and then the names, of all the factors that are made of the column.
	codesOf, namesOf, asNumber := make([][]int, len(d.Rows)), [][]string{}, false
	for _, variable := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(d.Formula.Fixed.Terms...)))) {
		reads := columnsOf(d.Formula.Variables[variable])
		if !slices.Contains(reads, column.Name()) {
			continue
		}
		names, codes, err := d.Classes(variable)
		if err != nil {
			return nil, nil, err
		}
		if codes == nil || len(reads) > 1 {
			asNumber = true
			continue
		}
		for i, code := range codes {
			codesOf[i] = append(codesOf[i], code)
		}
		namesOf = append(namesOf, names)
	}
	if len(namesOf) == 0 {
		return nil, nil, nil
	}
	order := make([]int, len(d.Rows))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return slices.Compare(codesOf[a], codesOf[b]) })
	for at, i := range order {
		if at > 0 && slices.Equal(codesOf[i], codesOf[order[at-1]]) {
			if asNumber && column.Float(d.Rows[i]) != column.Float(rows[len(rows)-1]) {
				return nil, nil, nil
			}
			continue
		}
		var names []string
		for j, code := range codesOf[i] {
			names = append(names, namesOf[j][code])
		}
		rows, labels = append(rows, d.Rows[i]), append(labels, strings.Join(slices.Compact(names), " "))
	}
	return rows, labels, nil
}

// column returns the predictor's values at some of its levels. A covariate is moved by shift.
func (p *predictor) column(data *frame.Frame, levels []int, shift float64) (frame.Column, error) {
	if p.rows == nil {
		numbers := make([]float64, len(levels))
		for i, level := range levels {
			numbers[i] = p.numbers[level] + shift
		}
		return frame.Numbers(p.name, numbers), nil
	}
	rows := make([]int, len(levels))
	for i, level := range levels {
		rows[i] = p.rows[level]
	}
	alone, err := data.Select(p.name)
	if err == nil {
		alone, err = alone.Rows(rows)
	}
	if err != nil {
		return frame.Column{}, err
	}
	return alone.Column(p.name)
}
