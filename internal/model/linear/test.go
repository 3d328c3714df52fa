package linear

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
)

// Wald is an estimate with its standard error and degrees of freedom.
type Wald struct{ Estimate, SE, DF float64 }

// Wald estimates k'β.
func (f *Fit) Wald(k Contrast) Wald {
	if f.KenwardRoger() {
		df, _ := f.solved.adjusted.Denominator(k)
		return Wald{f.Estimate(k), math.Sqrt(f.ReportedCovariance(k, k)), df}
	}
	return Wald{f.Estimate(k), math.Sqrt(f.Covariance(k, k)), f.df(k)}
}

// P returns the two-sided p-value of the t test against zero.
func (w Wald) P() float64 {
	t := w.Estimate / w.SE
	return FTail(t*t, 1, w.DF)
}

// Limits returns the t interval at the given level.
func (w Wald) Limits(level float64) (lower, upper float64) {
	half := -w.SE * tQuantile((1-level)/2, w.DF)
	return w.Estimate - half, w.Estimate + half
}

// Test is the F test that all of a term's coefficients are zero.
type Test struct {
	F, DF1, DF2, P float64
	// Err says why there is no test. The numbers are then NaN.
	Err error
}

func (f *Fit) failedTest(term int, err error) Test {
	nan := math.NaN()
	return Test{nan, nan, nan, nan, fmt.Errorf("testing %s: %w", f.model.Name(term), err)}
}

// termTest is the part of a term's test that does not change along a line.
type termTest struct {
	DF1, DF2 float64
	// contrasts span the term. Their estimates are independent, with variance one.
	contrasts []Contrast
	err       error
}

// Test tests a term of the model, given all the others.
func (f *Fit) Test(term int) Test {
	test := f.statistic(term)
	if test.Err == nil {
		test.P = FTail(test.F, test.DF1, test.DF2)
	}
	return test
}

// Weakest returns the term with the largest p-value, and its test. The
// statistic breaks the ties of p-values that underflow. Most p-values are not
// computed: for a t statistic, the square of the normal one with the same
// p-value lies between (df − ½) log(1 + t²/df) and df log(1 + t²/df) (Wallace,
// "Bounds on normal approximations to Student's and the chi-square distributions").
func (f *Fit) Weakest(terms []int) (weakest int, test Test) {
	var room [16]Test
	tests, bound := room[:0], math.Inf(1)
	for _, term := range terms {
		t := f.statistic(term)
		if t.Err != nil {
			return term, t
		}
		if t.DF1 == 1 && math.IsInf(t.DF2, 1) {
			t.P, bound = t.F, min(bound, t.F)
		} else if t.DF1 == 1 && t.DF2 >= 1 { // P holds the lower bound for now
			size := math.Log1p(t.F / t.DF2)
			t.P, bound = (t.DF2-0.5)*size, min(bound, t.DF2*size)
		}
		tests = append(tests, t)
	}
	test.P = -1
	for i, t := range tests {
		if t.P > bound {
			continue
		}
		if t.P = FTail(t.F, t.DF1, t.DF2); t.P > test.P || t.P == test.P && t.F < test.F {
			weakest, test = terms[i], t
		}
	}
	return weakest, test
}

// statistic returns a term's test without its p-value.
func (f *Fit) statistic(term int) Test {
	t := &f.model.basis.terms[term]
	if t.Smooth != nil {
		test, err := f.Smooth(term).statistic()
		if err != nil {
			return f.failedTest(term, err)
		}
		return test
	}
	if len(t.columns) == 1 && f.solved.strata == nil && !f.KenwardRoger() {
		var room [4]mixed.Part
		k := f.coefficient(room[:0], f.solved.place[t.columns[0]])
		estimate := f.Estimate(k)
		test := Test{F: estimate * estimate / f.Covariance(k, k), DF1: 1, DF2: math.Inf(1)}
		if !f.model.WaldTests() {
			test.DF2 = f.solved.DF(k)
		}
		return test
	}
	known := f.solved.tests[term].Load()
	if known == nil {
		contrasts := make([]Contrast, len(t.columns))
		for i, j := range t.columns {
			contrasts[i] = f.Coefficient(f.solved.place[j])
		}
		known = f.newTest(contrasts)
		f.solved.tests[term].Store(known)
	}
	if known.err != nil {
		return f.failedTest(term, known.err)
	}
	return f.evaluate(known)
}

// TestContrasts tests that linearly independent contrasts are all zero. It may change them.
func (f *Fit) TestContrasts(contrasts []Contrast) (Test, error) {
	known := f.newTest(contrasts)
	if known.err != nil {
		return Test{}, known.err
	}
	test := f.evaluate(known)
	test.P = FTail(test.F, test.DF1, test.DF2)
	return test, nil
}

func (f *Fit) evaluate(known *termTest) Test {
	test := Test{DF1: known.DF1, DF2: known.DF2}
	for _, k := range known.contrasts {
		estimate := f.Estimate(k)
		test.F += estimate * estimate / test.DF1
	}
	return test
}

// newTest splits contrasts into independent t tests and matches the mean of their
// squares to an F distribution (Fai and Cornelius 1996, as in Kuznetsova,
// Brockhoff and Christensen, "lmerTest package", section 2.1).
func (f *Fit) newTest(contrasts []Contrast) *termTest {
	if f.model.WaldTests() {
		return f.waldTest(contrasts)
	}
	t := &termTest{contrasts: contrasts}
	if len(contrasts) > 1 {
		if t.contrasts, t.err = f.principal(t.contrasts); t.err != nil {
			return t
		}
	}
	if f.KenwardRoger() {
		return f.adjustedTest(t.contrasts)
	}
	// With E = Σ ν/(ν − 2) = q + excess, the denominator has 2E/(E − q) degrees of freedom.
	excess, least := 0.0, math.Inf(1)
	for _, k := range t.contrasts {
		se := math.Sqrt(f.Covariance(k, k))
		for i := range k {
			k[i].Weight /= se
		}
		df := f.df(k)
		excess, least = excess+2/(df-2), min(least, df)
	}
	t.DF1, t.DF2 = float64(len(contrasts)), least
	if least > 2 && len(contrasts) > 1 {
		t.DF2 = 2 + 2*t.DF1/excess
	} else if len(contrasts) > 1 {
		t.DF2 = 2
	}
	return t
}

// principal rotates contrasts to the eigenvectors of their covariance.
func (f *Fit) principal(contrasts []Contrast) ([]Contrast, error) {
	q := len(contrasts)
	cov := mat.NewSymDense(q, nil)
	for i, a := range contrasts {
		for j, b := range contrasts[:i+1] {
			cov.SetSym(i, j, f.ReportedCovariance(a, b))
		}
	}
	_, vectors, err := dense.Eigen(cov)
	if err != nil {
		return nil, err
	}
	rotated := make([]Contrast, q)
	for m := range rotated {
		for i, k := range contrasts {
			rotated[m] = rotated[m].Plus(vectors.At(i, m), k)
		}
	}
	return rotated, nil
}

// FailedTests has a note for each term whose test could not be computed.
func (f *Fit) FailedTests() (notes []note.Note) {
	for term := range f.model.terms.All() {
		if err := f.statistic(term).Err; err != nil {
			notes = append(notes, testFailed.New("There is no test of %s: %v.", f.model.Name(term), errors.Unwrap(err)))
		}
	}
	return notes
}
