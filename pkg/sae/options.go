package sae

import (
	"errors"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/selection"
)

func (s *survey) checkModel() error {
	d := s.design
	if s.model.Approximation() || d.Generalised() && (d.Family != family.Logit || !d.SingleTrials()) {
		return errors.New("a small-area model is linear, or logistic with a row for each unit; leave Family and Link out of lmm.Options")
	}
	if len(d.Random) != 1 || len(d.Formula.Random) != 1 || len(d.Random[0].Effects) != 1 || d.Random[0].Effects[0].Name != design.Intercept.Name {
		return fmt.Errorf("a small-area model has one random term, (1 | area), but the formula is %s", s.model.Formula())
	}
	group := d.Formula.Random[0].Group
	e := d.Formula.Variables[group[0]]
	if e.Kind == formula.Call && e.Text == "factor" && len(e.Args) == 1 {
		e = e.Args[0]
	}
	switch {
	case len(group) > 1 || e.Kind != formula.Name:
		return fmt.Errorf("the areas must be named by one column, not by %s; make such a column in each table", d.Random[0].Factor)
	case len(s.model.Smooths()) > 0:
		return errors.New("a small-area model cannot have a smooth term; use x + I(x^2), or a transform of x")
	case d.Strata != nil:
		return errors.New("a small-area model has one residual variance, or known ones; leave VarianceBy out of lmm.Options")
	case d.Series != nil:
		return errors.New("a small-area model has independent errors; leave Correlation out of lmm.Options")
	case d.Offset != nil:
		return errors.New("a small-area model cannot have an offset; make it a covariate, or subtract it from the response")
	case d.Weights != nil && !d.Known:
		return errors.New("the model has prior weights, which are not survey weights; leave them out of lmm.Options, and name survey weights in the analysis")
	}
	s.key = e.Text
	return nil
}

// checkTables refuses options that contradict each other on where the covariates come from.
func (s *survey) checkTables() error {
	switch {
	case s.Census != nil && (s.Population != nil || s.Size != ""):
		return errors.New("a census gives each area's means and size, so leave out the population table and the size")
	case s.Size != "" && s.Population == nil:
		return fmt.Errorf("the size %q names a column of the population table, but there is no such table; give one", s.Size)
	case s.design.Known && (s.Census != nil || s.Size != "" && !s.aggregates() || s.Weights != ""):
		return errors.New("a Fay–Herriot model has a row for each area and no units, so leave out the size, the census and the weights")
	case s.ExactMeans && s.Weights == "":
		return errors.New("exact means concern the means that survey weights estimate; name the weights, or leave the option out")
	case s.ExactMeans && (s.Population != nil || s.Census != nil):
		return errors.New("exact means concern the means that survey weights estimate, but these come from a table; leave the option out")
	case s.Census == nil && (s.Members != "" || s.ID != "" || s.DropIncomplete):
		return fmt.Errorf("%s concern a census, and there is none; give one, or leave the option out",
			note.Words("Members, ID and DropIncomplete", "--members, --id and --drop-incomplete"))
	}
	return nil
}

// aggregates reports whether the analysis needs an estimate for several areas together.
func (s *survey) aggregates() bool { return s.Benchmark || s.Regions != "" || s.Simultaneous }

// findsScale reports whether the data choose the transform.
func (s *survey) findsScale() bool { return s.LogShift || s.BoxCox }

// binary reports whether the response is 0 or 1.
func (s *survey) binary() bool { return s.scale.Form == indicator.Logit }

// option is one of an analysis's choices, in Go's and in the command line's words.
type option struct {
	set          bool
	inGo, inFlag string
}

// bootstrapReason names the first thing in the analysis whose errors only the
// bootstrap of the whole recipe can give, or returns "".
func (s *survey) bootstrapReason() string {
	options := []option{
		{s.binary(), "a response of zeros and ones", "a response of zeros and ones"},
		{s.measure.Kind != indicator.Mean || s.Indicator == Mean && s.scale.Form != indicator.Identity, "an Indicator", "--indicator"},
		{s.Simultaneous, "Simultaneous", "--simultaneous"},
		{s.Benchmark, "Benchmark", "--benchmark"},
		{s.Regions != "", "Regions", "--regions"},
		{s.PseudoEBLUP, "PseudoEBLUP", "--pseudo-eblup"},
		{s.Strongest > 0 || s.KeepStrongest > 0, "screening", "screening"},
		{s.Members != "", "Members", "--members"},
		{s.ID != "", "ID", "--id"},
		{s.Method == Method(EstimatesOnly{}), "EstimatesOnly", "--method none"},
		{s.LogShift, "LogShift", "--log-shift"},
		{s.BoxCox, "BoxCox", "--box-cox"},
	}
	if i := slices.IndexFunc(options, func(o option) bool { return o.set }); i >= 0 {
		return note.Words(options[i].inGo, options[i].inFlag)
	}
	return ""
}

// wholeRecipe reports whether the errors come from the bootstrap of the whole recipe.
func (s *survey) wholeRecipe() bool { return s.bootstrapReason() != "" }

// linearMean reports whether the target is the mean of an untransformed response, which needs only the means of the covariates.
func (s *survey) linearMean() bool {
	return s.measure.Kind == indicator.Mean && s.scale.Form == indicator.Identity && !s.findsScale()
}

// checkRecipe refuses steps that do not go together.
func (s *survey) checkRecipe() error {
	s.byUnit = s.Census != nil && s.wholeRecipe() && (!s.linearMean() || s.Members != "" || s.ID != "")
	_, best := s.Rule.(selection.Best)
	sized := s.Census != nil || s.Size != "" || s.Population == nil && s.Weights != ""
	switch {
	case s.Strongest < 0 || s.KeepStrongest < 0 || s.Strongest > 0 && s.KeepStrongest > s.Strongest:
		return fmt.Errorf("the screening is to pass %d terms, and to put %d in every model; neither may be negative, nor the second larger", s.Strongest, s.KeepStrongest)
	case s.KeepStrongest > 0 && !best:
		return errors.New("KeepStrongest adds to the Keep of a selection.Best, which is not the rule; use selection.Best{}, or leave the option out")
	case s.LogShift && s.BoxCox:
		return errors.New("there are two transforms, the log-shift and Box–Cox; choose one")
	case s.Synthetic && s.wholeRecipe():
		return fmt.Errorf("intervals for the regression part alone do not go with %s; leave one of them out", s.bootstrapReason())
	case s.PseudoEBLUP && s.Weights == "":
		return fmt.Errorf("the pseudo-EBLUP uses survey weights; name their column with %s", note.Words("Weights", "--weights"))
	case s.PseudoEBLUP && s.binary():
		return errors.New("the pseudo-EBLUP is for a linear model, and this response is 0 or 1; leave it out, and give the model the covariates that the weights depend on")
	case !s.measure.Additive() && (s.Benchmark || s.Regions != ""):
		return fmt.Errorf("the %s of several areas does not follow from their own, so it has no benchmark and no regional totals; "+
			"for a region's value, make the regions the areas", s.Indicator.noun())
	case (s.Benchmark || s.Regions != "") && !sized:
		return fmt.Errorf("benchmarks and regional totals need each area's size; give a census, or name the population table's column of sizes with %s",
			note.Words("Size", "--size"))
	case s.findsScale():
		return checkTransformable(s.model)
	}
	return nil
}

// onlyBootstrap refuses a method that is made for the EBLUP of a mean.
func (s *survey) onlyBootstrap() error {
	if reason := s.bootstrapReason(); reason != "" {
		return fmt.Errorf("the method %s has no theory for %s; use %s, which repeats every step in each draw",
			s.Method, reason, note.Words("sae.Bootstrap{}", "--method bootstrap"))
	}
	return nil
}
