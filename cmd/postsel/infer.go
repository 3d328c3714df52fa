package main

import (
	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// inferFlags holds the choices of an analysis.
type inferFlags struct {
	rule, method, adjust, plot string
	keep                       []string
	alpha, level               float64
	seed                       int
}

func newInferCommand() *cobra.Command {
	var in modelInput
	var out output
	f := inferFlags{rule: "backward", method: "conditional"}
	cmd := &cobra.Command{
		Use:   "infer DATA FORMULA",
		Short: "Select a model, and give intervals that allow for the selection",
		Long: "Select among the formula's fixed terms, and give intervals that allow for the selection.\n\n" +
			"DATA is a CSV, TSV, gzip or xlsx file, or - for standard input.",
		Example: `  postsel infer visits.csv "chol ~ sex + age + time + bmi + (1 | id)" --keep time --plot forest.svg`,
		RunE: func(cmd *cobra.Command, args []string) error {
			analysis, err := f.analysis()
			if err != nil {
				return err
			}
			if analysis.Model, err = in.load(cmd, args); err != nil {
				return err
			}
			result, err := analysis.Run(withProgress(cmd))
			if err != nil {
				return err
			}
			return out.write(cmd, result)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addChoice(cmd, &f.rule, "select", "the rule that chooses the model", "backward", "forward")
	flags.StringArrayVar(&f.keep, "keep", nil, "`terms` that are always in the model, separated by commas")
	flags.Float64Var(&f.alpha, "alpha", 0.05, "the `p-value` at which backward and forward selection stop")
	addChoice(cmd, &f.method, "method", "how the choice is paid for", "conditional", "naive")
	addLevel(cmd, &f.level)
	addChoice(cmd, &f.adjust, "adjust", "add p-values adjusted for their number", string(postsel.Holm), string(postsel.BH))
	flags.IntVar(&f.seed, "seed", 0, "the `seed` of a rule or method that draws random numbers")
	out.addFlags(cmd)
	in.addFlags(cmd)
	return cmd
}

func (f *inferFlags) analysis() (postsel.Analysis, error) {
	a := postsel.Analysis{Level: f.level, Adjust: postsel.Adjustment(f.adjust)}
	if err := checkShare("level", f.level, 0.95); err != nil {
		return a, err
	}
	if err := checkShare("alpha", f.alpha, 0.05); err != nil {
		return a, err
	}
	keep := splitTerms(f.keep)
	a.Rule = map[string]selection.Rule{
		"backward": selection.Backward{Alpha: f.alpha, Keep: keep},
		"forward":  selection.Forward{Alpha: f.alpha, Keep: keep},
	}[f.rule]
	a.Method = map[string]postsel.Method{
		"conditional": postsel.Conditional{},
		"naive":       postsel.Naive{},
	}[f.method]
	return a, nil
}
