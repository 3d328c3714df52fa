package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

func newFitCommand() *cobra.Command {
	var in modelInput
	var out output
	var paper reportFlag
	var means meansFlags
	var show showFlag
	cmd := &cobra.Command{
		Use:   "fit DATA FORMULA",
		Short: "Fit a linear mixed model",
		Long: "Fit a linear mixed model, and print a summary like lme4's.\n\n" +
			"DATA is a CSV, TSV, gzip, xlsx or Parquet file, or - for standard input.",
		Example: `  postsel fit visits.csv "chol ~ sex + age + time + (1 | id)"
  postsel fit visits.csv "chol ~ sex + s(time) + te(age, bmi) + (1 | id)"
  postsel fit trial.csv "score ~ arm * sex + baseline + (1 | site)" --means arm --control placebo`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := show.check(&means, cmd.Flags().Changed); err != nil {
				return err
			}
			if err := checkShare("level", means.options.Level, 0.95); err != nil {
				return err
			}
			model, err := in.load(cmd, args)
			if err != nil {
				return err
			}
			fit, err := model.Fit(cmd.Context())
			if err != nil {
				return err
			}
			var shown report = fit
			var further []fmt.Stringer
			if means.options.Of != "" {
				estimated, err := fit.Means(cmd.Context(), means.options)
				if err != nil {
					return err
				}
				shown, further = fitWithMeans{fit, estimated}, []fmt.Stringer{estimated}
			}
			if show.table != "summary" {
				if shown, err = show.of(cmd.Context(), fit, means.options.Level); err != nil {
					return err
				}
				further = []fmt.Stringer{shown}
			}
			if err := out.write(cmd, shown); err != nil {
				return err
			}
			return paper.save(fit, further...)
		},
	}
	cmd.Flags().SortFlags = false
	show.addFlags(cmd)
	means.addFlags(cmd)
	addLevel(cmd, &means.options.Level)
	out.addFlags(cmd)
	paper.addFlags(cmd)
	in.addFlags(cmd)
	return cmd
}
