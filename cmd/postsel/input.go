package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// input holds the flags that say how to read data files.
type input struct{ options frame.ReadOptions }

func (in *input) addFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &in.options
	flags.StringVar(&o.Sheet, "sheet", "", "the workbook's sheet, by `name` or number")
	flags.StringVar(&o.Separator, "separator", "", "the `character` between fields, or tab, or space")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal `mark`, . or ,")
	flags.StringVar(&o.Dates, "dates", "", "the `order` in dates such as 03/04/2015: dmy or mdy")
	flags.StringVar(&o.Encoding, "encoding", "", "the file's encoding, by `name`, such as windows-1250")
	flags.IntVar(&o.HeaderLine, "header-line", 0, "the `line` on which the table starts")
	flags.BoolVar(&o.NoHeader, "no-header", false, "the table has no header; its columns become V1, V2, ...")
	flags.StringSliceVar(&o.Missing, "missing", nil, "more `words` that mean a missing value")
	flags.StringSliceVar(&o.Text, "text", nil, "`columns` to keep as text")
	flags.StringSliceVar(&o.Numeric, "numeric", nil, "`columns` to read as numbers, other text becoming missing")
}

// read reads a file, or standard input if path is "-".
func (in *input) read(cmd *cobra.Command, path string) (*frame.Frame, error) {
	if path == "-" {
		data, err := frame.ReadFrom(cmd.InOrStdin(), in.options)
		if err != nil {
			return nil, fmt.Errorf("standard input: %w", err)
		}
		return data, nil
	}
	return frame.Read(path, in.options)
}

// modelInput holds the flags of a command whose arguments are DATA and FORMULA.
type modelInput struct {
	input
	model lmm.Options
}

func (in *modelInput) addFlags(cmd *cobra.Command) {
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) != 2 || strings.Contains(args[0], "~") && !strings.Contains(args[1], "~") && filepath.Ext(args[1]) != "" {
			return usagef(`give a data file and then a formula in quotes, as in: visits.csv "y ~ x + (1 | id)"`)
		}
		return nil
	}
	flags := cmd.Flags()
	flags.StringVar(&in.model.Family, "family", "", "the `name` of a binary or count response's distribution: binomial, poisson, negative-binomial")
	flags.StringVar(&in.model.Link, "link", "", "the `name` of the binomial family's link: logit (the default), probit, cloglog")
	flags.IntVar(&in.model.Quadrature, "quadrature", 1, "the `number` of quadrature points for one random intercept; 1 is Laplace's approximation")
	flags.BoolVar(&in.model.ML, "ml", false, "fit by maximum likelihood, not REML")
	flags.StringVar(&in.model.Weights, "weights", "", "the `column` of prior weights")
	flags.StringVar(&in.model.KnownVariances, "known-variances", "", "the `column` of known residual variances")
	flags.StringVar(&in.model.VarianceBy, "variance-by", "", "the `column` whose groups each have their own residual variance")
	flags.StringVar(&in.model.Correlation, "correlation", "", "serially correlated errors, as `\"ar1(TIME | GROUP)\"`")
	if cmd.Name() != "compare" { // a likelihood ratio has no denominator
		in.model.DF = "satterthwaite"
		addChoice(cmd, &in.model.DF, "df", "the method for t and F tests", "satterthwaite", "kenward-roger")
	}
	in.input.addFlags(cmd)
}

func (in *modelInput) load(cmd *cobra.Command, args []string) (*lmm.Model, error) {
	data, err := in.read(cmd, args[0])
	if err != nil {
		return nil, err
	}
	return lmm.New(data, args[1], in.model)
}
