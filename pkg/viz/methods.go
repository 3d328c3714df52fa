package viz

import (
	"slices"
	"strings"
)

// methodSeries gives each method its series of the theme, by the start of its
// name. Methods share one only if they belong to different rules or tasks, and
// so seldom meet in a figure.
var methodSeries = []struct {
	name   string
	series int
}{
	{"conditional", 0}, {"naive", 1}, {"carv", 2}, {"split", 3}, {"post-caic", 4},
	{"uniform", 5}, {"post-obsp", 5}, {"simultaneous", 6}, {"bootstrap", 2},
}

// knownSeries returns a method's series, or -1.
func knownSeries(method string) int {
	for _, known := range methodSeries {
		if strings.HasPrefix(strings.ToLower(method), known.name) {
			return known.series
		}
	}
	return -1
}

// methodPen returns the pen that a method has in every figure.
func methodPen(method string) pen { return methodPens([]string{method})[0] }

// methodPens returns the pens of the methods in one figure. A method that is
// there twice keeps its colour, and changes its dashes and symbol. A name that is
// not a method's gets a colour that no method in the figure has, while they last.
func methodPens(methods []string) []pen {
	series := make([]int, len(methods))
	for i, method := range methods {
		series[i] = knownSeries(method)
	}
	next := 0
	for i := range series {
		for ; series[i] < 0; next++ {
			// The naive method's colour would call the method invalid.
			if next%len(palette) != knownSeries("naive") && !slices.Contains(series, next) {
				series[i] = next
			}
		}
	}
	pens, seen := make([]pen, len(methods)), map[int]int{}
	for i, s := range series {
		pens[i] = seriesPen(s + 2*seen[s])
		pens[i].color = seriesPen(s).color
		seen[s]++
	}
	return pens
}
