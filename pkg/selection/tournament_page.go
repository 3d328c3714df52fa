package selection

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
)

// results is what a Tournament has to show.
type results struct {
	rule   Tournament
	chosen []*Selection
	final  *Ranking
	// winner is the round that the final's winner came from.
	winner int
}

func (r *results) tables() []render.Table {
	first := render.Table{
		Caption: fmt.Sprintf("First stage: the winner of each round. The final goes to %s.", r.rule.name(r.winner)),
		Columns: []render.Column{{Name: "round", Left: true}, {Name: "winner", Left: true}, {Name: "rows"}},
	}
	for i, chosen := range r.chosen {
		cells := []string{r.rule.name(i), "none", ""}
		if chosen != nil {
			cells[1], cells[2] = chosen.Model.Formula(), strconv.Itoa(chosen.Model.Len())
		}
		first.Rows = append(first.Rows, cells)
	}
	tables := r.final.tables()
	for i := range tables {
		tables[i].Caption = "Final. " + tables[i].Caption
	}
	return slices.Insert(tables, 0, first)
}

// entrants returns the formulas that a round lists, or else a description of its rule.
func (r Round) entrants() []string {
	if isNil(r.Rule) {
		return []string{"no rule"}
	}
	if best, ok := byvalue.Of(r.Rule).(Best); ok {
		if formulas, ok := best.models().(Formulas); ok && len(formulas) > 0 {
			return formulas
		}
	}
	return []string{r.Rule.String()}
}

// String names the round and its rule.
func (r Round) String() string {
	if isNil(r.Rule) {
		return r.Name + ": no rule"
	}
	return r.Name + ": " + r.Rule.String()
}

// HTML lists the round's candidates in a notebook.
func (r Round) HTML() string {
	return render.Page{Title: r.String(), Lines: r.entrants()}.HTML()
}

// HTML lists the rounds and their candidates in a notebook.
func (r Tournament) HTML() string {
	table := render.Table{Columns: []render.Column{{Name: "round", Left: true}, {Name: "candidates", Left: true}}}
	for i, round := range r.Rounds {
		name := r.name(i)
		for _, entrant := range round.entrants() {
			table.Rows, name = append(table.Rows, []string{name, entrant}), ""
		}
	}
	return render.Page{Title: "Tournament", Lines: []string{"Rule: " + r.String()}, Tables: []render.Table{table}}.HTML()
}
