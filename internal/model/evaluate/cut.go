package evaluate

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// cut makes a factor of the intervals that numbers fall in. A number outside them all is undefined.
func cut(a *arguments) (Vector, error) {
	numbers, right, closed := a.column("x"), a.flag("right", true), a.flag("include.lowest", false)
	digits, ordered := a.count("dig.lab", 3, 1), a.flag("ordered_result", false)
	own, err := a.learn(a.call, func() (learned, error) { return a.breaks(numbers) })
	if a.keep(err); a.err != nil {
		return Vector{}, a.err
	}
	breaks, last := own.numbers, len(own.numbers)-2
	v := Vector{Levels: intervalNames(breaks, right, closed, digits), Codes: make([]int, len(numbers)), Ordered: ordered, declared: true}
	for row, x := range numbers {
		k, onBreak := slices.BinarySearch(breaks, x)
		if !onBreak || right {
			k--
		}
		if onBreak && closed {
			k = max(0, min(k, last))
		}
		if v.Codes[row] = k; k > last || math.IsNaN(x) {
			v.Codes[row] = -1
		}
	}
	switch labels := a.named["labels"]; {
	case labels == nil:
	case labels.Kind == formula.Logical && labels.Value == 0:
		return Vector{Numbers: v.levelNumbers()}, nil
	default:
		names := a.texts("labels")
		if len(slices.Compact(slices.Sorted(slices.Values(names)))) != len(v.Levels) || len(names) != len(v.Levels) {
			a.keep(a.fail(labels, "give %d different labels, one for each interval", len(v.Levels)))
		}
		v.Levels = names
	}
	return v, a.err
}

// breaks reads the option of cut. One number asks for so many intervals of equal
// length, of which the outer two reach a thousandth of the range further.
func (a *arguments) breaks(numbers []float64) (learned, error) {
	breaks, values := slices.Sorted(slices.Values(a.values("breaks"))), finite(numbers)
	if len(breaks) == 0 {
		a.keep(a.fail(a.call, "cut() needs a number of intervals or their ends, as in cut(x, 3) or cut(x, c(0, 10, Inf))"))
	}
	if len(breaks) == 1 && len(values) > 0 {
		count, low, high := a.count("breaks", 2, 2), slices.Min(values), slices.Max(values)
		breaks = make([]float64, count+1)
		for k := range breaks {
			breaks[k] = low + float64(k)*((high-low)/float64(count))
		}
		breaks[0], breaks[count] = low-(high-low)/1000, high+(high-low)/1000
	}
	if len(breaks) < 2 || len(slices.Compact(slices.Clone(breaks))) < len(breaks) {
		a.keep(a.fail(a.call, "the ends of the intervals are not all different; ask for fewer"))
	}
	return learned{numbers: breaks}, a.err
}

// intervalNames writes the ends with the fewest digits that tell them apart.
func intervalNames(breaks []float64, right, closed bool, digits int) []string {
	ends := make([]string, len(breaks))
	for ; len(slices.Compact(slices.Clone(ends))) < len(ends); digits++ {
		for k, x := range breaks {
			ends[k] = strings.Replace(strconv.FormatFloat(x, 'g', digits, 64), "+Inf", " Inf", 1) // R writes (1, Inf]
			// Go turns to an exponent sooner than C, whose %g R's labels have.
			if rounded, _ := strconv.ParseFloat(ends[k], 64); math.Abs(rounded) >= 1 && math.Abs(rounded) < math.Pow10(digits) {
				ends[k] = strconv.FormatFloat(rounded, 'f', -1, 64)
			}
		}
	}
	names := make([]string, len(breaks)-1)
	for k := range names {
		start, end := "[", "]"
		if right && (!closed || k > 0) {
			start = "("
		} else if !right && (!closed || k < len(names)-1) {
			end = ")"
		}
		names[k] = start + ends[k] + "," + ends[k+1] + end
	}
	return names
}
