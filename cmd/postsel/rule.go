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
	screen, alphaRandom float64
	random              string
	keepRandom          []string
}

func (f *stageFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Float64Var(&f.screen, "screen", 0, "first test each term alone, and pass on those with at most this `p-value`")
	addChoice(cmd, &f.random, "select-random", "first prune the random terms, by likelihood ratio or until the fit is not singular", "lrt", "singular")
	flags.Lookup("select-random").NoOptDefVal = "lrt"
	flags.Float64Var(&f.alphaRandom, "alpha-random", 0, "the `p-value` at which --select-random stops (0.1 by default)")
	flags.StringArrayVar(&f.keepRandom, "keep-random", nil, "grouping `factors` whose last random effect --select-random leaves")
}

// checkArgs explains "--select-random singular". A flag whose value is optional leaves the next word as an argument.
func (f *stageFlags) checkArgs(_ *cobra.Command, args []string) error {
	for _, word := range []string{"lrt", "singular"} {
		if f.random != "" && len(args) > 2 && slices.Contains(args, word) {
			return usagef("write --select-random=%s, with an equals sign", word)
		}
	}
	return nil
}

// before returns the rule with the steps that come before it.
func (f *stageFlags) before(rule selection.Rule, keep []string, given func(flag string) bool) (selection.Rule, error) {
	if given("screen") {
		if err := checkShare("screen", f.screen, 0.2); err != nil {
			return nil, err
		}
		rule = selection.Stages{First: selection.Screen{Alpha: f.screen, Keep: keep}, Then: rule}
	}
	if given("alpha-random") {
		if err := checkShare("alpha-random", f.alphaRandom, 0.1); err != nil {
			return nil, err
		}
	}
	if f.random != "" {
		prune := selection.PruneRandom{Alpha: f.alphaRandom, Singular: f.random == "singular", Keep: splitTerms(f.keepRandom)}
		rule = selection.Stages{First: prune, Then: rule}
	} else if given("alpha-random") || given("keep-random") {
		return nil, usagef("--alpha-random and --keep-random are options of --select-random; add that")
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
