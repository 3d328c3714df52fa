package evaluate

import (
	"math"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/table/cell"
)

// Vector is the value of an expression in each row. It has Numbers, Codes or
// Columns. A logical value has both Numbers and Codes.
type Vector struct {
	// Numbers are NaN where a value is missing or undefined.
	Numbers []float64
	// Dates marks Numbers as days since 1970.
	Dates bool
	// Twins is true if the file wrote one of the Numbers in two ways.
	Twins bool

	// Codes index Levels, and are -1 where a value is missing. Some Levels may be unused.
	Levels []string
	Codes  []int
	// Ordered asks for polynomial contrasts.
	Ordered bool
	// declared is true if a call made the factor, so that R would number its levels.
	declared bool
	// unseen counts the last Levels, which the data that it was learned from did not have.
	unseen int

	// Columns are those of a basis, and Suffixes end their names.
	Columns  [][]float64
	Suffixes []string
}

// IsFactor reports whether a model codes the vector by its levels.
func (v Vector) IsFactor() bool { return v.Codes != nil }

func (v Vector) isLogical() bool { return v.Codes != nil && v.Numbers != nil }

func (v Vector) missing(row int) bool {
	if v.IsFactor() {
		return v.Codes[row] < 0
	}
	return math.IsNaN(v.Numbers[row])
}

func (v Vector) text(row int) string {
	if v.Codes[row] < 0 {
		return ""
	}
	return v.Levels[v.Codes[row]]
}

// logical takes 1 for true, 0 for false and NaN for neither.
func logical(numbers []float64) Vector {
	codes := make([]int, len(numbers))
	for row, x := range numbers {
		if codes[row] = -1; !math.IsNaN(x) {
			codes[row] = int(x)
		}
	}
	return Vector{Numbers: numbers, Codes: codes, Levels: []string{"FALSE", "TRUE"}}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// truthValues are the words that R's read.csv takes for logical values.
var truthValues = map[string]float64{"TRUE": 1, "True": 1, "true": 1, "T": 1, "FALSE": 0, "False": 0, "false": 0, "F": 0}

// withTruth gives Numbers to a column of text that holds only TRUE and FALSE.
func (v Vector) withTruth() Vector {
	values := make([]float64, len(v.Levels))
	for k, level := range v.Levels {
		var ok bool
		if values[k], ok = truthValues[level]; !ok {
			return v
		}
	}
	if len(values) > 0 && !slices.Equal(v.Levels, []string{"F"}) { // F alone is more often a sex
		v.Numbers = v.spread(values)
	}
	return v
}

// spread turns a value for each level into one for each row.
func (v Vector) spread(values []float64) []float64 {
	numbers := make([]float64, len(v.Codes))
	for row, code := range v.Codes {
		if numbers[row] = math.NaN(); code >= 0 {
			numbers[row] = values[code]
		}
	}
	return numbers
}

// asFactor makes a level of each distinct number, in ascending order.
func (v Vector) asFactor() Vector {
	if v.IsFactor() {
		return v
	}
	values := slices.Compact(sortedKnown(v.Numbers))
	out := Vector{Codes: make([]int, len(v.Numbers))}
	// As in R, numbers that agree to 15 digits are one level.
	places := make([]int, len(values))
	for k, x := range values {
		name := numberName(x)
		if v.Dates {
			name = string(cell.AppendDate(nil, x))
		}
		if k == 0 || name != out.Levels[len(out.Levels)-1] {
			out.Levels = append(out.Levels, name)
		}
		places[k] = len(out.Levels) - 1
	}
	for row, x := range v.Numbers {
		out.Codes[row] = -1
		if k, found := slices.BinarySearch(values, x); found {
			out.Codes[row] = places[k]
		}
	}
	return out
}

func numberName(x float64) string {
	if x != math.Trunc(x) {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 15, 64), 64)
	}
	return string(cell.AppendNumber(nil, x))
}

// sortedKnown returns the numbers that are not missing, in ascending order.
func sortedKnown(numbers []float64) []float64 {
	out := slices.DeleteFunc(slices.Clone(numbers), math.IsNaN)
	slices.Sort(out)
	return out
}

// finite returns a copy of the finite numbers. The others are refused later, if a model uses their rows.
func finite(numbers []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(numbers), func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) })
}

// recode gives the vector other levels. places has the new code of each old level.
func (v Vector) recode(levels []string, places []int) Vector {
	codes := make([]int, len(v.Codes))
	for row, code := range v.Codes {
		if codes[row] = code; code >= 0 {
			codes[row] = places[code]
		}
	}
	return Vector{Levels: levels, Codes: codes, Ordered: v.Ordered, declared: true}
}

// PlacesIn returns each name's index in known, or -1.
func PlacesIn(known, names []string) []int {
	index := make(map[string]int, len(known))
	for i, name := range known {
		index[name] = i + 1
	}
	places := make([]int, len(names))
	for i, name := range names {
		places[i] = index[name] - 1
	}
	return places
}
