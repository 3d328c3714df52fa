package main

import "github.com/spf13/cobra"

func newFitCommand() *cobra.Command {
	var in modelInput
	var out output
	var paper reportFlag
	cmd := &cobra.Command{
		Use:   "fit DATA FORMULA",
		Short: "Fit a linear mixed model",
		Long: "Fit a linear mixed model, and print a summary like lme4's.\n\n" +
			"DATA is a CSV, TSV, gzip or xlsx file, or - for standard input.",
		Example: `  postsel fit visits.csv "chol ~ sex + age + time + (1 | id)"
  postsel fit visits.csv "chol ~ sex + s(time) + te(age, bmi) + (1 | id)"`,
		RunE: func(cmd *cobra.Command, args []string) error {
			model, err := in.load(cmd, args)
			if err != nil {
				return err
			}
			fit, err := model.Fit(cmd.Context())
			if err != nil {
				return err
			}
			if err := out.write(cmd, fit); err != nil {
				return err
			}
			return paper.save(fit)
		},
	}
	cmd.Flags().SortFlags = false
	out.addFlags(cmd)
	paper.addFlags(cmd)
	in.addFlags(cmd)
	return cmd
}
