package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/glmm"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// A model of a binary or count response has the same terms and conditioned
// columns as a linear one. Its Gram has no random terms, and only
// conditions the columns: package glmm fits it from the rows.

// Generalised reports whether the response is binary or a count. That is false for an Approximation.
func (m *Model) Generalised() bool { return m.basis.design.Generalised() }

func (b *basis) newOutcomes(y []float64) (*response, error) {
	if err := b.design.CheckOutcomes(y); err != nil {
		return nil, err
	}
	return &response{y: y, shares: make([]float64, len(b.columns)), gram: b.gram}, nil
}

// Blocks returns the random terms of a generalised model.
func (m *Model) Blocks() []mixed.Block { return m.basis.blocks }

// Problem states a generalised model to the engine.
func (m *Model) Problem() *glmm.Problem {
	d := m.basis.design
	p := &glmm.Problem{Likelihood: family.NewLikelihood(d.Family, m.response.y, d.Weights), Offset: d.Offset, Blocks: m.basis.blocks}
	if len(p.Blocks) > 0 {
		p.Quadrature = d.Options.Quadrature
	}
	for _, j := range m.columns() {
		p.X = append(p.X, m.basis.gram.Column(j))
	}
	return p
}

// events returns the number of events, or of the other outcome if that is rarer, and a noun for one.
func (m *Model) events() (count float64, noun string) {
	d, trials := m.basis.design, 0.0
	for i, y := range m.response.y {
		weight := 1.0
		if d.Weights != nil {
			weight = d.Weights[i]
		}
		count, trials = count+weight*y, trials+weight
	}
	if d.Family.Binomial() && trials < 2*count {
		return trials - count, "non-event"
	}
	return count, "event"
}

func (m *Model) fitGeneralised(ctx context.Context, s *solved) (err error) {
	p := m.Problem()
	if events, noun := m.events(); math.Round(events) < float64(len(p.X)) {
		return fmt.Errorf("there are too few events for the candidates: %s for %d coefficients; use fewer terms, chosen without looking at the response",
			render.Count(int(math.Round(events)), noun), len(p.X))
	}
	if s.generalised, err = p.Fit(ctx); errors.Is(err, glmm.ErrSeparation) {
		return m.separation(ctx, p)
	} else if err != nil {
		return m.basis.explainRedundant(err)
	}
	g := s.generalised
	s.Solution = &mixed.Solution{Criterion: g.Criterion, Sigma2: 1, Beta: g.Beta, Cov: g.Cov, Free: g.Free, Singular: g.Singular}
	return nil
}

// separation names the terms that leave the likelihood without a maximum.
func (m *Model) separation(ctx context.Context, p *glmm.Problem) error {
	all, terms := m.columns(), slices.Collect(m.terms.All())
	places := make([][]int, len(terms))
	for i, term := range terms {
		for _, j := range m.basis.terms[term].columns {
			places[i] = append(places[i], slices.Index(all, j))
		}
	}
	var names []string
	for _, i := range p.Separating(ctx, places) {
		names = append(names, m.Name(terms[i]))
	}
	what, how := suggest.List(names), "it"
	if len(names) > 1 {
		what, how = "a combination of "+what, "one of them"
	}
	example := "only events or none"
	if !p.Likelihood.Binomial() {
		example = "only zero counts"
	}
	return fmt.Errorf("%w by %s: some of its values have %s, so an estimate would be infinite; remove %s, or merge rare levels",
		glmm.ErrSeparation, what, example, how)
}

// Generalised returns the estimates for a binary or count response, and nil for any other fit.
func (f *Fit) Generalised() *glmm.Solution { return f.solved.generalised }

// Mean applies the inverse of the link to linear predictors, in place.
func (m *Model) Mean(eta []float64) []float64 {
	if d := m.basis.design; d.Generalised() {
		for i, x := range eta {
			eta[i] = d.Family.Mean(x)
		}
	}
	return eta
}

// pearsonResiduals returns the residuals over their standard deviations given the random effects.
func (f *Fit) pearsonResiduals() []float64 {
	d, residuals := f.model.basis.design, f.model.Response()
	for i, mean := range f.Fitted() {
		if residuals[i] -= mean; residuals[i] != 0 {
			residuals[i] /= math.Sqrt(d.Family.Variance(mean, f.solved.generalised.Alpha))
		}
		if d.Weights != nil {
			residuals[i] *= math.Sqrt(d.Weights[i])
		}
	}
	return residuals
}

// Pearson returns the sum of the squared Pearson residuals, and the rows less the effective number of parameters.
func (f *Fit) Pearson() (chiSquared, df float64) {
	residuals := f.pearsonResiduals()
	return floats.Dot(residuals, residuals), float64(len(residuals)) - f.HatTrace()
}

// CanOverdisperse reports whether the family fixes a variance that the data can exceed.
func (m *Model) CanOverdisperse() bool {
	d := m.basis.design
	return d.Family == family.Poisson || d.Family.Binomial() && !d.SingleTrials()
}

// OverdispersionRemedy says how to allow for overdispersion.
func (m *Model) OverdispersionRemedy() note.Note {
	if m.basis.design.Family.Binomial() {
		return note.Note{}.Suggest("Add a random intercept with a level for each row.")
	}
	return note.Note{}.Advise(`Use the negative binomial: lmm.Options{Family: "negative-binomial"}.`, "Use --family negative-binomial.")
}

// noteOverdispersion warns if Pearson's statistic is over three standard deviations
// too large, and by a tenth. A row with the variance v adds about 2 + 1/v to its variance.
func (f *Fit) noteOverdispersion() []note.Note {
	if !f.model.CanOverdisperse() {
		return nil
	}
	d, variance := f.model.basis.design, 0.0
	chiSquared, df := f.Pearson()
	for i, mean := range f.Fitted() {
		v := d.Family.Variance(mean, 0)
		if d.Weights != nil {
			v *= d.Weights[i]
		}
		variance += 2 + 1/max(v, 0.02)
	}
	if chiSquared < 1.1*df || chiSquared < df+3*math.Sqrt(variance) {
		return nil
	}
	remedy := f.model.OverdispersionRemedy()
	return []note.Note{overdispersed.New("The response is overdispersed: it varies %.2f times as much as the %s family allows, so the standard errors are too small.",
		chiSquared/df, d.Family.Name()).Advise(remedy.Advice, remedy.FlagAdvice)}
}

const (
	// enoughEvents is the number for each coefficient below which the estimates are far from normal.
	enoughEvents = 5
	// largeSD is the standard deviation of a random intercept, on the link's scale, beyond which Laplace's approximation fails for binary data.
	largeSD = 4
	// largeShift is the bias, in standard errors, at which a 95% interval covers about 93%.
	largeShift = 0.4
)

func (f *Fit) generalisedNotes() (notes []note.Note) {
	g, d := f.solved.generalised, f.model.basis.design
	if g == nil {
		return nil
	}
	if f.solved.restated != nil {
		return f.solved.restated.generalisedNotes()
	}
	if events, noun := f.model.events(); events < enoughEvents*float64(len(g.Beta)) {
		notes = append(notes, fewEvents.New("There are only %s for %d coefficients, so the estimates may be far from normal, and the intervals are rough.",
			render.Count(int(math.Round(events)), noun), len(g.Beta)).Suggest("Use fewer terms, chosen without looking at the response."))
	}
	if d.Family == family.NegativeBinomial && g.Alpha == 0 {
		notes = append(notes, notOverdispersed.New("The counts vary no more than Poisson counts do, so this fit is the Poisson one."))
	}
	for i, r := range d.Random {
		if sd := floats.Norm(g.Roots[i][:len(r.Effects)], 2); sd > largeSD && d.Family.Binomial() && d.Options.Quadrature <= 1 && r.Effects[0].Name == design.Intercept.Name {
			const advice = "With one random intercept, use %s."
			notes = append(notes, laplaceRough.New("The intercepts of %s have a standard deviation of %.3g, at which Laplace's approximation can be far off.", r.Name, sd).
				Advise(fmt.Sprintf(advice, "lmm.Options{Quadrature: 25}"), fmt.Sprintf(advice, "--quadrature 25")))
		}
	}
	if !note.Has(notes, laplaceRough) {
		notes = append(notes, f.noteRoughness()...)
	}
	return append(notes, f.noteOverdispersion()...)
}

// noteRoughness warns if quadrature would move an estimate by enough to matter.
func (f *Fit) noteRoughness() []note.Note {
	rough, d := f.solved.generalised.Roughness, f.model.basis.design
	if rough == nil {
		return nil
	}
	largest, name := 0.0, ""
	for i, j := range f.solved.spec.Columns {
		k, shift := f.Coefficient(i), 0.0
		for _, part := range k {
			shift += part.Weight * rough.Shift[part.Column]
		}
		if shift = math.Abs(shift) / math.Sqrt(f.Covariance(k, k)); shift > largest {
			largest, name = shift, f.model.basis.columns[j].Name
		}
	}
	if largest < largeShift {
		return nil
	}
	advice := "Use %s."
	if len(d.Random) > 1 {
		advice = "Quadrature needs a single random term, so see how the results change with one term and %s."
	}
	return []note.Note{laplaceRough.New("The groups of %s are too small for Laplace's approximation, so the variance and the estimates are biased: "+
		"that of %s by %.1f standard errors or more.", d.Random[rough.Block].Factor, name, largest).
		Advise(fmt.Sprintf(advice, "lmm.Options{Quadrature: 15}"), fmt.Sprintf(advice, "--quadrature 15"))}
}

var (
	fewEvents = note.Declare(note.Kind{
		Name: "few-events", Validity: true,
		Meaning: "A binary or count response has under five events for each coefficient.",
		Remedy:  "Use fewer terms, chosen without looking at the response.",
	})
	overdispersed = note.Declare(note.Kind{
		Name: "overdispersed", Validity: true,
		Meaning: "Counts or proportions vary more than their family allows, so the intervals are too short.",
		Remedy:  "Use the negative binomial for counts, and a random intercept for each row for proportions.",
	})
	notOverdispersed = note.Declare(note.Kind{
		Name:    "not-overdispersed",
		Meaning: "The negative binomial's size is estimated as infinite, which is the Poisson distribution.",
		Remedy:  "Nothing.",
	})
	laplaceRough = note.Declare(note.Kind{
		Name: "laplace-rough", Validity: true,
		Meaning: "A binary response has small groups, or hardly varies within them, and Laplace's approximation then biases the estimates.",
		Remedy:  "With one random intercept, use quadrature.",
	})
)
