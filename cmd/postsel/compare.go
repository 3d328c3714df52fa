package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/pkg/lmm"
)

func newCompareCommand() *cobra.Command {
	var in modelInput
	var out output
	cmd := &cobra.Command{
		Use:   "compare DATA FORMULA FORMULA...",
		Short: "Compare models by likelihood ratio, AIC and BIC",
		Long: "Sort models by their number of parameters, and test each against the one before it.\n" +
			"If their fixed terms differ, they are fitted by ML.\n\n" +
			"DATA is a file, or - for standard input.",
		Example: `  postsel compare visits.csv "chol ~ time + (1 | id)" "chol ~ time + (time | id)"`,
		RunE: func(cmd *cobra.Command, args []string) error {
			data, err := in.read(cmd, args[0])
			if err != nil {
				return err
			}
			models := make([]*lmm.Model, len(args)-1)
			for i, formula := range args[1:] {
				if models[i], err = lmm.New(data, formula, in.model); err != nil {
					return err
				}
			}
			comparison, err := lmm.Compare(cmd.Context(), models...)
			if err != nil {
				return err
			}
			return out.write(cmd, comparison)
		},
	}
	cmd.Flags().SortFlags = false
	out.addFlags(cmd)
	in.addFlags(cmd)
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) < 3 || slices.ContainsFunc(args[1:], func(arg string) bool { return !strings.Contains(arg, "~") }) {
			return usagef(`give a data file and then two or more formulas in quotes, as in: visits.csv "y ~ 1 + (1 | id)" "y ~ x + (1 | id)"`)
		}
		return nil
	}
	return cmd
}
