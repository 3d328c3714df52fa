package main

import (
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
	"github.com/postsel-go/postsel/pkg/viz"
)

// inferFlags holds the choices of an analysis.
type inferFlags struct {
	plugIn                                       bool
	rule, method, adjust, correction, tune, plot string
	keep                                         []string
	alpha, level, penalty, gamma, fraction       float64
	treatment                                    string
	chosen, targets                              []string
	threshold                                    float64
	stages                                       stageFlags
	seed, draws                                  int
}

// impliedRule gives the rule of each method that works with one rule only.
var impliedRule = map[string]string{"post-caic": "caic", "uniform-lasso": "lasso"}

// optionOf lists the rules or methods that each of their flags belongs to.
var optionOf = map[string][]string{
	"alpha": {"backward", "forward"}, "correction": {"caic"}, "penalty": {"lasso"}, "tune": {"lasso"},
	"plug-in": {"conditional", "carve"}, "gamma": {"carve"}, "fraction": {"split"}, "draws": {"post-caic", "simultaneous"},
	"treatment": {"change"}, "threshold": {"change"},
}

var corrections = map[string]selection.Correction{
	"kubokawa": selection.Kubokawa, "vaida-blanchard": selection.VaidaBlanchard, "greven-kneib": selection.GrevenKneib,
}

func newInferCommand() *cobra.Command {
	var in modelInput
	var out output
	var paper reportFlag
	var f inferFlags
	var means meansFlags
	cmd := &cobra.Command{
		Use:   "infer DATA FORMULA",
		Short: "Select a model, and give intervals that allow for the selection",
		Long: "Select among the formula's fixed terms, and give intervals that allow for the selection.\n\n" +
			"DATA is a CSV, TSV, gzip, xlsx or Parquet file, or - for standard input.",
		Example: `  postsel infer visits.csv "chol ~ sex + age + time + bmi + (1 | id)" --keep time --plot forest.svg
  postsel infer wide.csv "y ~ . + (1 | id)" --select lasso --method carve --adjust bh`,
		RunE: func(cmd *cobra.Command, args []string) error {
			analysis, err := f.analysis(cmd.Flags().Changed)
			if err == nil {
				err = means.parse(cmd.Flags().Changed)
			}
			if err != nil {
				return err
			}
			if analysis.Model, err = in.load(cmd, args); err != nil {
				return err
			}
			analysis.Targets = means.addTo(targetsNamed(analysis.Model, splitTerms(f.targets)), analysis.Method)
			result, err := analysis.Run(withProgress(cmd))
			if err != nil {
				return err
			}
			// The table comes first, so that a figure that cannot be saved does not lose it.
			if err := out.write(cmd, result); err != nil {
				return err
			}
			if err := paper.save(result); err != nil || f.plot == "" {
				return err
			}
			return viz.Forest(result).Save(f.plot)
		},
	}
	f.addFlags(cmd)
	means.addFlags(cmd)
	out.addFlags(cmd)
	paper.addFlags(cmd)
	in.addFlags(cmd)
	cmd.Args = cobra.MatchAll(f.stages.checkArgs, cmd.Args)
	return cmd
}

func (f *inferFlags) addFlags(cmd *cobra.Command) {
	f.rule, f.method = "backward", "conditional"
	flags := cmd.Flags()
	flags.SortFlags = false
	addChoice(cmd, &f.rule, "select", "the rule that chooses the model", "backward", "forward", "caic", "aic", "bic", "lasso", "change")
	f.stages.addFlags(cmd)
	flags.StringArrayVar(&f.chosen, "chosen", nil, "the `terms` of a model that you chose yourself, in place of a rule, separated by commas or +")
	flags.StringArrayVar(&f.keep, "keep", nil, "`terms` that are always in the model, separated by commas")
	addChoice(cmd, &f.method, "method", "how the choice is paid for", "conditional", "carve", "naive", "split", "simultaneous", "post-caic", "uniform-lasso")
	flags.StringArrayVar(&f.targets, "target", nil, "give intervals only for these `terms` or coefficients")
	addLevel(cmd, &f.level)
	addChoice(cmd, &f.adjust, "adjust", "add p-values adjusted for their number", string(postsel.Holm), string(postsel.BH))
	flags.IntVar(&f.seed, "seed", 0, "the `seed` of a rule or method that draws random numbers")
	flags.StringVar(&f.plot, "plot", "", "draw the intervals in this .svg, .png or .pdf `file`")
	flags.Float64Var(&f.alpha, "alpha", 0.05, "the `p-value` at which backward and forward selection stop")
	flags.StringVar(&f.treatment, "treatment", "", "the `term` whose estimate --select change watches")
	flags.Float64Var(&f.threshold, "threshold", 0.1, "the `share` by which --select change lets that estimate move")
	addChoice(cmd, &f.correction, "correction", "the cAIC's bias correction, if not the one that suits the model", slices.Sorted(maps.Keys(corrections))...)
	flags.Float64Var(&f.penalty, "penalty", 0, "a fixed `penalty` for the lasso")
	addChoice(cmd, &f.tune, "tune", "how the lasso's penalty is chosen",
		string(selection.ByNoise), string(selection.ByBIC), string(selection.ByEBIC), string(selection.ByCV))
	flags.BoolVar(&f.plugIn, "plug-in", false, "treat the estimated variances as known, as the papers do; too short with few clusters")
	flags.Float64Var(&f.gamma, "gamma", 0.5, "the `size` of carving's noise, relative to the data's")
	flags.Float64Var(&f.fraction, "fraction", 0.5, "the `share` of the clusters that splitting selects on")
	flags.IntVar(&f.draws, "draws", 0, "the `number` of draws for post-cAIC intervals (10000 by default) or simultaneous ones")
}

func (f *inferFlags) check(given func(flag string) bool) error {
	for _, flag := range slices.Sorted(maps.Keys(optionOf)) {
		if owners := optionOf[flag]; given(flag) && !slices.Contains(owners, f.rule) && !slices.Contains(owners, f.method) {
			return usagef("--%s is an option of %s, which this analysis does not use", flag, strings.Join(owners, " and "))
		}
	}
	for _, err := range []error{
		checkShare("level", f.level, 0.95), checkShare("alpha", f.alpha, 0.05), checkShare("fraction", f.fraction, 0.5),
		checkShare("threshold", f.threshold, 0.1),
	} {
		if err != nil {
			return err
		}
	}
	for _, flag := range []string{"select", "screen", "select-random"} {
		if given("chosen") && given(flag) {
			return usagef("--chosen names the model, so leave out --%s", flag)
		}
	}
	if f.rule == "change" && f.treatment == "" {
		return usagef("--select change needs the term whose estimate it watches, as in --treatment arm")
	}
	if !(f.gamma > 0) {
		return usagef("--gamma is %g; it must be positive, such as 0.5, and --method conditional adds no noise", f.gamma)
	}
	return checkPlot(f.plot)
}

func (f *inferFlags) analysis(given func(flag string) bool) (postsel.Analysis, error) {
	if rule, ok := impliedRule[f.method]; ok && !given("select") {
		f.rule = rule
	}
	if given("chosen") {
		if f.rule = "chosen"; !given("method") {
			f.method = "simultaneous"
		}
	}
	keep := splitTerms(f.keep)
	if f.rule == "change" && !slices.Contains(keep, f.treatment) {
		keep = append(keep, f.treatment)
	}
	analysis := postsel.Analysis{
		Level: f.level, Adjust: postsel.Adjustment(f.adjust),
		Rule: map[string]selection.Rule{
			"backward": selection.Backward{Alpha: f.alpha, Keep: keep},
			"forward":  selection.Forward{Alpha: f.alpha, Keep: keep},
			"caic":     selection.Best{Criterion: selection.CAIC{Correction: corrections[f.correction]}, Keep: keep},
			"aic":      selection.Best{Criterion: selection.AIC{}, Keep: keep},
			"bic":      selection.Best{Criterion: selection.BIC{}, Keep: keep},
			"lasso":    selection.Lasso{Penalty: f.penalty, Tune: selection.Tuning(f.tune), Seed: f.seed, Keep: keep},
			"change":   selection.ChangeInEstimate{Treatment: f.treatment, Threshold: f.threshold, Keep: keep},
			"chosen":   selection.Chosen{Terms: splitAt(",+", f.chosen), Keep: keep},
		}[f.rule],
		Method: map[string]postsel.Method{
			"conditional":   postsel.Conditional{PlugIn: f.plugIn},
			"carve":         postsel.Carve{Gamma: f.gamma, Seed: f.seed, PlugIn: f.plugIn},
			"naive":         postsel.Naive{},
			"split":         postsel.Split{Fraction: f.fraction, Seed: f.seed},
			"simultaneous":  postsel.Simultaneous{Draws: f.draws, Seed: f.seed},
			"post-caic":     postsel.PostCAIC{Draws: f.draws, Seed: f.seed},
			"uniform-lasso": postsel.UniformLasso{},
		}[f.method],
	}
	err := f.check(given)
	if err == nil {
		analysis.Rule, err = f.stages.before(analysis.Rule, keep, given)
	}
	return analysis, err
}
