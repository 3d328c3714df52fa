package means

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

const mostContrasts = 20_000

var (
	notEstimable = note.Declare(note.Kind{
		Name:    "not-estimable",
		Meaning: "A marginal mean or a contrast needs a combination of levels that has no rows, or is zero by the model's form.",
		Remedy:  "Give the means by the other factor, or change the model's interactions.",
	})
	acrossInteraction = note.Declare(note.Kind{
		Name:    "across-interaction",
		Meaning: "The factor of the marginal means interacts with something that they average over or hold fixed.",
		Remedy:  "Give the means by it too, or report them as averages.",
	})
)

// Row is a marginal mean, a slope, or a difference of two.
type Row struct {
	// Label is a level, or a contrast such as "A - B". By is the level of the other factors, or empty.
	Label, By string
	// Name tells the row from any other target, as in "arm = A | sex = F".
	Name string
	// Weights are those of the model's coefficients, and Offset is added to their sum.
	Weights []float64
	Offset  float64
}

// Contrast states the row in a fit of its model.
func (r Row) Contrast(fit *linear.Fit) (k linear.Contrast) {
	for i, weight := range r.Weights {
		if weight != 0 {
			k = k.Plus(weight, fit.Coefficient(i))
		}
	}
	return k
}

// Table holds what a model can estimate of a request.
type Table struct {
	// Of, By and Slope name the columns. By and Slope may be empty.
	Of, By, Slope    string
	Means, Contrasts []Row
	// Levels counts the levels of Of, also those that have no estimate.
	Levels int
	// Absent is true if the model has no term in any factor of Of, or none in Slope. There are then no rows.
	Absent bool
	// Averaging says in sentences what was averaged over, and what was held fixed.
	Averaging []string
	// MeanNotes and ContrastNotes say what could not be estimated, and Notes holds the rest.
	MeanNotes, ContrastNotes, Notes []note.Note
}

// New states a request in a model. It may name columns that only the other candidates use.
func New(model *linear.Model, r Request, candidates ...*linear.Model) (*Table, error) {
	if model.OnlyEstimates() {
		return nil, errors.New("marginal means need the data, which estimates alone do not give; use postsel.Combination with the weights that you want")
	}
	model = model.Exact()
	n, err := r.resolve(append([]*linear.Model{model}, candidates...))
	if err != nil {
		return nil, err
	}
	g, err := newGrid(model, n)
	if err != nil {
		return nil, err
	}
	t := &Table{Of: strings.Join(n.of, ":"), By: strings.Join(n.by, ":"), Slope: n.slope, Averaging: g.describe()}
	of, by := g.shown[:len(n.of)], g.shown[len(n.of):]
	t.Levels = combinations(of)
	pairs, err := pairsOf(of, r.Control)
	if err != nil {
		return nil, err
	}
	if len(pairs)*combinations(by) > mostContrasts {
		return nil, fmt.Errorf("marginal means: there are more than %d pairs; compare each level with a control", mostContrasts)
	}
	if t.Absent = !slices.ContainsFunc(n.of, g.inTerms) || n.slope != "" && !g.inTerms(n.slope); t.Absent {
		return t, nil
	}
	cells, lost, err := g.cells()
	if err != nil {
		return nil, err
	}
	estimable, err := estimability(model, lost)
	if err != nil {
		return nil, err
	}
	levels, means, contrasts := t.Levels, collector{estimable: estimable}, collector{estimable: estimable}
	for group := range combinations(by) {
		own, row := cells[group*levels:][:levels], Row{By: label(by, group, plainLevel)}
		prefix, suffix := "", ""
		if n.slope != "" {
			prefix = "slope of " + n.slope + ": "
		}
		if len(by) > 0 {
			suffix = " | " + t.By + " = " + row.By
		}
		for level, c := range own {
			row.Label = label(of, level, plainLevel)
			row.Name = prefix + t.Of + " = " + row.Label + suffix
			means.add(row, c)
		}
		for _, pair := range pairs {
			row.Label = operand(of, pair[0]) + " - " + operand(of, pair[1])
			row.Name = prefix + row.Label + suffix
			contrasts.add(row, own[pair[0]].minus(own[pair[1]]))
		}
	}
	t.Means, t.MeanNotes, t.Contrasts, t.ContrastNotes = means.rows, means.notes(), contrasts.rows, contrasts.notes()
	t.Notes = g.interactionNotes(n)
	return t, nil
}

// pairsOf lists every pair of levels, or each level with the control.
func pairsOf(of []*predictor, control string) (pairs [][2]int, err error) {
	labels := make([]string, combinations(of))
	for level := range labels {
		labels[level] = label(of, level, plainLevel)
	}
	base := slices.Index(labels, control)
	if control != "" && base < 0 {
		return nil, fmt.Errorf("marginal means: the control %q is not a level; %s", control, suggest.Hint(control, labels))
	}
	for a := range labels {
		if control != "" && a != base {
			pairs = append(pairs, [2]int{a, base})
		}
		for b := a + 1; control == "" && b < len(labels); b++ {
			pairs = append(pairs, [2]int{a, b})
		}
	}
	return pairs, nil
}

func plainLevel(p *predictor, level int) string { return p.labels[level] }

func label(predictors []*predictor, combination int, write func(*predictor, int) string) string {
	parts := make([]string, len(predictors))
	for i, p := range predictors {
		parts[i] = write(p, levelAt(predictors, p, combination))
	}
	return strings.Join(parts, " ")
}

// operand writes a level so that a contrast does not read as arithmetic: dose10, or (low-fat).
func operand(predictors []*predictor, combination int) string {
	text := label(predictors, combination, func(p *predictor, level int) string {
		isText := func(label string) bool {
			_, err := strconv.ParseFloat(label, 64)
			return err != nil
		}
		if slices.ContainsFunc(p.labels, isText) {
			return p.labels[level]
		}
		return p.name + p.labels[level]
	})
	if strings.ContainsAny(text, "-+*/") {
		return "(" + text + ")"
	}
	return text
}

func (c cell) minus(other cell) cell {
	return cell{
		floats.SubTo(make([]float64, len(c.weights)), c.weights, other.weights),
		floats.SubTo(make([]float64, len(c.lost)), c.lost, other.lost),
		c.offset - other.offset,
	}
}

// collector sorts rows into those that have an estimate and those that have none.
type collector struct {
	estimable    func(cell) bool
	rows         []Row
	empty, zeros []string
}

func (c *collector) add(row Row, value cell) {
	switch {
	case !c.estimable(value):
		c.empty = append(c.empty, row.Name)
	case floats.Norm(value.weights, 1) == 0:
		c.zeros = append(c.zeros, row.Name)
	default:
		row.Weights, row.Offset = value.weights, value.offset
		c.rows = append(c.rows, row)
	}
}

func (c *collector) notes() (notes []note.Note) {
	if c.empty != nil {
		notes = append(notes, notEstimable.New("These need a combination of levels that the data lack, and are left out: %s.", suggest.List(c.empty)))
	}
	if c.zeros != nil {
		notes = append(notes, notEstimable.New("The model has no term that could make these differ from zero, so they are left out: %s.", suggest.List(c.zeros)))
	}
	return notes
}

// interactionNotes names the interactions of the factor with what is neither shown nor set.
func (g *grid) interactionNotes(n named) []note.Note {
	var terms []string
	isOf := func(name string) bool { return slices.Contains(n.of, name) }
	hidden := func(name string) bool {
		return !isOf(name) && !slices.Contains(n.by, name) && name != n.slope && len(n.at[name]) != 1
	}
	for index := range g.model.Terms().All() {
		reads := termColumns(g.model.Design().Formula, g.model.Term(index).Variables)
		if slices.ContainsFunc(reads, isOf) && slices.ContainsFunc(reads, hidden) && (n.slope == "" || slices.Contains(reads, n.slope)) {
			terms = append(terms, g.model.Name(index))
		}
	}
	if terms == nil {
		return nil
	}
	return []note.Note{acrossInteraction.New("The differences between the levels of %s depend on what was averaged over or held fixed, through %s.",
		strings.Join(n.of, ":"), suggest.List(terms)).Advise("To see how, set By.", "To see how, add --by.")}
}
