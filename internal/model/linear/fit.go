package linear

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/postsel-go/postsel/internal/model/glmm"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/report/note"
)

// Fit is a fitted Model. It is immutable.
type Fit struct {
	model  *Model
	solved *solved
}

// solved is the part of a fit that adding a combination of the model's own
// columns to the response leaves as it is.
type solved struct {
	*mixed.Solution
	spec mixed.Spec
	// system returns the mixed-model equations at the estimates.
	system func() *mixed.System
	// strata is set if the residual variances differ between groups of rows.
	strata *stratified
	// adjusted is set if the tests are Kenward and Roger's.
	adjusted *mixed.KenwardRoger
	// generalised is set for a binary or count response, and system is then nil.
	generalised *glmm.Solution
	// pseudo is the fit of an approximation that this one restates, and restated the fit that was approximated.
	pseudo, restated *Fit
	// place gives each column of the basis its index in Beta, or -1.
	place []int
	// tests holds the costly part of each term's test, once it is asked for.
	tests []atomic.Pointer[termTest]
}

func newTests(terms int) []atomic.Pointer[termTest] { return make([]atomic.Pointer[termTest], terms) }

// Fit estimates the model.
func (m *Model) Fit(ctx context.Context) (*Fit, error) {
	if !m.Valid() {
		return nil, ErrNoModel
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if s := m.shifts.recall(m); s != nil {
		return s.of(m), nil
	}
	spec, err := m.Spec()
	if err != nil {
		return nil, err
	}
	s := &solved{spec: spec, place: make([]int, len(m.basis.columns)), tests: newTests(len(m.terms))}
	gram := m.response.gram
	if m.Generalised() {
		err = m.fitGeneralised(ctx, s)
	} else if m.basis.design.Strata == nil {
		s.Solution, err = gram.Fit(ctx, &s.spec)
	} else if s.strata, err = m.fitStrata(ctx, &s.spec); err == nil {
		s.Solution, gram = s.strata.Solution, s.strata.Gram
	}
	if err == nil {
		err = m.adjust(ctx, s)
	}
	if err != nil {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, fmt.Errorf("fitting %s: %w", m.Formula(), err)
	}
	for j := range s.place {
		s.place[j] = -1
	}
	for i, j := range spec.Columns {
		s.place[j] = i
	}
	if !m.Generalised() {
		s.system = sync.OnceValue(func() *mixed.System { return gram.System(&s.spec, s.Theta) })
	}
	m.shifts.remember(m, s)
	return s.of(m), nil
}

// Valid reports whether f came from Model.Fit.
func (f *Fit) Valid() bool { return f != nil && f.solved != nil }

// Model returns the model that was fitted.
func (f *Fit) Model() *Model { return f.model }

// Criterion returns −2 × the log-likelihood, or the restricted one for X in its own units.
func (f *Fit) Criterion() float64 {
	if f.model.Approximation() && f.model.Known() {
		return f.approximateCriterion()
	}
	criterion := f.solved.Criterion
	if !f.solved.spec.ML {
		for _, j := range f.solved.spec.Columns {
			criterion += 2 * math.Log(f.model.basis.columns[j].scale)
		}
	}
	return criterion
}

// Sigma returns the residual standard deviation of a row with weight one.
func (f *Fit) Sigma() float64 { return math.Sqrt(f.solved.Sigma2) }

// Singular reports whether some combination of random effects has no variance.
func (f *Fit) Singular() bool { return f.solved.Singular }

// HatTrace returns the trace of the matrix that maps y to its fitted values.
func (f *Fit) HatTrace() float64 {
	if g := f.solved.generalised; g != nil {
		if working, err := g.Working(); err == nil {
			return working.HatTrace + float64(f.Coefficients()-cmp.Or(f.solved.restated, f).Coefficients())
		}
		return float64(f.Coefficients())
	}
	return f.solved.HatTrace
}

// Coefficients returns the number of fixed coefficients.
func (f *Fit) Coefficients() int { return len(f.solved.Beta) }

// Parameters counts the fixed coefficients and the variance parameters.
func (f *Fit) Parameters() int {
	count := len(f.solved.Beta) + f.solved.Free + f.solved.strata.parameters()
	if a := f.model.basis.approximation; a != nil && a.source != nil {
		count += a.source.solved.Free
	} else if !f.solved.spec.Known && !f.model.Generalised() {
		count++
	}
	return count
}

// Contrast is a linear combination of one fit's coefficients.
type Contrast []mixed.Part

// Coefficient returns the contrast that picks coefficient i.
func (f *Fit) Coefficient(i int) Contrast { return f.coefficient(nil, i) }

func (f *Fit) coefficient(k Contrast, i int) Contrast {
	for _, part := range f.model.basis.columns[f.solved.spec.Columns[i]].reading {
		if at := f.solved.place[part.Column]; at >= 0 {
			k = append(k, mixed.Part{Column: at, Weight: part.Weight})
		}
	}
	return k
}

// Plus returns k + weight × other. It may change k.
func (k Contrast) Plus(weight float64, other Contrast) Contrast {
	for _, part := range other {
		k = addPart(k, part.Column, weight*part.Weight)
	}
	return k
}

// Estimate returns k'β.
func (f *Fit) Estimate(k Contrast) float64 {
	sum := 0.0
	for _, part := range k {
		sum += part.Weight * (f.solved.Beta[part.Column] + f.model.Share(f.solved.spec.Columns[part.Column]))
	}
	return sum
}

// Covariance returns the covariance of two estimates.
func (f *Fit) Covariance(a, b Contrast) float64 { return f.solved.Covariance(a, b) }

// Notes holds the model's notes, and says if the fit is singular.
func (f *Fit) Notes() []note.Note {
	notes := slices.Concat(f.model.Notes(), f.solved.strata.notes(), f.generalisedNotes(), f.serialNotes())
	if f.Singular() {
		notes = append(notes, singularFit.New("The fit is singular: a variance is estimated as zero, or a correlation as ±1. "+
			"The data may not support all the random terms."))
	}
	return notes
}
