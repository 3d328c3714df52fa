package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// stageFlags holds the steps that come before the rule of --select.
type stageFlags struct {
	screen float64
}

func (f *stageFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Float64Var(&f.screen, "screen", 0, "first test each term alone, and pass on those with at most this `p-value`")
}

// before returns the rule with the steps that come before it.
func (f *stageFlags) before(rule selection.Rule, keep []string, given func(flag string) bool) (selection.Rule, error) {
	if given("screen") {
		if err := checkShare("screen", f.screen, 0.2); err != nil {
			return nil, err
		}
		rule = selection.Stages{First: selection.Screen{Alpha: f.screen, Keep: keep}, Then: rule}
	}
	return rule, nil
}

// targetsNamed returns the named coefficients. The name of a term stands for all of its own.
func targetsNamed(model *lmm.Model, names []string) (targets []postsel.Target) {
	m := (*linear.Model)(model)
	for _, name := range names {
		terms, err := m.Find([]string{name})
		if err != nil || terms.Len() == 0 || slices.Contains(m.CoefficientNames(), name) {
			targets = append(targets, postsel.Coefficient(name))
			continue
		}
		for term := range terms.All() {
			if m.Term(term).Smooth != nil {
				targets = append(targets, postsel.Group{Term: name})
				continue
			}
			for _, column := range m.Term(term).Columns {
				targets = append(targets, postsel.Coefficient(m.Column(column).Name))
			}
		}
	}
	return targets
}
