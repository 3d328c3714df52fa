package selection

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// The number of candidates that a Selection shows, and that a Ranking does.
const shownInSelection, shownInRanking = 10, 64

// Ranking holds the candidates of Best that could be fitted, the best first.
// Any that lack some of the others' rows are not among them, but shown apart.
type Ranking struct {
	// Criterion is the criterion's name.
	Criterion string
	Rows      []Ranked
	Notes     []string

	notes    []note.Note
	meetings []meeting
}

// Warnings returns the Notes with their kinds.
func (r *Ranking) Warnings() []frame.Warning {
	if r == nil {
		return nil
	}
	return note.Recover(r.Notes, r.notes)
}

// Ranked is one candidate.
type Ranked struct {
	Model *lmm.Model
	Score Score
	// Delta is the distance of its criterion from the best one.
	Delta float64
}

// String gives the candidate's formula and score in one line.
func (r Ranked) String() string { return r.Model.Formula() + ": " + r.Score.String() }

// HTML shows the same line in a notebook.
func (r Ranked) HTML() string { return render.Page{Lines: []string{r.String()}}.HTML() }

// Ranking returns the scores of all the candidates. After a Tournament it is that
// of the final, and after any other rule but Best it is nil.
func (s *Selection) Ranking() *Ranking {
	if s == nil {
		return nil
	}
	if tournament, ok := s.detail.(*results); ok {
		return tournament.final
	}
	ranking, _ := s.detail.(*Ranking)
	return ranking
}

func (r *Ranking) tables() []render.Table { return r.tablesOf(shownInSelection) }

func (r *Ranking) tablesOf(most int) []render.Table {
	if r.meetings == nil {
		return []render.Table{r.table(most)}
	}
	return []render.Table{r.table(most), r.meetingsTable()}
}

func (r *Ranking) table(most int) render.Table {
	rows := r.Rows[:min(most, len(r.Rows))]
	name, _, _ := strings.Cut(r.Criterion, " ")
	table := render.Table{Caption: "Candidates, the best first.", Columns: []render.Column{
		{Name: "rank"}, {Name: "model", Left: true}, {Name: name}, {Name: "delta"}, {Name: "misfit"}, {Name: "penalty"}, {Name: "df"},
	}}
	if len(rows) < len(r.Rows) {
		table.Caption = fmt.Sprintf("The best %d of %d candidates.", len(rows), len(r.Rows))
	}
	corrected := slices.ContainsFunc(rows, func(row Ranked) bool { return row.Score.Correction != 0 })
	if corrected {
		table.Columns = append(table.Columns, render.Column{Name: "correction"})
	}
	whole := r.meetings != nil || slices.ContainsFunc(rows, func(row Ranked) bool {
		return !fixedTermsOnly((*linear.Model)(rows[0].Model), (*linear.Model)(row.Model))
	})
	for i, row := range rows {
		model, s, show := strings.Join(row.Model.Terms(), " + "), row.Score, rows[0].Score.show
		if whole {
			model = row.Model.Formula()
		} else if model == "" {
			model = "(no terms)"
		}
		cells := []string{strconv.Itoa(i + 1), model, show(s.Value), show(row.Delta), show(s.Misfit), show(s.Penalty), strconv.FormatFloat(s.DF, 'f', 2, 64)}
		if corrected {
			cells = append(cells, strconv.FormatFloat(s.Correction, 'f', 2, 64))
		}
		table.Rows = append(table.Rows, cells)
	}
	return table
}

func (r *Ranking) page() render.Page {
	if r == nil || len(r.Rows) == 0 || !(*linear.Model)(r.Rows[0].Model).Valid() {
		return render.Page{Title: "No ranking", Lines: []string{"Only selection.Best ranks its candidates."}}
	}
	return render.Page{
		Title: "Ranking by " + r.Criterion, Label: (*linear.Model)(r.Rows[0].Model).Label(),
		Tables: r.tablesOf(shownInRanking), Notes: r.Notes,
	}
}

// String lays out the best candidates for a terminal.
func (r *Ranking) String() string { return r.page().Text() }

// HTML lays out the best candidates for a notebook.
func (r *Ranking) HTML() string { return r.page().HTML() }
