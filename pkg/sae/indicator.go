package sae

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Indicator is what an Analysis estimates for each area.
type Indicator string

const (
	// Mean is the mean of the response on its own scale. For zeros and ones it is the share of ones.
	Mean Indicator = "mean"
	// Headcount is the share of units whose response y is below the line z.
	Headcount Indicator = "headcount"
	// Gap is the mean of (z − y)/z, which counts as zero above the line.
	Gap Indicator = "gap"
	// Severity is the mean of the square of that.
	Severity Indicator = "severity"
	// Gini is the Gini index, from 0 for equal responses to 1.
	Gini Indicator = "gini"
	// Median is the median response.
	Median Indicator = "median"
)

// indicators has the kind and the name of each.
var indicators = map[Indicator]struct {
	kind indicator.Kind
	noun string
}{
	"": {indicator.Mean, "mean"}, Mean: {indicator.Mean, "mean"}, Headcount: {indicator.Headcount, "poverty rate"},
	Gap: {indicator.Gap, "poverty gap"}, Severity: {indicator.Severity, "poverty severity"},
	Gini: {indicator.Gini, "Gini index"}, Median: {indicator.Median, "median"},
}

func (x Indicator) noun() string { return cmp.Or(indicators[x].noun, string(x)) }

const defaultLineShare = 0.6

// readResponse finds the indicator, the formula's scale, and the response on its own scale.
func (s *survey) readResponse() error {
	known, ok := indicators[s.Indicator]
	if !ok {
		return fmt.Errorf("there is no indicator %q; use sae.Mean, sae.Headcount, sae.Gap, sae.Severity, sae.Gini or sae.Median", s.Indicator)
	}
	response := s.design.Formula.Response
	s.measure.Kind, s.response, s.y = known.kind, response.String(), s.model.Response()
	if shift, inner := logShiftOf(response); inner != nil {
		s.scale, s.response = indicator.Scale{Form: indicator.Log, Shift: shift}, inner.String()
		s.undoLogarithm(inner)
	} else if !s.design.Known && indicator.ZerosAndOnes(s.y) {
		s.scale.Form = indicator.Logit
	}
	lined := s.Line != 0 || s.LineShare != 0
	switch {
	case s.binary() && (lined || s.measure.Kind > indicator.Headcount):
		return fmt.Errorf("%s is 0 or 1, so its one indicator is the share of ones; leave out the indicator and the line, or model the income itself", s.response)
	case s.binary():
		s.Indicator, s.measure.Kind = Mean, indicator.Mean
	case s.design.Known && s.measure.Kind != indicator.Mean:
		return fmt.Errorf("a Fay–Herriot model has no units to find the %s from; make its direct estimates the response, and leave out the indicator", s.Indicator.noun())
	case lined && s.Indicator == "":
		return fmt.Errorf("there is a poverty line but no indicator; name one, such as %s", note.Words("sae.Headcount", "--indicator headcount"))
	case lined && !s.measure.NeedsLine():
		s.note(unusedOption.New("The line has no effect on the %s.", s.Indicator.noun()))
	}
	return s.checkOwnScale(response)
}

// checkOwnScale refuses an indicator that would be taken on a transform that is
// not undone: 60% of the median of √y is not the root of 60% of the median. A
// headcount at a given value is the same on every increasing scale.
func (s *survey) checkOwnScale(response *formula.Expr) error {
	transformed := response.Kind == formula.Call && slices.Contains([]string{"log", "log2", "log10", "sqrt", "asinh", "scale"}, response.Text)
	switch kind := s.measure.Kind; {
	case !transformed || s.scale.Form != indicator.Identity:
	case kind == indicator.Mean || kind == indicator.Median || kind == indicator.Headcount && s.Line != 0:
	default:
		return fmt.Errorf("the %s would be that of %s, which is not carried back to the scale of %s; write log(%[3]s), or %[3]s with %s",
			s.Indicator.noun(), response, response.Args[0], note.Words("LogShift or BoxCox", "--log-shift or --box-cox"))
	}
	return nil
}

// useLogistic gives a response of zeros and ones the logistic model, and a criterion that is defined for it.
func (s *survey) useLogistic() (err error) {
	if !s.binary() {
		return nil
	}
	if !s.model.Generalised() {
		if s.model, err = remake(s.model, s.response, design.Options{Family: family.Logit.Name()}, s.scale); err != nil {
			return fmt.Errorf("the logistic model for %s: %w", s.response, err)
		}
		s.Model, s.design, s.names = (*lmm.Model)(s.model), s.model.Design(), s.model.CoefficientNames()
	}
	switch criterionOf(s.Rule).(type) {
	case selection.CAIC, selection.CScAIC, selection.OBSP:
		s.note(criterionReplaced.New("%s is not defined for a logistic model, so AIC chooses the terms.", ruleName(s.Rule)))
		best, _ := s.Rule.(selection.Best)
		best.Criterion = selection.AIC{}
		s.Rule = best
	}
	return nil
}

// undoLogarithm reads the response from the table if it can, since an income on the line must not fall below it by rounding.
func (s *survey) undoLogarithm(inner *formula.Expr) {
	if column, err := s.design.Data.Column(inner.Text); err == nil && inner.Kind == formula.Name && slices.Equal(s.y, s.design.Y) {
		s.y = at(column.Floats(), s.design.Rows)
		return
	}
	for row, z := range s.y {
		s.y[row] = s.scale.Inverse(z)
	}
}

// readLine fixes the poverty line, and checks that the indicator can be had from these data.
func (s *survey) readLine() error {
	if s.measure.Kind != indicator.Mean && s.Census == nil && (!s.measure.Additive() || slices.ContainsFunc(s.x, s.varies)) {
		return fmt.Errorf("the %s depends on every unit's covariates, and not only on their means; give a census (%s), or model a 0/1 indicator of poverty",
			s.Indicator.noun(), note.Words("Census", "--census"))
	}
	sample := indicator.Points{At: s.y, Weights: s.people}
	if s.measure.Kind == indicator.Gini && !(indicator.Indicator{}.Of(sample) > 0) {
		return fmt.Errorf("the Gini index needs a positive mean, which %s does not have; model an income", s.response)
	}
	if !s.measure.NeedsLine() {
		return nil
	}
	switch {
	case s.Line != 0 && s.LineShare != 0:
		return errors.New("the poverty line is given both as a value and as a share of the median; give Line or LineShare")
	case !(s.LineShare >= 0 && s.LineShare <= 3):
		return fmt.Errorf("the line is %s of the median; give a share such as %s", render.Percent(s.LineShare), note.Words("0.6", "60%"))
	case s.Line == 0:
		s.LineShare = cmp.Or(s.LineShare, defaultLineShare)
		s.Line = s.LineShare * indicator.Indicator{Kind: indicator.Median}.Of(sample)
	}
	lowest, highest := floats.MinIdx(s.y), floats.MaxIdx(s.y)
	switch s.measure.Line = s.Line; {
	case !(s.Line > s.y[lowest] && s.Line <= s.y[highest]):
		return fmt.Errorf("the poverty line %s is outside the range of %s, which runs from %s (row %d) to %s (row %d), so the survey says nothing about it; "+
			"give the line in the units of %[2]s, or as a share of the median, as in %[7]s", plain(s.Line), s.response,
			plain(s.y[lowest]), s.design.Rows[lowest]+1, plain(s.y[highest]), s.design.Rows[highest]+1, note.Words("LineShare: 0.6", "--line 60%"))
	case s.Line <= 0 && s.measure.Kind != indicator.Headcount:
		return fmt.Errorf("the %s is relative to the line, which is %s; give a positive line", s.Indicator.noun(), plain(s.Line))
	}
	return nil
}

// plain shows an amount to six digits, without an exponent.
func plain(x float64) string {
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return render.Number(x)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 6, 64), 64) // it was just written
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// isShare reports whether the target lies between 0 and 1.
func (s *survey) isShare() bool { return s.binary() || s.measure.Kind == indicator.Headcount }
