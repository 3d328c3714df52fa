package selection

import (
	"context"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Rule chooses a model. It must give the same answer whenever it sees the same
// data, and be safe for concurrent use. Func makes a rule of any function.
type Rule interface {
	Select(ctx context.Context, model *lmm.Model) (*Selection, error)
	// String says in a phrase what the rule does.
	String() string
}

// Selection is a rule's choice.
type Selection struct {
	// Model is the chosen model.
	Model *lmm.Model
	// Path lists the steps of a stepwise rule.
	Path []Step
	// Notes says what the rule could not do, if anything.
	Notes []string

	notes []note.Note
	rule  string
	// pruned is the rule's own selection, if Model has had its random terms restored.
	pruned *Selection
	// detail is what a rule that is not stepwise has to show.
	detail interface{ tables() []render.Table }
}

// Step is one decision of a stepwise rule.
type Step struct {
	// Action is "drop" or "add", and for the terms left at the end "stay" or "stay out".
	Action string
	// Test is the term's test in the model at that step.
	Test lmm.Test
}

// Terms returns the chosen fixed terms, without the intercept.
func (s *Selection) Terms() []string {
	if s == nil {
		return nil
	}
	return s.Model.Terms()
}

// Warnings returns the Notes with their kinds.
func (s *Selection) Warnings() []frame.Warning {
	if s == nil {
		return nil
	}
	return note.Recover(s.Notes, s.notes)
}

func (s *Selection) note(notes ...note.Note) {
	s.notes, s.Notes = append(s.notes, notes...), append(s.Notes, note.Strings(notes)...)
}

func (s *Selection) page() render.Page {
	if s == nil || !(*linear.Model)(s.Model).Valid() {
		return render.Page{Title: "No selection"}
	}
	chosen := "nothing"
	if terms := s.Terms(); len(terms) > 0 {
		chosen = strings.Join(terms, ", ")
	}
	page := render.Page{
		Title: "Selected: " + chosen, Label: (*linear.Model)(s.Model).Label(),
		Lines: []string{"Model: " + s.Model.Formula()}, Notes: append(s.Model.Notes(), s.Notes...),
	}
	if s.rule != "" {
		page.Lines = append(page.Lines, "Rule: "+s.rule)
	}
	if len(s.Path) > 0 {
		page.Tables = append(page.Tables, s.pathTable())
	}
	if s.detail != nil {
		page.Tables = append(page.Tables, s.detail.tables()...)
	}
	return page
}

func (s *Selection) pathTable() render.Table {
	table := render.Table{Caption: "Path. These p-values steer the rule; they do not allow for selection.", Columns: []render.Column{
		{Name: "step"}, {Name: "action", Left: true}, {Name: "term", Left: true}, {Name: "NumDF"}, {Name: "DenDF"}, {Name: "F"}, {Name: "p"},
	}}
	for i, step := range s.Path {
		number, t := "", step.Test
		if step.Action == actionDrop || step.Action == actionAdd {
			number = strconv.Itoa(i + 1)
		}
		table.Rows = append(table.Rows, []string{
			number, step.Action, t.Term, strconv.Itoa(int(t.DF1)), render.DF(t.DF2), render.Number(t.F), render.P(t.P),
		})
	}
	return table
}

// String shows the choice and its path in a terminal.
func (s *Selection) String() string { return s.page().Text() }

// HTML shows the choice and its path in a notebook.
func (s *Selection) HTML() string { return s.page().HTML() }
