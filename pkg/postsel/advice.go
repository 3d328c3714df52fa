package postsel

import (
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// The thresholds of Advise. Validity does not depend on them.
const (
	// Up to so many candidates, the study "power" puts the conditional method within about two points
	// of carving, for a selected term and for a kept one. It is then preferred, since it needs no seed.
	mostForConditional, mostBesideKept = 5, 10
	// Up to mostForSimultaneous candidates, that study gives simultaneous intervals more power for a selected term.
	mostForSimultaneous = 10
	// mostForStepwise bounds the work, which grows with the cube of the candidates.
	mostForStepwise = 30
	// With so many random effects a refit is slow, unless they are one intercept.
	slowEffects = 2000
	// fewestToSplit independent units leave each half enough for its variances.
	fewestToSplit = 200
)

// AdviceOptions says what the design cannot.
type AdviceOptions struct {
	// Keep names terms that must stay, such as a treatment.
	Keep []string
	// Seed is for a method that draws random numbers.
	Seed int
}

// Advice is an analysis that suits a design, and why.
type Advice struct {
	// Analysis is ready to run. Any of its fields may be changed first.
	Analysis Analysis
	// Reasons explain the rule and the method, and Notes say what to be careful of.
	Reasons, Notes []string

	notes []note.Note
}

// Warnings returns the Notes with their kinds.
func (a *Advice) Warnings() []frame.Warning {
	if a == nil {
		return nil
	}
	return note.Recover(a.Notes, a.notes)
}

// Advise chooses a rule and a method from the numbers of rows, groups and
// candidate terms. Of the methods that hold given the choice, it takes the one with
// the most power in simulations of such designs. It never looks at the response,
// so following it is not a selection that would have to be paid for.
func Advise(model *lmm.Model, options AdviceOptions) (*Advice, error) {
	m := (*linear.Model)(model)
	if !m.Valid() {
		return nil, linear.ErrNoModel
	}
	kept, err := m.Find(options.Keep)
	if err != nil {
		return nil, fmt.Errorf("terms to keep: %w", err)
	}
	candidates := m.Terms().Len() - m.WithMargins(kept).Len()
	a := &Advice{Analysis: Analysis{Model: model}}
	a.because("The design has %s, and %s to choose from. The full model has %s.",
		prose.Size(m), render.Count(candidates, "term"), render.Count(m.Width(m.Terms()), "column"))
	a.chooseRule(m, candidates, slices.Clone(options.Keep))
	a.chooseMethod(m, candidates, options)
	if !m.OnlyEstimates() {
		a.noteRepeatedID(m.Design())
	}
	a.Notes = note.Strings(a.notes)
	return a, nil
}

func (a *Advice) because(format string, args ...any) {
	a.Reasons = append(a.Reasons, fmt.Sprintf(format, args...))
}

func (a *Advice) chooseRule(m *linear.Model, candidates int, keep []string) {
	crowded := "The full model would use up more than half of the rows"
	if m.HasSpareRows() {
		crowded = fmt.Sprintf("With more than %d candidates, elimination one by one is slow", mostForStepwise)
	}
	switch {
	case candidates == 0:
		a.Analysis.Rule = selection.Backward{Keep: keep}
	case m.HasSpareRows() && candidates <= mostForStepwise:
		a.Analysis.Rule = selection.Backward{Keep: keep}
		a.because("There are rows enough to fit all the terms at once, so backward elimination can judge each term beside all the others.")
	case len(m.Smooths()) > 0:
		a.Analysis.Rule = selection.Forward{Keep: keep}
		a.because("%s. Forward selection starts from a small model, and tests each smooth term as a whole.", crowded)
	default:
		a.Analysis.Rule = selection.Lasso{Keep: keep}
		a.because("%s. The lasso is made for many candidates, even more than there are rows.", crowded)
	}
}

func (a *Advice) chooseMethod(m *linear.Model, candidates int, options AdviceOptions) {
	seed, most, term := options.Seed, mostForConditional, "a selected term"
	if len(options.Keep) > 0 {
		most, term = mostBesideKept, "a kept term"
	}
	_, units := m.Design().IndependentUnits()
	effects, perRow := 0, 0
	for _, r := range m.Design().Random {
		effects, perRow = effects+len(r.Levels)*len(r.Effects), perRow+len(r.Effects)
	}
	_, backward := a.Analysis.Rule.(selection.Backward)
	switch {
	case candidates == 0:
		a.Analysis.Method = Naive{}
		a.because("Nothing is selected, so there is nothing to pay for: the usual t intervals are valid.")
	// A binary or count model is fitted only once, whatever the method.
	case perRow > 1 && effects >= slowEffects && units >= fewestToSplit && !m.Exact().Generalised():
		a.Analysis.Method = Split{Seed: seed}
		a.because("With %d random effects each fit is slow, and the other methods need thousands of fits. Splitting runs the rule once, "+
			"and %d independent clusters are enough for two halves. Its intervals are about 1.4 times as long as naive ones.", effects, units)
	case backward && candidates <= most:
		a.Analysis.Method = Conditional{}
		a.because("With at most %d candidates the conditional method has about the power of carving for %s, and far more than splitting. "+
			"It needs no random numbers, and holds with few clusters too. A close call can make an interval long.", most, term)
	default:
		a.Analysis.Method = Carve{Seed: seed}
		a.because("With this many candidates for the data, some choice is likely to be a close call. Carving selects on a slightly noisy response, " +
			"which keeps the intervals short, and has more power than the conditional method or splitting. It holds with few clusters too.")
	}
	if backward && candidates > 0 && candidates <= mostForSimultaneous && len(options.Keep) == 0 && len(m.Smooths()) == 0 {
		a.because("For one coefficient that you name in advance, simultaneous intervals would have more power. They make a weaker promise: they hold over all data sets, not given the choice.")
	}
}

func (a *Advice) page() render.Page {
	if a == nil || !a.Analysis.model().Valid() {
		return render.Page{Title: "No advice"}
	}
	return render.Page{
		Title: fmt.Sprintf("Rule: %v. Method: %v.", a.Analysis.Rule, a.Analysis.Method), Label: a.Analysis.model().Label(),
		Lines: a.Reasons, Notes: a.Notes,
	}
}

// String lays the advice out for a terminal.
func (a *Advice) String() string { return a.page().Text() }

// HTML lays the advice out for a notebook.
func (a *Advice) HTML() string { return a.page().HTML() }
