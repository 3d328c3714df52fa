package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/viz"
)

// saeFlags holds the choices of a small-area analysis.
type saeFlags struct {
	analysis                      sae.Analysis
	population, census, variances string
	indicator, line               string
	rule, method, plot, outlines  string
	keep                          []string
	draws, seed                   int
	plugIn                        bool
	report                        reportFlag
}

var flagUnused = note.Declare(note.Kind{
	Name:    "flag-unused",
	Meaning: "`postsel sae` was given `--draws` or `--seed` for a method that does not simulate.",
	Remedy:  "Leave the flag out, or use `--method bootstrap`.",
})

func newSAECommand() *cobra.Command {
	var in input
	var out output
	var f saeFlags
	cmd := &cobra.Command{
		Use:   "sae SAMPLE FORMULA",
		Short: "Estimate means and poverty rates of small areas",
		Long: "Estimate the mean, or another indicator, of every area, with its MSE and an interval. The formula has one random term, (1 | area).\n\n" +
			"The population file has a row for each area, with the area and the covariates' means under the sample's column names. " +
			"Terms are selected only with --select. The method is then the one meant for the criterion: " +
			"post-caic, post-obsp, or else the bootstrap.\n\n" +
			"An --indicator other than the mean needs a --census. Its errors come from a bootstrap that repeats the screening, the transform and the selection. " +
			"A response of zeros and ones gets the logistic mixed model.",
		Example: `  postsel sae sample.csv "y ~ x1 + x2 + (1 | area)" --population areas.csv --size N --select caic
  postsel sae survey.csv "income ~ age + rooms + (1 | area)" --census census.csv --indicator headcount --line 60% --log-shift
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
			ctx := withProgress(cmd)
			if err := f.load(ctx, cmd, in, args); err != nil {
				return err
			}
			f.setMethod()
			return f.run(ctx, cmd, &out)
		},
	}
	f.addFlags(cmd)
	out.addFlags(cmd)
	in.addFlags(cmd)
	return cmd
}

// run prints the result, and then saves its figure and its report.
func (f *saeFlags) run(ctx context.Context, cmd *cobra.Command, out *output) (err error) {
	var outlines []byte
	if f.outlines != "" {
		if outlines, err = os.ReadFile(f.outlines); err != nil {
			return fmt.Errorf("--map: %w", err)
		}
	}
	result, err := f.analysis.Run(ctx)
	if err != nil {
		return err
	}
	f.noteUnused(result, cmd.Flags().Changed)
	if err := out.write(cmd, result); err != nil {
		return err
	}
	shown := cmp.Or(result.Original, result)
	var maps []fmt.Stringer
	figure := viz.Areas(shown)
	if outlines != nil {
		figure = viz.AreaMap(outlines, shown, "estimate")
		if maps = append(maps, figure); f.method != "none" {
			maps = append(maps, viz.AreaMap(outlines, shown, "cv"))
		}
	}
	if f.plot != "" {
		if err := figure.Save(f.plot); err != nil {
			return err
		}
	}
	return f.report.save(result, maps...)
}

// noteUnused says which flags the method had no use for.
func (f *saeFlags) noteUnused(result *sae.Result, given func(flag string) bool) {
	simulates := result.Method == sae.Bootstrap{}.String() || slices.ContainsFunc(result.Areas, func(a sae.Area) bool { return a.MonteCarloSE > 0 })
	add, _ := expose.As[func(...note.Note)](result)
	for _, flag := range []string{"draws", "seed"} {
		if given(flag) && !simulates && !strings.HasPrefix(result.Method, "post-") {
			add(flagUnused.New("--%s has no effect, because the %s method does not simulate; --method bootstrap does.", flag, cmp.Or(f.method, result.Method)))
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
	for _, typed := range []string{f.analysis.Weights, f.analysis.Size, f.variances, f.analysis.ID, f.analysis.Regions} {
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
	sample, err := in.readSample(cmd, args[0], cmp.Or(f.population, f.census))
	if err != nil {
		return err
	}
	source, err := f.expandDot(sample, args[1])
	if err != nil {
		return err
	}
	if a.Model, err = lmm.New(sample, source, lmm.Options{KnownVariances: f.variances}); err != nil {
		if errors.Is(err, design.ErrOneRowPerGroup) { // whose advice is to drop the areas
			return errors.New("every area has one row, so the variances between and within areas cannot be told apart; " +
				"if the rows are direct estimates, name the column of their sampling variances with --known-variances")
		}
		// A response of text with two levels has no linear model, and needs no flag for the logistic one.
		logistic, failure := lmm.New(sample, source, lmm.Options{KnownVariances: f.variances, Family: "binomial"})
		if a.Model = logistic; failure != nil {
			return err
		}
		err = nil
	}
	if f.population != "" {
		a.Population, err = in.beside().read(cmd, f.population)
	} else if f.census != "" {
		a.Census, err = in.beside().read(cmd, f.census)
	}
	if err != nil || !a.LogShift || f.repeatsTransform() {
		return err
	}
	transform, err := sae.LogShift(ctx, a.Model)
	if err == nil {
		a.Model, a.LogShift = transform.Model, false
	}
	return err
}
