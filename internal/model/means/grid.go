package means

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/frame"
)

const (
	mostPoints = 1_000_000
	// slopeStep is half the step of a slope's central difference, in standard deviations.
	slopeStep = 1e-5
)

// grid is a model's reference grid.
type grid struct {
	model      *linear.Model
	predictors []*predictor
	// shown are the predictors whose combinations of levels are the cells. The first varies fastest.
	shown []*predictor
	// slope is the covariate whose slope is wanted in place of the mean, or nil.
	slope *predictor
}

func (g *grid) predictor(name string) *predictor {
	if i := slices.IndexFunc(g.predictors, func(p *predictor) bool { return p.name == name }); i >= 0 {
		return g.predictors[i]
	}
	return nil
}

// combinations counts the combinations of the predictors' levels, up to just past the limit.
func combinations(predictors []*predictor) int {
	count := 1
	for _, p := range predictors {
		count = min(count*len(p.labels), mostPoints+1)
	}
	return count
}

// levelAt returns p's level in a numbered combination, and its first level if it is not in it.
func levelAt(predictors []*predictor, p *predictor, combination int) int {
	for _, other := range predictors {
		if other == p {
			return combination % len(p.labels)
		}
		combination /= len(other.labels)
	}
	return 0
}

// average returns, for each cell, the mean of each of the columns that evaluate
// makes of the named predictors. With equal weights the other predictors cannot
// change it, so the grid of all of them, which may be vast, is never built.
func (g *grid) average(terms []formula.Term, reads []string, evaluate func(*design.Values) ([][]float64, error)) ([][]float64, error) {
	var varied []*predictor
	for _, p := range g.shown {
		if slices.Contains(reads, p.name) {
			varied = append(varied, p)
		}
	}
	own, ownCells := slices.Clone(varied), combinations(varied)
	for _, name := range reads {
		if p := g.predictor(name); !slices.Contains(varied, p) {
			varied = append(varied, p)
		}
	}
	points := combinations(varied)
	if points > mostPoints {
		return nil, fmt.Errorf("the levels of %v have more than %d combinations; use fewer values", reads, mostPoints)
	}
	columns, err := g.differentiate(terms, reads, varied, evaluate)
	if err != nil {
		return nil, err
	}
	averages := make([][]float64, ownCells)
	for cell := range averages {
		averages[cell] = make([]float64, len(columns))
		for j, column := range columns {
			for point := cell; point < points; point += ownCells {
				averages[cell][j] += column[point]
			}
			averages[cell][j] /= float64(points / ownCells)
		}
	}
	cells := make([][]float64, combinations(g.shown))
	for cell := range cells {
		at := 0
		for _, p := range slices.Backward(own) {
			at = at*len(p.labels) + levelAt(g.shown, p, cell)
		}
		cells[cell] = averages[at]
	}
	return cells, nil
}

// differentiate evaluates columns at each combination of the varied predictors, or their slopes if those are wanted.
func (g *grid) differentiate(terms []formula.Term, reads []string, varied []*predictor, evaluate func(*design.Values) ([][]float64, error)) ([][]float64, error) {
	at := func(shift float64) ([][]float64, error) {
		values, err := g.read(terms, reads, varied, shift)
		if err != nil {
			return nil, fmt.Errorf("on the grid of the marginal means: %w", err)
		}
		return evaluate(values)
	}
	if g.slope == nil {
		return at(0)
	}
	// A power of two is added to the covariate with no rounding error.
	_, exponent := math.Frexp(max(slopeStep*g.slope.spread, 1e-9*floats.Norm(g.slope.numbers, math.Inf(1))))
	step := math.Ldexp(1, exponent)
	below, err := at(-step)
	if err != nil {
		return nil, err
	}
	above, err := at(step)
	for j := range above {
		floats.Sub(above[j], below[j])
		floats.Scale(0.5/step, above[j])
	}
	return above, err
}

func (g *grid) read(terms []formula.Term, reads []string, varied []*predictor, shift float64) (*design.Values, error) {
	d, levels := g.model.Design(), make([]int, combinations(varied))
	var columns []frame.Column
	for _, p := range g.predictors {
		if !slices.Contains(reads, p.name) && !slices.Contains(columnsOf(d.Formula.Offsets...), p.name) {
			continue
		}
		for point := range levels {
			levels[point] = levelAt(varied, p, point)
		}
		moved := 0.0
		if p == g.slope {
			moved = shift
		}
		column, err := p.column(d.Data, levels, moved)
		if err != nil {
			return nil, err
		}
		columns = append(columns, column)
	}
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	values, _, err := d.Read(table, terms, false)
	return values, err
}

// cell is one mean, as weights on the formula's columns.
type cell struct {
	// weights are those of the model's coefficients, and lost those of the columns that it dropped as collinear.
	weights, lost []float64
	offset        float64
}

// cells returns the means, and the columns that their lost weights belong to.
func (g *grid) cells() (cells []cell, lost []design.Column, err error) {
	d, names := g.model.Design(), g.model.CoefficientNames()
	cells = make([]cell, combinations(g.shown))
	for i := range cells {
		if cells[i].weights = make([]float64, len(names)); d.Formula.Fixed.Intercept && g.slope == nil {
			cells[i].weights[0] = 1
		}
	}
	for index := range g.model.Terms().All() {
		term := g.model.Term(index).Term
		if term.Smooth != nil { // it averages to zero over the data
			continue
		}
		averages, err := g.average([]formula.Term{term.Variables}, termColumns(d.Formula, term.Variables), func(v *design.Values) (columns [][]float64, _ error) {
			for _, c := range term.Columns {
				columns = append(columns, v.Column(c))
			}
			return columns, nil
		})
		if err != nil {
			return nil, nil, err
		}
		for j, c := range term.Columns {
			at := slices.Index(names, c.Name)
			if at < 0 {
				lost = append(lost, c)
			}
			for i := range cells {
				if at < 0 {
					cells[i].lost = append(cells[i].lost, averages[i][j])
				} else {
					cells[i].weights[at] = averages[i][j]
				}
			}
		}
	}
	return cells, lost, g.addOffsets(cells)
}

// setsOffset reports whether the request names a column of the offset. If not, the offset has its mean over the rows.
func (g *grid) setsOffset() bool {
	return slices.ContainsFunc(columnsOf(g.model.Design().Formula.Offsets...), func(name string) bool {
		p := g.predictor(name)
		return !p.usual || p == g.slope || slices.Contains(g.shown, p)
	})
}

func (g *grid) addOffsets(cells []cell) error {
	d := g.model.Design()
	if !g.setsOffset() {
		for i := 0; i < len(cells) && g.slope == nil && d.Offset != nil; i++ {
			cells[i].offset = stat.Mean(d.Offset, nil)
		}
		return nil
	}
	reads := columnsOf(d.Formula.Offsets...)
	averages, err := g.average(nil, reads, func(v *design.Values) ([][]float64, error) {
		offset, err := v.Offset()
		return [][]float64{offset}, err
	})
	for i, average := range averages {
		cells[i].offset = average[0]
	}
	return err
}

// estimability returns the test of whether the data determine a combination. A
// lost column is X a, for the model's columns X, so its weight must be a'weights.
func estimability(model *linear.Model, lost []design.Column) (func(cell) bool, error) {
	if lost == nil {
		return func(cell) bool { return true }, nil
	}
	columns, err := model.Matrix()
	if err != nil {
		return nil, err
	}
	values, err := model.Design().Reread(model.Variables())
	if err != nil {
		return nil, err
	}
	x, others := mat.NewDense(model.Len(), len(columns), nil), mat.NewDense(model.Len(), len(lost), nil)
	sizes, lostSizes := make([]float64, len(columns)), make([]float64, len(lost))
	for j, column := range columns {
		sizes[j] = floats.Norm(column, 2)
		floats.Scale(1/sizes[j], column)
		x.SetCol(j, column)
	}
	for j, c := range lost {
		column := values.Column(c)
		others.SetCol(j, column)
		lostSizes[j] = floats.Norm(column, 2)
	}
	var shares mat.Dense
	if err := shares.Solve(x, others); err != nil {
		return nil, fmt.Errorf("the columns are too nearly collinear to tell which means can be estimated; centre the covariates: %w", err)
	}
	return func(c cell) bool {
		for j, weight := range c.lost {
			gap, size := weight, math.Abs(weight)
			for i, own := range c.weights {
				gap, size = gap-shares.At(i, j)*own/sizes[i], size+lostSizes[j]*math.Abs(own)/sizes[i]
			}
			if math.Abs(gap) > 1e-7*size {
				return false
			}
		}
		return true
	}, nil
}
