package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/pkg/lmm"
)

// estimatesInput holds the flags that take another program's estimates in place of DATA and FORMULA.
type estimatesInput struct {
	path    string
	terms   []string
	options lmm.EstimateOptions
}

func (e *estimatesInput) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&e.path, "estimates", "", "in place of DATA and FORMULA, a `file` of names, estimates and their covariance matrix")
	flags.IntVar(&e.options.ResidualDF, "residual-df", 0, "the `number` of residual degrees of freedom behind that covariance")
	flags.StringArrayVar(&e.terms, "term", nil, "make one term of the estimates whose names start with `NAME`, or of those in NAME=A,B")
	flags.StringVar(&e.options.Ratio, "ratio", "", "show the exponentials of the estimates under this `name`, such as \"hazard ratio\"")
}

// check refuses the flags that belong to the other kind of input.
func (e *estimatesInput) check(cmd *cobra.Command, args []string) error {
	given := cmd.Flags().Changed
	if !given("estimates") {
		for _, flag := range []string{"residual-df", "term", "ratio"} {
			if given(flag) {
				return usagef("--%s is an option of --estimates, which this analysis does not use", flag)
			}
		}
		return nil
	}
	switch {
	case e.path == "" || len(args) > 0:
		return usagef("--estimates takes one file, in place of DATA and FORMULA")
	case given("residual-df") && e.options.ResidualDF < 1:
		return usagef("--residual-df is %d; give a positive number, or leave it out", e.options.ResidualDF)
	}
	for _, flag := range []string{"family", "link", "quadrature", "ml", "weights", "known-variances", "variance-by", "correlation", "df", "where"} {
		if given(flag) {
			return usagef("--%s is about fitting a model to data, and --estimates gives one that is already fitted; leave it out", flag)
		}
	}
	return nil
}

func (e *estimatesInput) load(cmd *cobra.Command, in *input) (*lmm.Model, error) {
	table, err := in.read(cmd, e.path)
	if err != nil {
		return nil, err
	}
	e.options.Terms = map[string][]string{}
	for _, term := range e.terms {
		if name, columns, listed := strings.Cut(term, "="); listed && !strings.Contains(name, "(") {
			e.options.Terms[name] = append(e.options.Terms[name], splitTerms([]string{columns})...)
			continue
		}
		for _, name := range splitTerms([]string{term}) {
			e.options.Terms[name] = nil
		}
	}
	return lmm.FromEstimates(table, e.options)
}
