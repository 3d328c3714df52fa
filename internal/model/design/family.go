package design

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/glmm"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

var eventLevel = note.Declare(note.Kind{
	Name:    "event-level",
	Meaning: "The response is text with two levels, and the second counts as the event.",
	Remedy:  "Nothing. For the other level, write the response as `I(y == \"level\")`.",
})

var trialsAsOthers = note.Declare(note.Kind{
	Name: "trials-as-others", Validity: true,
	Meaning: "The second column of `cbind` counts the trials without the event, but looks like the number of all trials.",
	Remedy:  "If it is, write `cbind(events, trials - events)`.",
})

// Generalised reports whether the response is binary or a count.
func (d *Design) Generalised() bool { return d.Family != family.Gaussian }

// SingleTrials reports whether each row of a binomial response is one trial.
func (d *Design) SingleTrials() bool {
	return d.Family.Binomial() && !slices.ContainsFunc(d.Weights, func(trials float64) bool { return trials != 1 })
}

// scaleKnown reports whether each row's variance can be told from that of a random effect for the row.
func (d *Design) scaleKnown() bool { return d.Known || d.Generalised() && !d.SingleTrials() }

// AskFamily words the option that asks for a family.
func AskFamily(f family.Family) string {
	return note.Words(fmt.Sprintf("lmm.Options{Family: %q}", f.Name()), "--family "+f.Name())
}

// readFamily refuses the options that do not go with the family.
func (d *Design) readFamily() (err error) {
	o := &d.Options
	if d.Family, err = family.Parse(o.Family, o.Link); err != nil {
		return err
	}
	quadrature := note.Words("Quadrature", "--quadrature")
	switch {
	case o.Quadrature < 0 || o.Quadrature > glmm.MaxQuadrature:
		return fmt.Errorf("%s is %d; it must lie between 1 and %d, such as 9", quadrature, o.Quadrature, glmm.MaxQuadrature)
	case !d.Generalised() && o.Quadrature > 1:
		return fmt.Errorf("%s is for binary and count responses, since a linear model's likelihood is exact; leave it out, or give a family", quadrature)
	case d.Generalised() && o.KnownVariances+o.VarianceBy != "":
		return fmt.Errorf("the variance of a %s response follows from its mean, so leave out %s", d.Family.Name(),
			note.Words("KnownVariances and VarianceBy", "--known-variances and --variance-by"))
	}
	return nil
}

// checkFamily refuses the terms that do not go with the family.
func (d *Design) checkFamily(*Values) error {
	if !d.Generalised() {
		return nil
	}
	for _, t := range d.Terms {
		if t.Smooth != nil {
			return fmt.Errorf("the smooth %s needs a normal response; with the %s family write a polynomial, such as x + I(x^2)", t.Name, d.Family.Name())
		}
	}
	if d.Options.Quadrature > 1 && (len(d.Random) > 1 || len(d.Random) == 1 && len(d.Random[0].Effects) > 1) {
		return fmt.Errorf("quadrature needs a single random term such as (1 | g); leave out %s, and the fit uses Laplace's approximation",
			note.Words("Quadrature", "--quadrature"))
	}
	return nil
}

func isCbind(e *formula.Expr) bool { return e.Kind == formula.Call && e.Text == "cbind" }

// readOutcomes reads a binary or count response.
func (d *Design) readOutcomes(v *Values) (err error) {
	switch e := d.Formula.Response; {
	case isCbind(e):
		err = d.readEventsAndOthers(v)
	case d.Family.Binomial() && v.isFactor(e):
		err = d.readLevels(v)
	default:
		d.Y, err = v.finiteNumbers(e)
	}
	if err != nil {
		return fmt.Errorf("the response: %w", err)
	}
	if err := d.CheckOutcomes(d.Y); err != nil {
		return err
	}
	d.Offset, err = v.Offset()
	return err
}

func (d *Design) readLevels(v *Values) error {
	e := d.Formula.Response
	levels, codes, err := v.factor(e)
	switch {
	case err != nil:
		return err
	case len(levels) == 1:
		return fmt.Errorf("%s is %q in every row, so there is nothing to explain; check the column and any filter", e, levels[0])
	case len(levels) > 2:
		return fmt.Errorf("%s has %d levels (%s), and a binomial response needs two; say which is the event, as in I(%[1]s == %[4]q)",
			e, len(levels), suggest.List(levels), levels[len(levels)-1])
	}
	d.Y = make([]float64, len(codes))
	for i, code := range codes {
		d.Y[i] = float64(code)
	}
	if levels[0] != "FALSE" || levels[1] != "TRUE" {
		d.Notes = append(d.Notes, eventLevel.New("The event is %s = %q, against %q.", e, levels[1], levels[0]))
	}
	return nil
}

// readEventsAndOthers reads cbind(events, others), and drops the rows without trials.
func (d *Design) readEventsAndOthers(v *Values) error {
	e := d.Formula.Response
	switch {
	case !d.Family.Binomial():
		return fmt.Errorf("%s gives events and others, which needs %s", e, AskFamily(family.Logit))
	case len(e.Args) != 2:
		return d.Formula.Point(e, errors.New("write cbind(events, others), as in cbind(cases, size - cases)"))
	case d.Weights != nil:
		return fmt.Errorf("%s already gives the number of trials, so leave out the weights", e)
	}
	var counts [2][]float64
	for side, arg := range e.Args {
		var err error
		if counts[side], err = v.finiteNumbers(arg); err != nil {
			return err
		}
		for i, count := range counts[side] {
			if count < 0 && side == 1 {
				return fmt.Errorf("%s is %g in row %d, so there are more events than trials; correct that row", arg, count, v.Rows[i]+1)
			} else if !isCount(count) {
				return fmt.Errorf("%s is %g in row %d; counts must be whole numbers and not negative", arg, count, v.Rows[i]+1)
			}
		}
	}
	if looksLikeTrials(e.Args[1], counts[0], counts[1]) {
		d.Notes = append(d.Notes, trialsAsOthers.New("In %s, %s counts the trials without the event.", e, e.Args[1]).
			Suggest(fmt.Sprintf("If it is the number of all trials, write cbind(%s, %s - %[1]s).", e.Args[0], e.Args[1])))
	}
	all := v.Rows
	v.Rows = nil
	for i, events := range counts[0] {
		if trials := events + counts[1][i]; trials > 0 {
			v.Rows, d.Y, d.Weights = append(v.Rows, all[i]), append(d.Y, events/trials), append(d.Weights, trials)
		}
	}
	if d.Rows = v.Rows; len(d.Rows) == 0 {
		return fmt.Errorf("%s has no trials in any row; check its columns", e)
	}
	if empty := len(all) - len(d.Rows); empty > 0 {
		d.Notes = append(d.Notes, rowsDropped.New("Dropped %s with no trials.", render.Count(empty, "row")))
	}
	return nil
}

// looksLikeTrials reports whether the others are never fewer than the events, and are constant or named like a total.
func looksLikeTrials(e *formula.Expr, events, others []float64) bool {
	for i, count := range events {
		if count > others[i] {
			return false
		}
	}
	named := slices.Contains([]string{"n", "size", "total", "trials"}, strings.ToLower(e.String()))
	return named || len(others) > 5 && slices.Min(others) == slices.Max(others)
}

func isCount(x float64) bool { return x > -1e-8 && math.Abs(x-math.Round(x)) < 1e-8 }

// CheckOutcomes refuses a response that the family cannot have, and rounds it to whole events in place.
func (d *Design) CheckOutcomes(y []float64) error {
	e, binomial := d.Formula.Response, d.Family.Binomial()
	for i, value := range y {
		trials, fault := 1.0, ""
		if binomial && d.Weights != nil {
			trials = d.Weights[i]
		}
		events := value * trials
		switch {
		case !binomial && value < 0:
			fault = "a count cannot be negative, so correct that row, or declare the code as missing"
		case !binomial && !isCount(value):
			fault = "counts must be whole numbers, so for a rate model the count and add offset(log(exposure))"
		case !binomial:
		case !isCount(trials):
			return fmt.Errorf("the weight is %g in row %d; with the binomial family the weights are numbers of trials, and must be whole", trials, d.Rows[i]+1)
		case value > 1 && d.Weights != nil:
			fault = "with weights it must be the proportion of the trials, between 0 and 1, so write events/trials, or cbind(events, trials - events)"
		case (value < 0 || value > 1) && slices.Contains(y, 0) && slices.Contains(y, 1) && !slices.Contains(y, 2):
			fault = "a binomial response is 0 or 1, so correct that row, or declare the code as missing"
		case value < 0 || value > 1:
			fault = fmt.Sprintf("a binomial response is 0 or 1, so say which value is the event, as in I(%s == %g), or give counts as cbind(events, others)",
				e, slices.Max(y))
		case d.Weights == nil && !isCount(value):
			fault = "a proportion needs its number of trials, so name that column in " + note.Words("Weights", "--weights")
		case math.Abs(events-math.Round(events)) > min(0.25, 0.006*trials): // a proportion may have been rounded to two decimals
			fault = fmt.Sprintf("that makes %.4g events in %g trials, so check the weights, or write cbind(events, others)", events, trials)
		}
		if fault != "" {
			return fmt.Errorf("the response %s is %g in row %d; %s", e, value, d.Rows[i]+1, fault)
		}
		y[i] = math.Round(events) / trials
	}
	// Counts over different exposures, and proportions of different trials, can be equal and still inform.
	if constant := slices.Min(y) == slices.Max(y); constant && (y[0] == 0 || binomial && y[0] == 1 || d.Weights == nil && len(d.Formula.Offsets) == 0) {
		return fmt.Errorf("the response %s is constant (%g in every row), so there is nothing to explain; check the column and any filter", e, y[0])
	}
	return nil
}

// WithoutResponse returns the design of an estimate with a known covariance: the
// same terms and rows of the table, with no response, weights or random terms.
func (d *Design) WithoutResponse() *Design {
	out := *d
	out.Family, out.Y, out.Offset, out.Weights, out.Random, out.Known = family.Gaussian, nil, nil, nil, nil, true
	return &out
}
