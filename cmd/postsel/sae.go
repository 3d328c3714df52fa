package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
	"github.com/postsel-go/postsel/pkg/viz"
)

// saeFlags holds the choices of a small-area analysis.
type saeFlags struct {
	analysis                      sae.Analysis
	population, census, variances string
	rule, method, plot            string
	keep                          []string
	draws, seed                   int
	logShift                      bool
	// notes are those of the flags and of the transform.
	notes []string
}

func newSAECommand() *cobra.Command {
	var in input
	var out output
	var f saeFlags
	cmd := &cobra.Command{
		Use:   "sae SAMPLE FORMULA",
		Short: "Estimate the means of small areas",
		Long: "Estimate the mean of every area, with its MSE and an interval. The formula has one random term, (1 | area).\n\n" +
			"The population file has a row for each area, with the area and the covariates' means under the sample's column names. " +
			"Terms are selected only with --select. The method is then the one meant for the criterion: " +
			"post-caic, post-obsp, or for cscaic the bootstrap.",
		Example: `  postsel sae sample.csv "y ~ x1 + x2 + (1 | area)" --population areas.csv --size N --select caic
  postsel sae direct.csv "y ~ x1 + (1 | area)" --known-variances v`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return usagef(`give a sample's file and a formula in quotes, as in: sample.csv "y ~ x + (1 | area)" --population areas.csv`)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(); err != nil {
				return err
			}
			f.noteUnused(cmd.Flags().Changed)
			ctx := withProgress(cmd)
			if err := f.load(ctx, cmd, in, args); err != nil {
				return err
			}
			result, err := f.analysis.Run(ctx)
			if err != nil {
				return err
			}
			result.Notes = append(result.Notes, f.notes...)
			if err := out.write(cmd, result); err != nil || f.plot == "" {
				return err
			}
			if result.Original != nil {
				result = result.Original
			}
			return viz.Areas(result).Save(f.plot)
		},
	}
	flags, a := cmd.Flags(), &f.analysis
	flags.SortFlags = false
	flags.StringVar(&f.population, "population", "", "the `file` with a row of covariate means for each area")
	flags.StringVar(&a.Size, "size", "", "its `column` of population sizes, for the finite-population mean")
	flags.StringVar(&f.census, "census", "", "a `file` with a row for each unit, in place of --population")
	flags.StringVar(&a.Weights, "weights", "", "the sample's `column` of survey weights")
	flags.BoolVar(&a.ExactMeans, "exact-means", false, "treat covariate means estimated from --weights as exact")
	flags.StringVar(&f.variances, "known-variances", "", "the `column` of sampling variances, for a Fay-Herriot model")
	flags.BoolVar(&f.logShift, "log-shift", false, "model log(y + c), with the c that makes the residuals least skewed")
	flags.BoolVar(&a.Synthetic, "synthetic", false, "estimate the regression part, without the areas' own effects")
	addChoice(cmd, &f.rule, "select", "the criterion that chooses among all subsets of the terms", "caic", "cscaic", "obsp")
	flags.StringArrayVar(&f.keep, "keep", nil, "`terms` that are always in the model, separated by commas")
	addChoice(cmd, &f.method, "method", "how the intervals are made", "naive", "first-order", "conditional", "bootstrap", "post-caic", "post-obsp")
	addLevel(cmd, &a.Level)
	flags.IntVar(&f.draws, "draws", 0, "the `number` of draws of a method that simulates")
	flags.IntVar(&f.seed, "seed", 0, "the `seed` of such a method")
	flags.StringVar(&f.plot, "plot", "", "draw the intervals in this .svg, .png or .pdf `file`")
	out.addFlags(cmd)
	in.addFlags(cmd)
	return cmd
}

// check refuses flags that contradict each other, and sets the rule and the method.
func (f *saeFlags) check() error {
	a := &f.analysis
	meant := map[string]string{"": "naive", "caic": "post-caic", "cscaic": "bootstrap", "obsp": "post-obsp"}[f.rule]
	if f.method == "" {
		f.method = meant
	}
	switch criterion, post := strings.CutPrefix(f.method, "post-"); {
	case f.population == "" && f.census == "" && a.Weights == "" && f.variances == "":
		return usagef("give the covariates' means with --population, --census or --weights, or a Fay-Herriot model with --known-variances")
	case f.population != "" && f.census != "":
		return usagef("give --population or --census, not both")
	case a.Size != "" && f.population == "":
		return usagef("--size names a column of the --population file, so give that too")
	case a.ExactMeans && a.Weights == "":
		return usagef("--exact-means needs --weights")
	case f.keep != nil && f.rule == "":
		return usagef("--keep needs --select; without it every term is kept")
	case post && f.method != meant:
		return usagef("--method %s needs --select %s; --method bootstrap works after any criterion", f.method, criterion)
	case f.method == "conditional" && f.rule == "":
		return usagef("--method conditional needs --select; without it there is no choice to allow for")
	case f.draws < 0:
		return usagef("--draws is %d; it must be positive", f.draws)
	}
	if f.rule != "" {
		a.Rule = selection.Best{Keep: splitTerms(f.keep), Criterion: map[string]selection.Criterion{
			"caic": selection.CAIC{}, "cscaic": selection.CScAIC{}, "obsp": selection.OBSP{},
		}[f.rule]}
	}
	a.Method = map[string]sae.Method{
		"naive":       sae.Naive{},
		"first-order": sae.Naive{FirstOrder: true},
		"conditional": sae.Conditional{},
		"bootstrap":   sae.Bootstrap{Draws: f.draws, Seed: f.seed},
		"post-caic":   sae.PostCAIC{Draws: f.draws, Seed: f.seed},
		"post-obsp":   sae.PostOBSP{Draws: f.draws, Seed: f.seed},
	}[f.method]
	return checkShare("level", a.Level, 0.95)
}

// noteUnused says which flags the method has no use for.
func (f *saeFlags) noteUnused(given func(flag string) bool) {
	if !slices.Contains([]string{"naive", "first-order", "conditional"}, f.method) {
		return
	}
	for _, flag := range []string{"draws", "seed"} {
		if given(flag) {
			f.notes = append(f.notes, fmt.Sprintf("--%s has no effect, because the %s method does not simulate; --method bootstrap does.", flag, f.method))
		}
	}
}

// expandDot writes out the formula's terms, so that "." leaves out the columns that describe the design.
func (f *saeFlags) expandDot(sample *frame.Frame, source string) (string, error) {
	if !strings.Contains(source, ".") {
		return source, nil
	}
	resolve := func(typed string) (string, error) {
		column, err := sample.Column(typed)
		return column.Name(), err
	}
	dot := slices.Clone(sample.Names())
	for _, typed := range []string{f.analysis.Weights, f.analysis.Size, f.variances} {
		if name, err := resolve(typed); err == nil {
			dot = slices.DeleteFunc(dot, func(other string) bool { return other == name })
		}
	}
	parsed, err := formula.Parse(source, formula.Columns{Dot: dot, Resolve: resolve})
	if err != nil {
		return "", err
	}
	var terms []string
	for _, term := range parsed.Fixed.Terms {
		terms = append(terms, parsed.Name(term))
	}
	return parsed.With(terms), nil
}

// load reads the files, and makes the model.
func (f *saeFlags) load(ctx context.Context, cmd *cobra.Command, in input, args []string) error {
	a := &f.analysis
	sample, err := in.read(cmd, args[0])
	if err != nil {
		return err
	}
	source, err := f.expandDot(sample, args[1])
	if err != nil {
		return err
	}
	if a.Model, err = lmm.New(sample, source, lmm.Options{KnownVariances: f.variances}); err != nil {
		if strings.Contains(err.Error(), "one row per group") { // whose advice is to drop the areas
			return errors.New("every area has one row, so the variances between and within areas cannot be told apart; " +
				"if the rows are direct estimates, name the column of their sampling variances with --known-variances")
		}
		return err
	}
	if f.population != "" {
		a.Population, err = readBeside(cmd, in, f.population)
	} else if f.census != "" {
		a.Census, err = readBeside(cmd, in, f.census)
	}
	if err != nil || !f.logShift {
		return err
	}
	transform, err := sae.LogShift(ctx, a.Model)
	if err == nil {
		a.Model, f.notes = transform.Model, append(f.notes, transform.Notes...)
	}
	return err
}

// readBeside reads a second file. The flags for how values are written hold for
// it too, but not those for where the sample's table lies, nor for columns that it lacks.
func readBeside(cmd *cobra.Command, in input, path string) (*frame.Frame, error) {
	o, text, numeric := &in.options, in.options.Text, in.options.Numeric
	o.Sheet, o.HeaderLine, o.Text, o.Numeric = "", 0, nil, nil
	table, err := in.read(cmd, path)
	if err != nil || len(text)+len(numeric) == 0 || path == "-" {
		return table, err
	}
	absent := func(name string) bool {
		return !slices.ContainsFunc(table.Names(), func(other string) bool { return strings.EqualFold(name, other) })
	}
	o.Text, o.Numeric = slices.DeleteFunc(slices.Clone(text), absent), slices.DeleteFunc(slices.Clone(numeric), absent)
	return in.read(cmd, path)
}
