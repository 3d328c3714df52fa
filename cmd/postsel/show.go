package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/pkg/lmm"
)

// showFlag chooses the table that fit prints.
type showFlag struct{ table string }

func (s *showFlag) addFlags(cmd *cobra.Command) {
	s.table = "summary"
	addChoice(cmd, &s.table, "show", "the table to print", "summary", "anova2", "anova3", "random-tests", "variance-intervals", "variance-shares")
}

// check refuses the flags that the chosen table would ignore.
func (s *showFlag) check(means *meansFlags, given func(flag string) bool) error {
	switch {
	case s.table != "summary" && given("means"):
		return usagef("--show %s and --means each print their own table; give one of them", s.table)
	case s.table == "variance-intervals":
		return means.parse(given)
	}
	return means.parse(given, "level")
}

// of returns the chosen table of a fit.
func (s *showFlag) of(ctx context.Context, fit *lmm.Fit, level float64) (report, error) {
	switch s.table {
	case "anova2":
		return fit.ANOVA(2)
	case "anova3":
		return fit.ANOVA(3)
	case "random-tests":
		return fit.RandomTests(ctx)
	case "variance-intervals":
		return fit.VarianceIntervals(ctx, level)
	case "variance-shares":
		return fit.VarianceShares()
	}
	return fit, nil
}
