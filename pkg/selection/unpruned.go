package selection

import (
	"context"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// unpruned is a rule that prunes random terms, as inference sees it: its choice is the
// fixed terms that the rule chooses, with all the random terms that it was given.
type unpruned struct{ Rule }

func init() {
	// Package postsel reads a rule as inference should see it, and then the rule's own selection back.
	expose.Register(func(rule Rule) Rule {
		if !prunes(rule) {
			return nil
		}
		return unpruned{rule}
	})
	expose.Register(func(s *Selection) *Selection { return s.pruned })
	rerun.Register(func(r unpruned) rerun.Rule { return allBuiltIn(r.chooses, r.Rule) })
}

// prunes reports whether the rule, or a part of it, is a PruneRandom.
func prunes(rule Rule) bool {
	switch rule := byvalue.Of(rule).(type) {
	case PruneRandom:
		return true
	case Stages:
		return prunes(rule.First) || prunes(rule.Then)
	case Tournament:
		return slices.ContainsFunc(rule.Rounds, func(round Round) bool { return prunes(round.Rule) })
	}
	return false
}

// Unwrap returns the rule as its user wrote it.
func (r unpruned) Unwrap() Rule { return r.Rule }

func (r unpruned) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	chosen, err := selectWithin(ctx, r.Rule, (*linear.Model)(model))
	if err != nil {
		return nil, err
	}
	restored, err := withRandomTermsOf((*linear.Model)(model), (*linear.Model)(chosen.Model))
	if err != nil {
		return nil, err
	}
	out := *chosen
	out.Model, out.pruned = (*lmm.Model)(restored), chosen
	return &out, nil
}

func (r unpruned) chooses(ctx context.Context, at rerun.Point) (bool, error) {
	chosen, err := winnerOf(ctx, r.Rule, at.Model, newLinePoint(at))
	if err != nil {
		return false, err
	}
	return isSelected(at)(withRandomTermsOf(at.Model, chosen))
}

// withRandomTermsOf returns the chosen fixed terms, on the chosen rows, with the full model's random terms.
func withRandomTermsOf(full, chosen *linear.Model) (*linear.Model, error) {
	names := chosen.Names(chosen.Terms())
	if terms, err := full.Find(names); err == nil && chosen.Len() == full.Len() {
		return full.Sub(terms)
	}
	return full.VariantOn(full.Design().Formula.With(names), chosen.Design().Rows)
}
