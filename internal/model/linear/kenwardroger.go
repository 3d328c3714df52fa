package linear

import (
	"context"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/report/note"
)

// adjust adds Kenward and Roger's corrections, if the model asks for them. The ML fits that a criterion makes have none.
func (m *Model) adjust(ctx context.Context, s *solved) (err error) {
	if !m.basis.design.KenwardRoger || m.ml {
		return nil
	}
	if s.adjusted, err = m.response.gram.KenwardRoger(ctx, &s.spec, s.Solution); err != nil {
		return fmt.Errorf("for the method of Kenward and Roger, %w; leave out %s", err, note.Words("DF", "--df"))
	}
	return nil
}

// KenwardRoger reports whether the fit's Wald estimates and tests are Kenward and Roger's.
func (f *Fit) KenwardRoger() bool { return f.solved.adjusted != nil }

// Unadjusted returns the fit with Satterthwaite's tests.
func (f *Fit) Unadjusted() *Fit {
	if !f.KenwardRoger() {
		return f
	}
	plain := *f.solved
	plain.adjusted, plain.tests = nil, newTests(len(plain.tests))
	return &Fit{f.model, &plain}
}

// ReportedCovariance is the covariance of two estimates that goes with the fit's tests.
func (f *Fit) ReportedCovariance(a, b Contrast) float64 {
	if f.KenwardRoger() {
		return f.solved.adjusted.Covariance(a, b)
	}
	return f.Covariance(a, b)
}

// adjustedTest takes contrasts whose estimates are independent under the adjusted covariance.
func (f *Fit) adjustedTest(contrasts []Contrast) *termTest {
	parts := make([][]mixed.Part, len(contrasts))
	for i, k := range contrasts {
		parts[i] = k
	}
	df, scale := f.solved.adjusted.Denominator(parts...)
	t := &termTest{DF1: float64(len(contrasts)), DF2: df}
	for _, k := range contrasts {
		t.contrasts = append(t.contrasts, Contrast{}.Plus(math.Sqrt(scale/f.ReportedCovariance(k, k)), k))
	}
	return t
}
