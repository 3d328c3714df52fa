package core

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Wald is an estimate with its standard error and Satterthwaite's degrees of freedom.
type Wald struct{ Estimate, SE, DF float64 }

// Wald estimates k'β.
func (f *Fit) Wald(k Contrast) Wald {
	return Wald{f.Estimate(k), math.Sqrt(f.Covariance(k, k)), f.df(k)}
}

// P returns the two-sided p-value of the t test against zero.
func (w Wald) P() float64 {
	t := w.Estimate / w.SE
	return fTail(t*t, 1, w.DF)
}

// Limits returns the t interval at the given level.
func (w Wald) Limits(level float64) (lower, upper float64) {
	half := -w.SE * distuv.StudentsT{Sigma: 1, Nu: w.DF}.Quantile((1-level)/2)
	return w.Estimate - half, w.Estimate + half
}

// fTail returns P(F > f), directly, so that it is accurate far out.
func fTail(f, df1, df2 float64) float64 {
	return mathext.RegIncBeta(df2/2, df1/2, df2/(df2+df1*f))
}

// Test is the F test that all of a term's coefficients are zero.
type Test struct{ F, DF1, DF2, P float64 }

// termTest is a term's test at the response for which it was first made.
type termTest struct {
	Test
	// contrasts span the term. Their estimates are independent, with variance one.
	contrasts []Contrast
}

// Test tests a term of the model, given all the others.
func (f *Fit) Test(term int) Test {
	if f.model.basis.terms[term].Smooth != nil {
		return f.Smooth(term).Test()
	}
	known := f.solved.tests[term].Load()
	if known == nil {
		known = f.newTest(term)
		f.solved.tests[term].Store(known)
		return known.Test
	}
	test := known.Test
	if statistic := f.statistic(known.contrasts); statistic != test.F {
		test.F, test.P = statistic, fTail(statistic, test.DF1, test.DF2)
	}
	return test
}

func (f *Fit) statistic(contrasts []Contrast) float64 {
	sum := 0.0
	for _, k := range contrasts {
		t := f.Estimate(k)
		sum += t * t
	}
	return sum / float64(len(contrasts))
}

// newTest splits a term into independent t tests and matches the mean of their
// squares to an F distribution (Fai and Cornelius 1996, as in Kuznetsova,
// Brockhoff and Christensen, "lmerTest package", section 2.1).
func (f *Fit) newTest(term int) *termTest {
	columns := f.model.basis.terms[term].columns
	t := &termTest{contrasts: make([]Contrast, len(columns))}
	for i, j := range columns {
		t.contrasts[i] = f.Coefficient(f.solved.place[j])
	}
	if len(columns) > 1 {
		t.contrasts = f.principal(t.contrasts)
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
	t.DF1, t.DF2 = float64(len(columns)), least
	if least > 2 && len(columns) > 1 {
		t.DF2 = 2 + 2*t.DF1/excess
	} else if len(columns) > 1 {
		t.DF2 = 2
	}
	t.F = f.statistic(t.contrasts)
	t.P = fTail(t.F, t.DF1, t.DF2)
	return t
}

// eigen returns the ascending eigenvalues and the eigenvectors of a finite symmetric matrix.
func eigen(a *mat.SymDense) ([]float64, *mat.Dense) {
	var decomposition mat.EigenSym
	var vectors mat.Dense
	decomposition.Factorize(a, true)
	decomposition.VectorsTo(&vectors)
	return decomposition.Values(nil), &vectors
}

// principal rotates contrasts to the eigenvectors of their covariance.
func (f *Fit) principal(contrasts []Contrast) []Contrast {
	q := len(contrasts)
	cov := mat.NewSymDense(q, nil)
	for i, a := range contrasts {
		for j, b := range contrasts[:i+1] {
			cov.SetSym(i, j, f.Covariance(a, b))
		}
	}
	_, vectors := eigen(cov)
	rotated := make([]Contrast, q)
	for m := range rotated {
		for i, k := range contrasts {
			rotated[m] = rotated[m].Plus(vectors.At(i, m), k)
		}
	}
	return rotated
}
