package selection

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
)

var errNoCandidate = errors.New("no candidate could be fitted")

// meeting is a comparison, between candidates that are given as they are on their own rows.
type meeting struct {
	comparison
	formulas [2]string
}

// verdict decides among candidates that have been scored on their own rows.
// Those with the most rows are ranked. Each of the others, from the most rows
// to the fewest, then challenges the winner so far on the rows that they share.
func (r *comparator) verdict(all []scored, criterion Criterion) (*Ranking, scored, error) {
	field := inRowOrder(all)
	failures := slices.DeleteFunc(slices.Clone(all), func(s scored) bool { return s.failure == nil })
	if len(field) == 0 {
		return nil, scored{}, fmt.Errorf("%w: %w", errNoCandidate, failures[0].failure)
	}
	top := 1
	for top < len(field) && sameRows(field[top], field[0]) {
		top++
	}
	slices.SortFunc(field[:top], byScore)
	holder := field[0]
	ranking := &Ranking{Criterion: criterion.String(), notes: slices.Clone(r.scorer.notes), Rows: make([]Ranked, top)}
	for i, s := range field[:top] {
		ranking.Rows[i] = Ranked{Model: (*lmm.Model)(s.model), Score: s.Score, Delta: max(0, s.Value-holder.Value)}
	}
	if len(failures) > 0 {
		ranking.notes = append(ranking.notes, candidateFailed.New("%s of %d could not be fitted, and lost. The first failure: %v.",
			render.Count(len(failures), "candidate"), len(all), failures[0].failure))
	}
	for _, c := range field[top:] {
		m := meeting{r.compare(c, holder), [2]string{c.model.Formula(), holder.model.Formula()}}
		if ranking.meetings = append(ranking.meetings, m); m.challengerWins() {
			holder = c
		}
		for i, s := range []scored{m.challenger, m.holder} {
			if s.failure != nil {
				ranking.notes = append(ranking.notes, candidateFailed.New("%s could not be fitted on the %s that it shares with its rival: %v.",
					m.formulas[i], render.Count(m.rows, "row"), s.failure))
			}
		}
	}
	ranking.Notes = note.Strings(ranking.notes)
	return ranking, holder, r.err
}

// meetingsTable shows the comparisons on subsets of the rows.
func (r *Ranking) meetingsTable() render.Table {
	name, _, _ := strings.Cut(r.Criterion, " ")
	table := render.Table{
		Caption: "Candidates that lack some rows. Each meets the winner so far, which is fitted again on the rows that they share.",
		Columns: []render.Column{
			{Name: "challenger", Left: true}, {Name: "rows"}, {Name: "challenger", Group: name}, {Name: "holder", Group: name}, {Name: "winner", Left: true},
		},
	}
	for _, m := range r.meetings {
		cells := []string{m.formulas[0], strconv.Itoa(m.rows), "failed", "failed", "holder"}
		for i, s := range []scored{m.challenger, m.holder} {
			if s.failure == nil {
				cells[2+i] = s.show(s.Value)
			}
		}
		if m.challengerWins() {
			cells[4] = "challenger"
		}
		table.Rows = append(table.Rows, cells)
	}
	return table
}

// suited settles a CAIC's Automatic correction for some candidates.
func suited(criterion Criterion, field []scored) Criterion {
	if criterion != (CAIC{}) {
		return criterion
	}
	var first *linear.Model
	for _, s := range field {
		if s.model == nil {
			continue
		} else if first == nil {
			first = s.model
		}
		if needsGrevenKneib(s.model) || s.model.Design() != first.Design() && s.model.Design().Formula.With(nil) != first.Design().Formula.With(nil) {
			return CAIC{Correction: GrevenKneib}
		}
	}
	return CAIC{Correction: Kubokawa}
}
