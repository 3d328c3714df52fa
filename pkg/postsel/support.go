package postsel

import (
	"fmt"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/pkg/selection"
)

// feature is a property of a model, a rule or a target that a method may have no theory for.
type feature struct {
	// name is a plural noun phrase that fits "has no theory for ...".
	name string
	// detect names the analysis's own case of a model's feature, or returns "".
	detect func(m *linear.Model) string
	// excludes lists the rules and targets that no method has a theory for in a model with the feature.
	excludes []*feature
	// matches reports whether a rule has the feature.
	matches func(rule selection.Rule) bool
	// write says how to ask for such a rule, in Go and on the command line.
	write [2]string
}

func when(has bool, name string) string {
	if has {
		return name
	}
	return ""
}

// A model has any number of these features.
var (
	smoothTerms = &feature{name: "smooth terms", detect: func(m *linear.Model) string {
		return when(len(m.Smooths()) > 0, "the smooth term "+strings.Join(m.SmoothNames(), ", "))
	}}
	groupVariances = &feature{name: "a residual variance for each group", detect: func(m *linear.Model) string {
		return when(m.Design().Strata != nil, note.Words("VarianceBy", "--variance-by"))
	}}
	serialErrors = &feature{name: "serially correlated errors", detect: func(m *linear.Model) string {
		return when(m.Design().Series != nil, "serially correlated errors")
	}}
	wideModels = &feature{name: "more candidate columns than rows", detect: func(m *linear.Model) string {
		p, n := m.Width(m.Terms()), m.Len()
		return when(p >= n, fmt.Sprintf("%d columns for %d rows, and needs more rows than columns", p, n))
	}}
	generalisedModels = &feature{name: "binary and count responses", excludes: []*feature{caicRule, mixedParameters}, detect: func(m *linear.Model) string {
		return when(m.Exact().Generalised(), "a "+m.Exact().Design().Family.Name()+" response")
	}}
	otherEstimates = &feature{name: "another program's estimates", excludes: []*feature{caicRule, mixedParameters}, detect: func(m *linear.Model) string {
		return when(m.OnlyEstimates(), "estimates without their data")
	}}

	modelFeatures = []*feature{generalisedModels, otherEstimates, smoothTerms, groupVariances, serialErrors, wideModels}
)

// A rule has the first of these features that matches it.
var (
	caicRule = &feature{name: "selection by cAIC", write: [2]string{"selection.Best{}", "--select caic"}, matches: func(rule selection.Rule) bool {
		best, ok := rule.(selection.Best)
		criterion := byvalue.Of(best.Criterion)
		_, caic := criterion.(selection.CAIC)
		return ok && (caic || criterion == nil)
	}}
	lassoRule = &feature{name: "the lasso", write: [2]string{"selection.Lasso{}", "--select lasso"}, matches: func(rule selection.Rule) bool {
		_, ok := rule.(selection.Lasso)
		return ok
	}}
	otherRules = &feature{name: "any other rule, your own too", matches: func(selection.Rule) bool { return true }}

	// A choice by eye has seen all the data, and cannot be run again.
	ownChoice = &feature{name: "a choice that you made by eye", matches: isOwnChoice}

	statedRules  = []*feature{caicRule, lassoRule, otherRules}
	ruleFeatures = []*feature{ownChoice, caicRule, lassoRule, otherRules}
)

// isOwnChoice reports whether the rule, or a part of it, is a selection.Chosen.
func isOwnChoice(rule selection.Rule) bool {
	switch rule := byvalue.Of(rule).(type) {
	case selection.Chosen:
		return true
	case selection.Stages:
		return isOwnChoice(rule.First) || isOwnChoice(rule.Then)
	case selection.Tournament:
		return slices.ContainsFunc(rule.Rounds, func(round selection.Round) bool { return isOwnChoice(round.Rule) })
	}
	return false
}

// A target says which of these it is.
var (
	combinations    = &feature{name: "coefficients and their combinations"}
	mixedParameters = &feature{name: "mixed parameters"}
	curves          = &feature{name: "points of a curve"}
	wholeTerms      = &feature{name: "tests of a whole term"}

	targetFeatures = []*feature{combinations, mixedParameters, curves, wholeTerms}
)

// support is what one method has a theory for. A feature that is not listed is refused.
type support struct {
	method Method
	// valid is false for a method that is never offered as an alternative.
	valid                  bool
	models, rules, targets []*feature
}

// supports is the one table of what each method needs. The manual's is written from it.
func supports() []support {
	type list = []*feature
	return []support{
		{Conditional{}, true, list{generalisedModels, otherEstimates, smoothTerms, groupVariances, serialErrors, wideModels}, statedRules, list{combinations, mixedParameters, curves, wholeTerms}},
		{Carve{}, true, list{generalisedModels, otherEstimates, smoothTerms, groupVariances, serialErrors, wideModels}, statedRules, list{combinations, mixedParameters, curves}},
		{Split{}, true, list{generalisedModels, smoothTerms, groupVariances, serialErrors, wideModels}, statedRules, list{combinations, curves, wholeTerms}},
		{Simultaneous{}, true, list{generalisedModels, otherEstimates, groupVariances, serialErrors}, ruleFeatures, list{combinations}},
		{PostCAIC{}, true, list{}, list{caicRule}, list{combinations, mixedParameters}},
		{UniformLasso{}, true, list{groupVariances, serialErrors}, list{lassoRule}, list{combinations}},
		{Naive{}, false, modelFeatures, ruleFeatures, targetFeatures},
	}
}

// supportOf finds a method's row. A user's type that embeds a method has that method's.
func supportOf(method Method) support {
	all := supports()
	return all[slices.IndexFunc(all, func(s support) bool { return s.method.traits().name == method.traits().name })]
}

// lacks names the first thing in the analysis that the method has no theory for, or returns "".
func (s support) lacks(a Analysis) string {
	for _, f := range modelFeatures {
		if !slices.Contains(s.models, f) {
			if own := f.detect(a.model()); own != "" {
				return "for " + own
			}
		}
	}
	rule := ruleFeatures[slices.IndexFunc(ruleFeatures, func(f *feature) bool { return f.matches(a.Rule) })]
	if rule == ownChoice && !slices.Contains(s.rules, rule) {
		return "after " + rule.name
	} else if !slices.Contains(s.rules, rule) {
		needed := s.rules[0]
		return fmt.Sprintf("after %s, and holds only after %s (%s)", a.Rule, needed.name, note.Words(needed.write[0], needed.write[1]))
	}
	for _, target := range a.Targets {
		if !slices.Contains(s.targets, target.feature()) {
			return fmt.Sprintf("for %s, such as %s", target.feature().name, target)
		}
	}
	return ""
}

// checkSupport refuses a combination with no theory behind it, and names the methods that have one.
func (a Analysis) checkSupport() error {
	if err := a.checkExclusions(); err != nil {
		return err
	}
	lack := supportOf(a.Method).lacks(a)
	if lack == "" {
		return nil
	}
	var others []string
	for _, s := range supports() {
		if s.valid && s.lacks(a) == "" {
			others = append(others, note.Words(fmt.Sprintf("%T{}", s.method), "--method "+s.method.String()))
		}
	}
	if others == nil && isOwnChoice(a.Rule) {
		return fmt.Errorf("the method %s has no theory %s; no method serves this analysis after a choice by eye, so state the choice as a rule and use %s",
			a.Method, lack, note.Words("postsel.Conditional{}", "--method conditional"))
	} else if others == nil {
		return fmt.Errorf("the method %s has no theory %s; no one method serves all of this analysis, so use %s with fewer targets",
			a.Method, lack, note.Words("postsel.Conditional{}", "--method conditional"))
	}
	return fmt.Errorf("the method %s has no theory %s; use %s", a.Method, lack, strings.Join(others, " or "))
}
