package selection

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/lasso"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// LassoPath is how the lasso's coefficients grow as its penalty falls.
type LassoPath struct {
	// Penalty is the one that made the selection.
	Penalty float64
	// Penalties descend, evenly on a log scale, from where the first term enters.
	Penalties []float64
	// Terms names the penalised terms that enter, in the order in which they do.
	Terms []string
	// Coefficients holds a term's standardised coefficient at each of the
	// penalties. For a term of several columns it is their length.
	Coefficients [][]float64

	label string
	table render.Table
}

// LassoPath returns the path behind the selection, or nil if the rule was not the lasso.
func (s *Selection) LassoPath() *LassoPath {
	if s == nil {
		return nil
	}
	path, _ := s.detail.(*LassoPath)
	return path
}

func (p *LassoPath) tables() []render.Table {
	if len(p.table.Rows) == 0 {
		return nil
	}
	return []render.Table{p.table}
}

func (p *LassoPath) page() render.Page {
	if p == nil {
		return render.Page{Title: "No lasso path"}
	}
	return render.Page{Title: "Lasso path", Label: p.label, Lines: []string{"Penalty: " + render.Number(p.Penalty)}, Tables: p.tables()}
}

// String shows the models along the path in a terminal.
func (p *LassoPath) String() string { return p.page().Text() }

// HTML shows the models along the path in a notebook.
func (p *LassoPath) HTML() string { return p.page().HTML() }

// path traces the coefficients to somewhat past the chosen penalty.
func (r *lassoRun) path(ctx context.Context, c *lassoChoice) (*LassoPath, error) {
	const points = 100
	path := &LassoPath{Penalty: c.penalty / r.rootN(), label: r.full.Label()}
	largest, err := c.problem.Largest(ctx)
	if err != nil || largest == 0 {
		return path, err
	}
	smallest := min(c.penalty, largest) / 2
	if r.full.HasSpareRows() && len(c.problem.Groups) <= patience {
		smallest = min(smallest, largest/100)
	}
	solver, curves := lasso.NewSolver(c.problem.Problem), make([][]float64, len(c.problem.Groups))
	scores := c.scores
	var last []int
	for i := range points {
		penalty := largest * math.Pow(smallest/largest, float64(i)/(points-1))
		if err := solver.Descend(ctx, penalty); err != nil {
			return nil, err
		}
		path.Penalties = append(path.Penalties, penalty/r.rootN())
		active := solver.Active()
		for _, g := range active {
			if curves[g] == nil {
				curves[g] = make([]float64, points)
				path.Terms, path.Coefficients = append(path.Terms, r.full.Name(c.problem.Terms[g])), append(path.Coefficients, curves[g])
			}
			group := c.problem.Groups[g]
			if curves[g][i] = group.Length(solver.B) / r.rootN(); len(group.Columns) == 1 {
				curves[g][i] = solver.B[group.Columns[0]] / r.rootN()
			}
		}
		if c.scores == nil && penalty > c.penalty && (i == 0 || !slices.Equal(active, last)) {
			scores, last = append(scores, lassoScore{penalty: penalty, terms: r.termsOf(c.problem, active)}), active
		}
	}
	if c.scores == nil {
		scores = append(scores, lassoScore{penalty: c.penalty, terms: c.terms})
	}
	path.table = r.pathTable(scores, c.penalty, c.scores != nil)
	return path, nil
}

// pathTable lists the changes of the model, until a few after the chosen one.
func (r *lassoRun) pathTable(scores []lassoScore, chosen float64, scored bool) render.Table {
	const beyond = 5
	table := render.Table{Caption: "Path of the lasso.", Columns: []render.Column{{Name: "penalty"}, {Name: "change", Left: true}, {Name: "terms"}}}
	if r.Tune == ByCV {
		table.Columns = append(table.Columns, render.Column{Name: "held-out error"})
	} else if scored {
		table.Columns = append(table.Columns, render.Column{Name: r.Tune.String()})
	}
	table.Columns = append(table.Columns, render.Column{Left: true})
	last, past := r.keep, 0
	for i, s := range scores {
		if i > 0 && s.terms == last && s.penalty != chosen {
			continue
		}
		if s.penalty < chosen {
			if past++; past > beyond {
				break
			}
		}
		row := []string{render.Number(s.penalty / r.rootN()), r.change(last, s.terms), strconv.Itoa(s.terms.Len())}
		if r.Tune == ByCV {
			row = append(row, render.Number(s.value))
		} else if scored {
			row = append(row, strconv.FormatFloat(s.value, 'f', 1, 64))
		}
		if row = append(row, ""); s.penalty == chosen {
			row[len(row)-1] = "chosen"
		}
		table.Rows, last = append(table.Rows, row), s.terms
	}
	return table
}

func (r *lassoRun) change(from, to linear.TermSet) string {
	var changes []string
	for term := range r.full.Terms().All() {
		switch {
		case to.Has(term) && !from.Has(term):
			changes = append(changes, "+ "+r.full.Name(term))
		case from.Has(term) && !to.Has(term):
			changes = append(changes, "- "+r.full.Name(term))
		}
	}
	if len(changes) > 4 {
		return render.Count(len(changes), "change")
	}
	return strings.Join(changes, ", ")
}

// notes names the terms that could not enter, and warns of a model that is too large.
func (r *lassoRun) notes(c *lassoChoice) (notes []note.Note) {
	var idle []string
	for term := range r.full.Terms().All() {
		if _, offered := slices.BinarySearch(c.problem.Terms, term); !offered && !c.terms.Has(term) {
			idle = append(idle, r.full.Name(term))
		}
	}
	if idle != nil {
		notes = append(notes, termsNotOffered.New("Not offered to the lasso, being collinear with the kept terms or with the terms under them: %s.", suggest.List(idle)))
	}
	if width := r.full.Width(c.terms); width > r.mostColumns() {
		notes = append(notes, largeSelection.New("The lasso selected %d columns for %d rows, which leaves little or nothing to estimate the variances.", width, r.full.Len()).
			Advise("Use a larger Penalty, or leave it out to have it tuned.", "Use a larger --penalty, or leave it out to have it tuned."))
	}
	return notes
}
