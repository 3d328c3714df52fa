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

// The thresholds of Advise are rules of thumb. Validity does not depend on them.
const (
	// mostForConditional candidates of pure noise let one through 40% of the time, at p = 0.05.
	mostForConditional = 10
	// mostForStepwise bounds the work, which grows with the cube of the candidates.
	mostForStepwise = 30
	// With so many random effects a refit is slow, unless they are one intercept.
	slowEffects = 2000
	// fewestToSplit independent units leave each half enough for its variances.
	fewestToSplit = 200
	// With fewer degrees of freedom, a normal 95% interval covers under 94%.
	fewestDF = 30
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
// candidate terms. It never looks at the response, so following it is not a
// selection that would have to be paid for.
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
	a.chooseMethod(m, candidates, options.Seed)
	if candidates > 0 {
		a.noteSmall(m)
	}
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

func (a *Advice) chooseMethod(m *linear.Model, candidates, seed int) {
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
	case perRow > 1 && effects >= slowEffects && units >= fewestToSplit:
		a.Analysis.Method = Split{Seed: seed}
		a.because("With %d random effects each fit is slow, and the other methods need thousands of fits. Splitting runs the rule once, "+
			"and %d independent clusters are enough for two halves. Its intervals are about 1.4 times as long as naive ones.", effects, units)
	case backward && candidates <= mostForConditional:
		a.Analysis.Method = Conditional{}
		a.because("With at most %d candidates the conditional method suits: it selects and estimates on all the data, and needs no random numbers. "+
			"A term that was clearly selected costs almost nothing. One that was a close call gets a long interval.", mostForConditional)
	default:
		a.Analysis.Method = Carve{Seed: seed}
		a.because("With this many candidates for the data, some choice is likely to be a close call, and conditional intervals would then be very long. " +
			"Carving selects on a slightly noisy response, which keeps every interval within about 2.2 times the naive length.")
	}
}

// noteSmall warns of variances that are too uncertain to be treated as known.
func (a *Advice) noteSmall(m *linear.Model) {
	if m.OnlyEstimates() {
		return
	}
	const cost = "The method treats the variances as known, so %s will be somewhat too short."
	if left := m.Len() - m.Width(m.Terms()); m.HasSpareRows() && left < fewestDF || m.Len() < fewestDF {
		a.notes = append(a.notes, fewDF.New("There are only %d observations. "+cost, m.Len(), "its intervals"))
	}
	for _, r := range m.Design().Random {
		if r.Name == r.Factor && len(r.Levels) < fewestDF {
			a.notes = append(a.notes, fewDF.New("There are only %d groups (%s). "+cost, len(r.Levels), r.Factor, "intervals that compare those groups"))
		}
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
