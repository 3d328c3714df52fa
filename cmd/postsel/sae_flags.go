package main

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

func (f *saeFlags) addFlags(cmd *cobra.Command) {
	flags, a := cmd.Flags(), &f.analysis
	flags.SortFlags = false
	flags.StringVar(&f.population, "population", "", "the `file` with a row of covariate means for each area")
	flags.StringVar(&a.Size, "size", "", "its `column` of population sizes, for the finite-population mean")
	flags.StringVar(&f.census, "census", "", "a `file` with a row for each unit, in place of --population")
	flags.StringVar(&a.Members, "members", "", "its `column` of household sizes, to count people")
	flags.StringVar(&a.ID, "id", "", "the `column` that identifies units in both the sample and the census")
	flags.BoolVar(&a.DropIncomplete, "drop-incomplete", false, "leave out the census's rows that lack a value")
	flags.StringVar(&a.Weights, "weights", "", "the sample's `column` of survey weights")
	flags.BoolVar(&a.ExactMeans, "exact-means", false, "treat covariate means estimated from --weights as exact")
	flags.BoolVar(&a.PseudoEBLUP, "pseudo-eblup", false, "use --weights in the predictor too")
	flags.StringVar(&f.variances, "known-variances", "", "the `column` of sampling variances, for a Fay-Herriot model")
	addChoice(cmd, &f.indicator, "indicator", "what to estimate", "mean", "headcount", "gap", "severity", "gini", "median")
	flags.StringVar(&f.line, "line", "", "the poverty `line`: a value, or a share of the survey's median (default 60%)")
	flags.BoolVar(&a.LogShift, "log-shift", false, "model log(y + c), with the c that makes the residuals least skewed")
	flags.BoolVar(&a.BoxCox, "box-cox", false, "model the likeliest power of y, from 0 to 2")
	flags.BoolVar(&a.ML, "ml", false, "fit by maximum likelihood, not REML")
	flags.BoolVar(&a.Synthetic, "synthetic", false, "estimate the regression part, without the areas' own effects")
	flags.IntVar(&a.Strongest, "strongest", 0, "first keep this `number` of covariates, by their correlations with the response")
	addChoice(cmd, &f.rule, "select", "backward elimination, or the criterion that chooses among all subsets", "caic", "cscaic", "obsp", "aic", "bic", "backward")
	flags.StringArrayVar(&f.keep, "keep", nil, "`terms` that are always in the model, separated by commas")
	addChoice(cmd, &f.method, "method", "how the intervals are made", "naive", "first-order", "conditional", "bootstrap", "post-caic", "post-obsp", "none")
	flags.BoolVar(&f.plugIn, "plug-in", false, "with --method conditional, treat the estimated variances as known, as the papers do")
	flags.BoolVar(&a.Simultaneous, "simultaneous", false, "make the intervals hold for all areas at once, and say which differ from the whole")
	flags.BoolVar(&a.Benchmark, "benchmark", false, "make the estimates add up to the direct estimate of the whole")
	flags.StringVar(&a.Regions, "regions", "", "the `column` that puts areas in larger regions, for their totals")
	addLevel(cmd, &a.Level)
	flags.IntVar(&f.draws, "draws", 0, "the `number` of draws of a method that simulates")
	flags.IntVar(&f.seed, "seed", 0, "the `seed` of such a method")
	flags.StringVar(&f.plot, "plot", "", "draw the intervals, or the map, in this .svg, .png or .pdf `file`")
	flags.StringVar(&f.outlines, "map", "", "a GeoJSON `file` of the areas, for maps in --plot and --report")
	f.report.addFlags(cmd)
}

// check refuses flags that contradict each other, and sets the indicator, the rule and the method.
func (f *saeFlags) check() error {
	a := &f.analysis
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
	case post && f.rule != criterion:
		return usagef("--method %s needs --select %s; --method bootstrap works after any criterion", f.method, criterion)
	case f.method == "conditional" && f.rule == "":
		return usagef("--method conditional needs --select; without it there is no choice to allow for")
	case f.plugIn && f.method != "conditional":
		return usagef("--plug-in is for --method conditional")
	case f.draws < 0:
		return usagef("--draws is %d; it must be positive", f.draws)
	case f.outlines != "" && f.plot == "" && f.report == "":
		return usagef("--map needs --plot or --report, to draw the map in")
	}
	a.Indicator = sae.Indicator(f.indicator)
	if criterion, best := map[string]selection.Criterion{
		"caic": selection.CAIC{}, "cscaic": selection.CScAIC{}, "obsp": selection.OBSP{}, "aic": selection.AIC{}, "bic": selection.BIC{},
	}[f.rule]; best {
		a.Rule = selection.Best{Keep: splitTerms(f.keep), Criterion: criterion}
	} else if f.rule != "" {
		a.Rule = selection.Backward{Keep: splitTerms(f.keep)}
	}
	return cmp.Or(f.readLine(), checkShare("level", a.Level, 0.95), checkPlot(f.plot))
}

// readLine reads --line, which is a value or a percentage.
func (f *saeFlags) readLine() error {
	if f.line == "" {
		return nil
	}
	number, share := strings.CutSuffix(strings.TrimSpace(f.line), "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	switch {
	case err != nil || math.IsNaN(value) || math.IsInf(value, 0) || value == 0:
		return usagef("--line is %q; give a value other than zero, such as 8000, or a share of the survey's median, such as 60%%", f.line)
	case share:
		f.analysis.LineShare = value / 100
	default:
		f.analysis.Line = value
	}
	return nil
}

// setMethod gives the analysis the method that was named, or else its default, with the draws and the seed.
func (f *saeFlags) setMethod() {
	methods := []sae.Method{
		sae.Naive{Draws: f.draws, Seed: f.seed}, sae.Conditional{PlugIn: f.plugIn}, sae.Bootstrap{Draws: f.draws, Seed: f.seed},
		sae.PostCAIC{Draws: f.draws, Seed: f.seed}, sae.PostOBSP{Draws: f.draws, Seed: f.seed}, sae.EstimatesOnly{},
	}
	name := f.method
	if name == "" {
		meant, _ := expose.As[sae.Method](f.analysis)
		name = meant.String()
	}
	f.analysis.Method = sae.Naive{FirstOrder: true}
	if i := slices.IndexFunc(methods, func(m sae.Method) bool { return m.String() == name }); i >= 0 {
		f.analysis.Method = methods[i]
	}
}

// repeatsTransform reports whether the analysis is to find the shift itself, in
// every bootstrap draw. Otherwise the result is for the logarithm, beside one for the response.
func (f *saeFlags) repeatsTransform() bool {
	a := f.analysis
	a.LogShift, a.Rule = false, nil
	meant, _ := expose.As[sae.Method](a)
	return f.indicator != "" || f.method == "none" || meant != sae.Naive{}
}
