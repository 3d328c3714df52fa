package selection

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Stages runs one rule on the model that another has chosen, as in
//
//	selection.Stages{First: selection.Lasso{}, Then: selection.Backward{}}
//
// Either may be any rule, Stages and Tournament too. Inference conditions on
// the last choice alone, however the first stage led to it.
type Stages struct {
	First, Then Rule
}

func (r Stages) String() string {
	if r.check() != nil {
		return "two stages"
	}
	return fmt.Sprintf("%s, then %s", r.First, r.Then)
}

func (r Stages) check() error {
	if isNil(r.First) || isNil(r.Then) {
		return errors.New("a stage has no rule; write selection.Stages{First: selection.Lasso{}, Then: selection.Backward{}}")
	}
	return nil
}

// Select runs both stages.
func (r Stages) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if isGeneralised(model) {
		return onApproximation(ctx, r, model)
	}
	m := (*linear.Model)(model)
	if !m.Valid() {
		return nil, linear.ErrNoModel
	}
	if err := r.check(); err != nil {
		return nil, err
	}
	out, parts := &Selection{rule: r.String()}, &stageList{}
	for i, rule := range []Rule{r.First, r.Then} {
		chosen, err := selectWithin(ctx, rule, m)
		if err != nil {
			return nil, fmt.Errorf("stage %d: %w", i+1, err)
		}
		m, out.Model = (*linear.Model)(chosen.Model), chosen.Model
		out.note(note.Prefixed(fmt.Sprintf("Stage %d: ", i+1), chosen.Warnings())...)
		parts.rules, parts.chosen = append(parts.rules, rule.String()), append(parts.chosen, chosen)
	}
	out.detail = parts
	return out, nil
}

func init() {
	rerun.Register(func(r Stages) rerun.Rule { return allBuiltIn(r.chooses, r.First, r.Then) })
}

func (r Stages) chooses(ctx context.Context, at rerun.Point) (bool, error) {
	return isSelected(at)(r.winner(ctx, at.Model, newLinePoint(at)))
}

func (r Stages) winner(ctx context.Context, m *linear.Model, at *linePoint) (*linear.Model, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	first, err := winnerOf(ctx, r.First, m, at)
	if err != nil {
		return nil, fmt.Errorf("stage 1: %w", err)
	}
	return winnerOf(ctx, r.Then, first, at)
}

// stageList is what Stages has to show.
type stageList struct {
	rules  []string
	chosen []*Selection
}

func (l *stageList) tables() []render.Table {
	tables := []render.Table{{Caption: "Stages", Columns: []render.Column{{Name: "stage"}, {Name: "rule", Left: true}, {Name: "choice", Left: true}}}}
	for i, chosen := range l.chosen {
		tables[0].Rows = append(tables[0].Rows, []string{fmt.Sprint(i + 1), l.rules[i], chosen.Model.Formula()})
		for _, table := range chosen.page().Tables {
			table.Caption = fmt.Sprintf("Stage %d. %s", i+1, table.Caption)
			tables = append(tables, table)
		}
	}
	return tables
}

// Parts returns the choices that led to this one: those of the two stages of
// Stages, or of each round of a Tournament, with nil for a round that had no
// winner. It is nil for any other rule.
func (s *Selection) Parts() []*Selection {
	if s != nil {
		switch detail := s.detail.(type) {
		case *stageList:
			return slices.Clone(detail.chosen)
		case *results:
			return slices.Clone(detail.chosen)
		}
	}
	return nil
}
