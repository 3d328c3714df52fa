package prose

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Writer collects a paragraph. The zero value is ready for use.
type Writer struct {
	sentences []string
	cited     []Work
	// seeded is true once a rule has stated a seed of its own.
	seeded bool
}

// Say adds a sentence.
func (w *Writer) Say(format string, args ...any) {
	w.sentences = append(w.sentences, fmt.Sprintf(format, args...))
}

// Cite returns " (Cox 1975; Holm 1979)", and adds the works to the references.
func (w *Writer) Cite(works ...Work) string {
	if len(works) == 0 {
		return ""
	}
	short := make([]string, len(works))
	for i, work := range works {
		authors := work.Authors
		if first, _, several := strings.Cut(authors, ","); several {
			authors = first + " et al."
		}
		short[i] = fmt.Sprint(authors, " ", work.Year)
	}
	w.cited = append(w.cited, works...)
	return " (" + strings.Join(short, "; ") + ")"
}

// Text returns the paragraph.
func (w *Writer) Text() string { return strings.Join(w.sentences, " ") }

// References lists each cited work once, by author.
func (w *Writer) References() []string {
	var references []string
	for _, work := range w.cited {
		references = append(references, fmt.Sprintf("%s (%d). %s. %s.", work.Authors, work.Year, work.Title, work.Venue))
	}
	slices.Sort(references)
	return slices.Compact(references)
}

// Size describes a model's rows and groups, as in "150 observations in 30 groups (school)".
func Size(m *linear.Model) string {
	if m.OnlyEstimates() {
		return render.Count(m.Design().Data.Len(), "estimate") + " with their covariance matrix"
	}
	var groups []string
	for _, r := range m.Design().Random {
		if r.Name == r.Factor {
			groups = append(groups, fmt.Sprintf("%s (%s)", render.Count(len(r.Levels), "group"), r.Factor))
		}
	}
	if groups == nil {
		return render.Count(m.Len(), "observation")
	}
	return render.Count(m.Len(), "observation") + " in " + strings.Join(groups, " and ")
}

// Data says what was analysed. It has the label, so that no copy of the text lacks it.
func (w *Writer) Data(m *linear.Model) {
	text := "We analysed " + Size(m)
	if left := m.Design().Data.Len() - m.Len(); left > 0 && !m.OnlyEstimates() {
		text += ", after leaving out " + render.Count(left, "incomplete row")
	}
	if m.Label() != "" {
		text += " [" + m.Label() + "]"
	}
	w.Say("%s.", text)
}

// Model states a model with all its candidates.
func (w *Writer) Model(m *linear.Model) {
	if w.model(m, "The full"); m.Generalised() || m.OnlyEstimates() {
		w.Say("Submodels were derived from the Gaussian approximation to its estimate%s.", w.Cite(lawlessSinghal))
	}
}

// FixedModel states a model from which nothing is selected.
func (w *Writer) FixedModel(m *linear.Model) { w.model(m, "The") }

func (w *Writer) model(m *linear.Model, the string) {
	if m.Generalised() || m.OnlyEstimates() {
		w.approximated(m, the)
		return
	}
	kind, options := "linear", m.Design().Options
	if len(m.Smooths()) > 0 {
		kind = "additive"
	}
	if len(m.Design().Random) > 0 {
		kind += " mixed"
	}
	w.Say("%s %s model was %s.", the, kind, m.Formula())
	if len(m.Smooths()) > 0 {
		w.Say("Smooth terms were penalised splines%s.", w.Cite(eilersMarx))
	}
	if options.Weights != "" {
		w.Say("Observations were weighted by %s.", options.Weights)
	}
	if options.KnownVariances != "" {
		w.Say("The residual variances were taken as known (%s).", options.KnownVariances)
	}
	if options.VarianceBy != "" {
		w.Say("Each level of %s had its own residual variance.", options.VarianceBy)
	}
	if s := m.Design().Series; s != nil {
		w.Say("Within each level of %s, the errors were first-order autoregressive in %s.", s.Factor, s.Time)
	}
}

// DF names the method behind a model's t and F tests, and cites it.
func (w *Writer) DF(m *linear.Model) string {
	if m.Design().KenwardRoger {
		return "Kenward–Roger standard errors and degrees of freedom" + w.Cite(kenwardRoger)
	}
	return "Satterthwaite's degrees of freedom" + w.Cite(Kuznetsova)
}

// criterionPhrase finds the criterion where a rule describes itself.
var criterionPhrase = regexp.MustCompile(`smallest .+? among `)

// criteria names the criterion behind each stage of a choice that has one. Unlike
// the rule's description, it has the correction that an automatic cAIC took.
func criteria(chosen *selection.Selection) (names []string) {
	if ranking := chosen.Ranking(); ranking != nil {
		return []string{ranking.Criterion}
	}
	for _, part := range chosen.Parts() {
		names = append(names, criteria(part)...)
	}
	return names
}

// Rule says how the model was chosen, given the rule's own description, and what was chosen.
func (w *Writer) Rule(rule string, chosen *selection.Selection, selected string) {
	if names := criteria(chosen); len(names) == len(criterionPhrase.FindAllString(rule, -1)) {
		rule = criterionPhrase.ReplaceAllStringFunc(rule, func(string) string {
			name := names[0]
			names = names[1:]
			return "smallest " + name + " among "
		})
	}
	w.seeded = strings.Contains(rule, "(seed ")
	var works []Work
	for _, known := range ruleWorks {
		if strings.Contains(rule, known.phrase) && !slices.Contains(works, known.work) {
			works = append(works, known.work)
		}
	}
	rule = strings.NewReplacer("smallest ", "the smallest ", "a function of your own", "a custom rule").Replace(rule)
	w.Say("The model was selected by %s%s, which gave %s.", rule, w.Cite(works...), selected)
}

// Close gives the seed, which is nil if the method drew no random numbers, and the software.
func (w *Writer) Close(seed *int) {
	if seed != nil {
		w.Say("The random seed was %d.", *seed)
	} else if !w.seeded {
		w.Say("The method draws no random numbers, and so has no seed.")
	}
	w.Say("Computations used the Go module postsel.")
}

// Caveats repeats the notes that bear on validity, without their advice.
func (w *Writer) Caveats(notes []note.Note) {
	for _, caveat := range note.Caveats(notes) {
		w.Say("%s", caveat.Text)
	}
}
