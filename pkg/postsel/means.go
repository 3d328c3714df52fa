package postsel

import (
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/means"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
)

// Means asks for the selected model's marginal means, as lmm.Fit.Means gives them:
// an interval for each level, named like "arm = A". If the rule drops the factor,
// there is a note and no interval. A mean's P tests that it is zero, apart from any
// offset, and the analysis's Adjust does not count it.
type Means struct {
	// Of names the factor, such as "arm". With "arm:dose" each combination has a mean.
	Of string
	// By names other factors in the same way. Each of their levels has its own means.
	By string
	// Slope names a covariate, whose slopes then stand in place of the means.
	Slope string
	// At gives covariates other values than their means. Several values act as a factor's levels.
	At map[string][]float64
}

// Contrasts asks for the differences between Means, named like "A - B".
type Contrasts struct {
	// These are as in Means.
	Of, By, Slope string
	// Control is the level that each of the others is compared with. Empty means all pairs.
	Control string
	At      map[string][]float64
}

// Coefficients asks for what an analysis with no Targets gives, so that others can join it.
type Coefficients struct{}

func (m Means) request() means.Request {
	return means.Request{Of: m.Of, By: m.By, Slope: m.Slope, At: m.At}
}

func (m Means) String() string { return "the marginal " + m.request().String() }

func (c Contrasts) String() string { return "contrasts of the marginal " + means.Request(c).String() }

func (Coefficients) String() string { return "the selected coefficients" }

func (Means) feature() *feature { return combinations }

func (Contrasts) feature() *feature { return combinations }

func (Coefficients) feature() *feature { return combinations }

func (m Means) addTo(d *draft) error { return d.addMarginal(m.request(), false) }

func (c Contrasts) addTo(d *draft) error { return d.addMarginal(means.Request(c), true) }

func (Coefficients) addTo(d *draft) error { //nolint:unparam // Target has this signature.
	d.addDefaults(slices.Contains(supportOf(d.analysis.Method).targets, wholeTerms))
	return nil
}

// marginals says which of a result's intervals are marginal means or their contrasts.
type marginals struct {
	// rows has them by name.
	rows  map[string]marginal
	asked bool
	// basis says what was averaged over, and on which scale.
	basis []string
}

type marginal struct {
	means.Row
	contrast, slope bool
	of              string
	scale           means.Scale
}

// Figures and reports read which intervals are means or contrasts, by their Term.
func init() {
	expose.Register(func(r *Result) map[string]means.Role {
		roles := map[string]means.Role{}
		for name, row := range r.marginals.rows {
			roles[name] = means.Role{Of: row.of, Contrast: row.contrast, Slope: row.slope, Scale: row.scale}
		}
		return roles
	})
}

func (d *draft) addMarginal(request means.Request, contrasts bool) error {
	model := d.fit.Model()
	t, err := means.New(model, request, d.analysis.model())
	if err != nil {
		return err
	}
	m, rows, notes := &d.marginals, t.Means, t.MeanNotes
	if contrasts {
		rows, notes = t.Contrasts, t.ContrastNotes
	}
	scale, sentences := means.ScaleOf(model, t), t.Averaging
	if m.asked = true; t.Absent {
		sentences, notes = nil, []note.Note{noInterval.New("The %s have no intervals or contrasts, because the rule did not select their terms.", request).
			Advise("To be sure of them, name those in the rule's Keep in advance.", "To be sure of them, name those in --keep in advance.")}
	}
	for _, n := range slices.Concat(notes, t.Notes) {
		if !slices.Contains(d.notes, n) {
			d.note(n)
		}
	}
	if basis := strings.Join(slices.Concat([]string{"Marginal " + request.String() + "."}, sentences, []string{scale.Sentence}), " "); len(rows) > 0 && !slices.Contains(m.basis, basis) {
		m.basis = append(m.basis, basis)
	}
	if m.rows == nil {
		m.rows = map[string]marginal{}
	}
	for _, row := range rows {
		// Two factors may share their levels' names, and two requests may differ only in At.
		for slices.ContainsFunc(d.targets, func(s scalar) bool { return s.name == row.Name }) {
			row.Name += " (" + request.Qualifier() + ")"
		}
		m.rows[row.Name] = marginal{row, contrasts, t.Slope != "", request.String(), scale}
		d.targets = append(d.targets, scalar{name: row.Name, k: row.Contrast(d.fit)})
	}
	return nil
}

// isMean reports whether an interval is a marginal mean, whose test against zero is of no interest.
func (m marginals) isMean(row Interval) bool {
	own, ok := m.rows[row.Term]
	return ok && !own.contrast && !own.slope
}

// addOffsets moves the means by the model's offset, which the methods do not see.
func (r *Result) addOffsets() {
	for i := range r.Intervals {
		row := &r.Intervals[i]
		offset := r.marginals.rows[row.Term].Offset
		if offset == 0 {
			continue
		}
		for _, x := range []*float64{&row.Estimate, &row.AdjustedEstimate, &row.Lower, &row.Upper, &row.NaiveLower, &row.NaiveUpper} {
			*x += offset
		}
		for j, piece := range row.TruncationSet {
			row.TruncationSet[j] = Range{piece.From + offset, piece.To + offset}
		}
	}
}

func (r *Result) encodeMarginals() (encoded means.Encoded) {
	if r.marginals.asked {
		encoded = means.Encoded{Means: []means.EncodedRow{}, Contrasts: []means.EncodedRow{}, Basis: r.marginals.basis}
	}
	for _, row := range r.Intervals {
		own, ok := r.marginals.rows[row.Term]
		if !ok {
			continue
		}
		out := own.scale.Encode(own.contrast, own.Label, own.By, row.Estimate, row.SE, row.DF, row.Lower, row.Upper)
		if !own.contrast {
			encoded.Means = append(encoded.Means, out)
			continue
		}
		if out.P = &row.P; r.Adjust != "" {
			out.PAdjusted = &row.PAdjusted
		}
		encoded.Contrasts = append(encoded.Contrasts, out)
	}
	return encoded
}

// responseTables shows the means and contrasts in the response's own units, if the model has another scale.
func (r *Result) responseTables() []render.Table {
	table := render.Table{Caption: "On the response's own scale, with the " + r.Method + " limits", Columns: []render.Column{
		{Name: "term", Left: true}, {Name: "measure", Left: true}, {Name: "estimate"}, {Name: "lower"}, {Name: "upper"},
	}}
	adjusted := anyAdjusted(r.Intervals)
	if adjusted {
		table.Columns = slices.Insert(table.Columns, 3, render.Column{Name: "adjusted"})
	}
	for _, row := range r.Intervals {
		own := r.marginals.rows[row.Term]
		cells := own.scale.Cells(own.contrast, row.Estimate, row.Lower, row.Upper)
		if cells == nil {
			continue
		}
		if adjusted {
			// In a limit's place it gets the digits of the others.
			cells = slices.Insert(cells, 1, own.scale.Cells(own.contrast, row.Estimate, row.AdjustedEstimate, row.Upper)[1])
		}
		table.Rows = append(table.Rows, append([]string{row.Term, own.scale.Columns(own.contrast)[0].Group}, cells...))
	}
	if table.Rows == nil {
		return nil
	}
	return []render.Table{table}
}

func (r *Result) describeMarginals(w *prose.Writer) {
	for _, basis := range r.marginals.basis {
		what, how, _ := strings.Cut(basis, ". ")
		w.Say("%s%s were taken from the selected model (%s).", what, w.Cite(searle), lowerSentences(how))
	}
}

// lowerSentences joins sentences into one clause.
func lowerSentences(text string) string {
	return strings.NewReplacer(". Averaged", "; averaged", ". Held", "; held", ". On", "; on", "Averaged", "averaged", "Held at", "held at", "On the", "on the").
		Replace(strings.TrimSuffix(text, "."))
}

var searle = prose.Work{
	Authors: "Searle, Speed and Milliken", Year: 1980, Venue: "The American Statistician",
	Title: "Population marginal means in the linear model: an alternative to least squares means",
}
