package viz

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/plot"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Columns names the columns of a table that a figure shows.
type Columns struct {
	// X holds numbers, dates or categories, and Y numbers.
	X, Y string
	// Group tells the lines of Trajectories and Line apart, such as a person's id.
	Group string
	// Color is optional. Each of its values, of which there may be 7, gets its
	// own colour, symbol and dashes.
	Color string
}

// spot is a row of a table, with the indices of its group and its colour.
type spot struct {
	x, y         float64
	group, color int
}

// cloud is the rows of a table that can be drawn, and the figure for them.
type cloud struct {
	spots []spot
	// colors names the values of the colouring column. Without one it holds "".
	colors []string
	groups int
	figure *Figure
	panel  *panel
}

var errNoRows = errors.New("the table has no rows to draw; check the error from the step that made it, and any filter")

// numbersOf returns a column that must be numeric.
func numbersOf(data *frame.Frame, name string) (frame.Column, error) {
	column, err := data.Column(name)
	if err == nil && !column.IsNumeric() {
		err = fmt.Errorf("the column %q holds text, and this axis needs numbers", column.Name())
	}
	return column, err
}

// readAxis returns a column's positions, and prepares the axis for its kind.
func readAxis(a *axis, column frame.Column) ([]float64, error) {
	const mostCategories = 30
	values := column.Floats()
	if a.label = column.Name(); column.IsNumeric() {
		if i := slices.IndexFunc(values, func(x float64) bool { return finite(x) }); i >= 0 {
			text := column.Text(i)
			_, err := time.Parse(time.DateOnly, text[:min(len(text), len(time.DateOnly))])
			a.dates = err == nil
		}
		return values, nil
	}
	levels, codes := column.Levels()
	if len(levels) > mostCategories {
		return nil, fmt.Errorf("the column %q holds %d different texts, and an axis has room for %d; use a numeric column", column.Name(), len(levels), mostCategories)
	}
	for i, level := range levels {
		a.names = append(a.names, plot.Tick{Value: float64(i), Label: level})
	}
	a.include(-0.4, float64(len(levels))-0.6)
	for i, code := range codes {
		if code >= 0 {
			values[i] = float64(code)
		}
	}
	return values, nil
}

// codesOf returns an optional column's name, its values and each row's index among them.
func codesOf(data *frame.Frame, typed string) (name string, levels []string, codes []int, err error) {
	if typed == "" {
		return "", []string{""}, make([]int, data.Len()), nil
	}
	column, err := data.Column(typed)
	if err != nil {
		return "", nil, nil, err
	}
	levels, codes = column.Levels()
	return column.Name(), levels, codes, nil
}

func readCloud(data *frame.Frame, names Columns) (*cloud, error) {
	if data == nil || data.Len() == 0 {
		return nil, errNoRows
	}
	if names.X == "" || names.Y == "" {
		return nil, errors.New(`name the columns to draw, as in viz.Columns{X: "time", Y: "weight"}`)
	}
	x, xErr := data.Column(names.X)
	y, yErr := numbersOf(data, names.Y)
	_, groups, group, groupErr := codesOf(data, names.Group)
	colorName, colors, color, colorErr := codesOf(data, names.Color)
	if err := cmp.Or(xErr, yErr, groupErr, colorErr); err != nil {
		return nil, err
	}
	if len(colors) > len(palette) {
		return nil, fmt.Errorf("the column %q has %d different values, and only %d colours can be told apart; derive a column with fewer", colorName, len(colors), len(palette))
	}
	c := &cloud{groups: len(groups), figure: newFigure(y.Name()+" against "+x.Name(), data.Label())}
	for _, level := range colors {
		if colorName != "" {
			level = colorName + " = " + level
		}
		c.colors = append(c.colors, level)
	}
	c.panel = c.figure.newPanel("", "")
	xs, xErr := readAxis(&c.panel.x, x)
	ys, yErr := readAxis(&c.panel.y, y)
	if err := cmp.Or(xErr, yErr); err != nil {
		return nil, err
	}
	for i := range xs {
		if finite(xs[i], ys[i]) && group[i] >= 0 && color[i] >= 0 {
			c.spots = append(c.spots, spot{xs[i], ys[i], group[i], color[i]})
		}
	}
	if len(c.spots) == 0 {
		return nil, fmt.Errorf("every row has a missing or infinite value in the columns to draw; look at %q and %q with Describe", x.Name(), y.Name())
	}
	c.figure.noteLeftOut(data.Len() - len(c.spots))
	return c, nil
}

func (f *Figure) noteLeftOut(rows int) {
	if rows > 0 {
		f.warn(notDrawn.New("Not drawn: %s with a missing or infinite value.", render.Count(rows, "row")))
	}
}

// colored returns the spots of the ith colour.
func (c *cloud) colored(i int) []spot {
	var spots []spot
	for _, s := range c.spots {
		if s.color == i {
			spots = append(spots, s)
		}
	}
	return spots
}

// byGroup sorts the spots, and returns each group's from left to right.
func byGroup(spots []spot) [][]spot {
	slices.SortStableFunc(spots, func(a, b spot) int { return cmp.Or(a.group-b.group, cmp.Compare(a.x, b.x)) })
	var groups [][]spot
	start := 0
	for i, s := range spots {
		if i+1 == len(spots) || spots[i+1].group != s.group {
			groups, start = append(groups, spots[start:i+1]), i+1
		}
	}
	return groups
}

func coordinates(spots []spot) (xs, ys []float64) {
	xs, ys = make([]float64, len(spots)), make([]float64, len(spots))
	for i, s := range spots {
		xs[i], ys[i] = s.x, s.y
	}
	return xs, ys
}

// mostSpots is the number of points above which a panel shows a sample.
const mostSpots = 3000

// thinned returns at most mostSpots: the highest and the lowest, and others at even steps of rank.
func thinned(spots []spot) []spot {
	const tail = 50
	if len(spots) <= mostSpots {
		return spots
	}
	sorted := slices.Clone(spots)
	slices.SortFunc(sorted, func(a, b spot) int { return cmp.Or(cmp.Compare(a.y, b.y), cmp.Compare(a.x, b.x)) })
	kept, middle := slices.Concat(sorted[:tail], sorted[len(sorted)-tail:]), sorted[tail:len(sorted)-tail]
	for i := range mostSpots - 2*tail {
		kept = append(kept, middle[i*len(middle)/(mostSpots-2*tail)])
	}
	return kept
}

// dotPen returns the ith series' pen for a panel of n points, smaller and paler as they crowd.
func dotPen(i, n int) pen {
	with := seriesPen(i)
	switch {
	case n > 600:
		with.radius, with.color = 1.4, faded(with.color, 0.4)
	case n > 60:
		with.radius, with.color = 2, faded(with.color, 0.6)
	default:
		with.radius, with.color = 2.6, faded(with.color, 0.85)
	}
	return with
}

// meanTrend returns the mean of y at each x. If x has many values it pools them
// in bins of about equal counts, and says so.
func meanTrend(spots []spot) (xs, ys []float64, binned bool) {
	sorted := slices.Clone(spots)
	slices.SortFunc(sorted, func(a, b spot) int { return cmp.Compare(a.x, b.x) })
	distinct := 1
	for i := 1; i < len(sorted); i++ {
		if sorted[i].x != sorted[i-1].x {
			distinct++
		}
	}
	least := 1
	if binned = distinct > 40 || distinct > 8 && len(sorted) < 3*distinct; binned {
		least = len(sorted) / max(2, min(12, len(sorted)/15))
	}
	var x, y, n float64
	for i, s := range sorted {
		n++
		x, y = x+(s.x-x)/n, y+(s.y-y)/n
		if rest := len(sorted) - i - 1; rest == 0 || sorted[i+1].x != s.x && int(n) >= least && 2*rest >= least {
			xs, ys, x, y, n = append(xs, x), append(ys, y), 0, 0, 0
		}
	}
	return xs, ys, binned
}
