package selection

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
)

func init() { expose.Register(keptBy) }

// keptBy returns the terms that a built-in rule never leaves out.
func keptBy(rule Rule) rerun.Kept {
	switch rule := byvalue.Of(rule).(type) {
	case Backward:
		return rule.Keep
	case Forward:
		return rule.Keep
	case Best:
		return rule.Keep
	case Lasso:
		return rule.Keep
	case Chosen:
		return rule.Keep
	case Screen:
		return rule.Keep
	case ChangeInEstimate:
		return append(slices.Clip(rule.Keep), rule.Treatment)
	case Stages:
		first, then := keptBy(rule.First), keptBy(rule.Then)
		switch {
		case keepsFixedTerms(rule.First):
			return then
		case keepsFixedTerms(rule.Then):
			return first
		}
		return slices.DeleteFunc(slices.Clone(then), func(name string) bool { return linear.Match(name, first) < 0 })
	case interface{ Unwrap() Rule }: // a rule that prunes, as inferAfterPruning passes it on
		return keptBy(rule.Unwrap())
	}
	return nil
}

func keepsFixedTerms(rule Rule) bool {
	_, prunes := byvalue.Of(rule).(PruneRandom)
	return prunes
}
