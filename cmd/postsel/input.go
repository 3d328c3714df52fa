package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/table/access"
	"github.com/postsel-go/postsel/internal/table/tabular"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// input holds the flags that say how to read data files.
type input struct {
	options tabular.Options
	where   []string
}

func (in *input) addFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &in.options
	flags.StringVar(&o.Sheet, "sheet", "", "the workbook's sheet, by `name` or number")
	flags.StringVar(&o.Separator, "separator", "", "the `character` between fields, or tab, or space")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal `mark`, . or ,")
	flags.StringVar(&o.Dates, "dates", "", "the `order` in dates such as 03/04/2015: dmy or mdy")
	flags.StringVar(&o.Encoding, "encoding", "", "the file's encoding, by `name`, such as windows-1250")
	flags.IntVar(&o.HeaderLine, "header-line", 0, "the `line` on which the table starts")
	flags.BoolVar(&o.NoHeader, "no-header", false, "the table has no header; its columns become V1, V2, ...")
	flags.StringSliceVar(&o.Missing, "missing", nil, "more `codes` for a missing value, as -99, or as age=99 for one column")
	flags.StringSliceVar(&o.Text, "text", nil, "`columns` to keep as text")
	flags.StringSliceVar(&o.Numeric, "numeric", nil, "`columns` to read as numbers, other text becoming missing")
	flags.StringArrayVar(&in.where, "where", nil, "keep the rows that meet a `condition`, such as \"age >= 40 & arm != 'placebo'\"")
}

// read reads a file, or standard input if path is "-", and keeps the rows that --where asks for.
func (in *input) read(cmd *cobra.Command, path string) (*frame.Frame, error) {
	var stream io.Reader
	if path == "-" {
		stream = cmd.InOrStdin()
	}
	data, err := access.To[*frame.Frame, frame.Column]().Read(path, stream, in.options)
	if err != nil && path == "-" {
		err = fmt.Errorf("standard input: %w", err)
	}
	for i := 0; err == nil && i < len(in.where); i++ {
		if data, err = data.Where(in.where[i]); err != nil {
			err = fmt.Errorf("--where: %w", err)
		}
	}
	return data, err
}

// beside returns the flags for a second file. Those for how values are written hold for
// it too, but not those for which rows to read, nor for columns and codes that it lacks.
func (in input) beside() *input {
	in.options.Sheet, in.options.HeaderLine, in.options.Lenient, in.where = "", 0, true, nil
	return &in
}

// readSample is read for a file that has a second one beside it, unless other is
// empty. The codes of --missing need to match in only one of them.
func (in input) readSample(cmd *cobra.Command, path, other string) (*frame.Frame, error) {
	data, err := in.read(cmd, path)
	if !errors.As(err, new(tabular.UnmatchedError)) || other == "" || path == "-" || other == "-" {
		return data, err
	}
	strict := in.beside()
	strict.options.Lenient, strict.options.Text, strict.options.Numeric = false, nil, nil
	if _, failure := strict.read(cmd, other); failure != nil {
		return nil, err
	}
	in.options.Lenient = true
	return in.read(cmd, path)
}

// shieldFormulas puts a space before each formula that starts with a minus sign, so that it is not taken for a flag.
func shieldFormulas(args []string) []string {
	shielded := append([]string{}, args...) // given nil, cobra reads os.Args
	for i, arg := range args {
		if strings.HasPrefix(arg, "-") && !strings.HasPrefix(arg, "--") && strings.Contains(arg, "~") {
			shielded[i] = " " + arg
		}
	}
	return shielded
}

// modelInput holds the flags of a command whose arguments are DATA and FORMULA.
type modelInput struct {
	input
	model     lmm.Options
	estimates estimatesInput
}

func (in *modelInput) addFlags(cmd *cobra.Command) {
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if err := in.estimates.check(cmd, args); err != nil || in.estimates.path != "" {
			return err
		}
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
	if cmd.Name() == "infer" {
		in.estimates.addFlags(cmd)
	}
	in.input.addFlags(cmd)
}

func (in *modelInput) load(cmd *cobra.Command, args []string) (*lmm.Model, error) {
	if in.estimates.path != "" {
		return in.estimates.load(cmd, &in.input)
	}
	data, err := in.read(cmd, args[0])
	if err != nil {
		return nil, err
	}
	return lmm.New(data, args[1], in.model)
}
