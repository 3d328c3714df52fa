package frame

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
	"github.com/postsel-go/postsel/internal/table/tabular"
)

// LongerOptions says which columns hold repeated measures. Give either
// Prefixes or Columns.
type LongerOptions struct {
	// Prefixes are the measures. With "chol" and "bmi", the columns chol_0,
	// chol_2, bmi_0 and bmi_2 become chol and bmi, at the occasions 0 and 2.
	// The occasion follows a "_", "." or space, or starts with a digit.
	Prefixes []string
	// Columns are the columns of one measure. Their names are the occasions.
	Columns []string
	// NamesTo names the new column of occasions. The default is "name".
	NamesTo string
	// ValuesTo names the measure in Columns. The default is "value".
	ValuesTo string
}

// measure is one new column, and the old column for each occasion.
type measure struct {
	name    string
	columns map[string]Column
}

// Longer reshapes repeated measures from wide to long, like tidyr's
// pivot_longer: each row becomes one row per occasion, with the other columns
// repeated. The occasions are numbers if all of them can be. Missing values stay.
func (f *Frame) Longer(options LongerOptions) (*Frame, error) {
	measures, occasions, err := f.measures(options)
	if err != nil {
		return nil, err
	}
	var used []string
	for _, m := range measures {
		for _, c := range m.columns {
			used = append(used, c.name)
		}
	}
	rest, err := f.Drop(used...)
	if err != nil {
		return nil, err
	}
	n := f.Len() * len(occasions)
	if n*(len(rest.columns)+len(measures)+1) > tabular.MaxCells {
		return nil, fmt.Errorf("the long frame would have more than %d cells, which is the limit; "+
			"Select the columns that you need first", tabular.MaxCells)
	}
	rows, turns := make([]int, n), make([]int, n)
	for i := range rows {
		rows[i], turns[i] = i/len(occasions), i%len(occasions)
	}
	columns := rest.take(rows).columns
	columns = append(columns, occasionColumn(cmp.Or(options.NamesTo, "name"), occasions).take(turns))
	for _, m := range measures {
		c, err := m.stack(occasions, n)
		if err != nil {
			return nil, err
		}
		columns = append(columns, c)
	}
	return f.holding(columns)
}

func (f *Frame) measures(options LongerOptions) (measures []measure, occasions []string, err error) {
	columns, err := f.usable(options.Columns)
	switch {
	case err != nil:
		return nil, nil, err
	case (len(columns) == 0) == (len(options.Prefixes) == 0):
		return nil, nil, errors.New("give either LongerOptions.Prefixes or LongerOptions.Columns")
	case len(columns) == 0 && options.ValuesTo != "":
		return nil, nil, errors.New("with LongerOptions.Prefixes each measure is named by its prefix; leave out ValuesTo")
	}
	var seen cell.Dictionary
	add := func(m measure, occasion string, c Column) error {
		if other, ok := m.columns[occasion]; ok {
			return fmt.Errorf("columns %q and %q are both %s at %s; Drop one", other.name, c.name, m.name, occasion)
		}
		m.columns[occasion] = c
		seen.Code(occasion)
		return c.doubt()
	}
	if len(columns) > 0 {
		measures = []measure{{cmp.Or(options.ValuesTo, "value"), map[string]Column{}}}
		for _, c := range columns {
			err = cmp.Or(err, add(measures[0], c.name, c))
		}
		return measures, seen.Words, err
	}
	for _, prefix := range options.Prefixes {
		measures = append(measures, measure{strings.TrimRight(prefix, joiners), map[string]Column{}})
	}
	for _, c := range f.columns {
		// The longest prefix wins, so that "bp" does not claim bp_low_1 from "bp_low".
		best, at := measure{}, ""
		for _, m := range measures {
			if occasion := occasionIn(c.name, m.name); occasion != "" && len(m.name) > len(best.name) {
				best, at = m, occasion
			}
		}
		if at != "" {
			err = cmp.Or(err, add(best, at, c))
		}
	}
	for _, m := range measures {
		if len(m.columns) == 0 {
			return nil, nil, fmt.Errorf("no column is named like %q or %q; the columns are %s",
				m.name+"1", m.name+"_before", suggest.List(f.Names()))
		}
	}
	return measures, seen.Words, err
}

const joiners = "_. "

// occasionIn returns what follows the prefix in a column's name, or "".
func occasionIn(name, prefix string) string {
	if len(name) <= len(prefix) || !strings.EqualFold(name[:len(prefix)], prefix) ||
		!strings.ContainsAny(name[len(prefix):][:1], joiners+"0123456789") {
		return ""
	}
	return strings.TrimLeft(name[len(prefix):], joiners)
}

// occasionColumn keeps the order of the columns as the order of the levels.
func occasionColumn(name string, occasions []string) Column {
	numbers, codes, numeric := make([]float64, len(occasions)), make([]int32, len(occasions)), true
	for k, occasion := range occasions {
		x, err := strconv.ParseFloat(occasion, 64)
		numeric = numeric && err == nil && !math.IsNaN(x) && !slices.Contains(numbers[:k], x)
		numbers[k], codes[k] = x, int32(k)
	}
	if numeric {
		return Column{name: name, numbers: numbers}
	}
	return Column{name: name, factor: &factor{levels: occasions, codes: codes}}
}

// stack interleaves the measure's columns. An occasion that it lacks is missing.
func (m measure) stack(occasions []string, n int) (Column, error) {
	var model Column
	parts := make([]Column, len(occasions))
	for k, occasion := range occasions {
		c := m.columns[occasion]
		parts[k] = c
		switch {
		case c.countMissing() == c.Len(): // an empty column fits any type
		case model.name == "":
			model = c
		case c.kind() != model.kind():
			return Column{}, fmt.Errorf("column %q has type %s, but %q has type %s; "+
				"read them alike with ReadOptions.Numeric or ReadOptions.Text", model.name, model.kind(), c.name, c.kind())
		}
	}
	if !model.IsNumeric() {
		texts := make([]string, n)
		for i := range texts {
			texts[i] = parts[i%len(parts)].Text(i / len(parts))
		}
		return Texts(m.name, texts), nil
	}
	numbers := make([]float64, n)
	for i := range numbers {
		numbers[i] = parts[i%len(parts)].Float(i / len(parts))
	}
	return Column{name: m.name, numbers: numbers, dates: model.dates}, nil
}
