package family

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Likelihood is the log-likelihood of independent binary or count responses, as
// a function of their linear predictors η. It is safe for concurrent use.
type Likelihood struct {
	Family
	// Y holds proportions or counts. Weights holds the trials, or multiplies the log-likelihood of a count.
	Y, Weights []float64
	// constant is the part that depends on no parameter.
	constant float64
	rising   rising
}

// NewLikelihood returns the likelihood of y. Nil weights are ones.
func NewLikelihood(f Family, y, weights []float64) *Likelihood {
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(y))
	}
	l := &Likelihood{Family: f, Y: y, Weights: weights}
	for i, w := range weights {
		switch {
		case !f.Binomial():
			l.constant -= w * logFactorial(y[i])
		case y[i] > 0 && y[i] < 1:
			l.constant += logFactorial(w) - logFactorial(w*y[i]) - logFactorial(w*(1-y[i]))
		}
	}
	if f == NegativeBinomial {
		l.rising = newRising(y, weights)
	}
	return l
}

func logFactorial(x float64) float64 {
	value, _ := math.Lgamma(x + 1)
	return value
}

// Constant returns the part of the log-likelihood that does not depend on η, and its derivative in α.
func (l *Likelihood) Constant(alpha float64) (value, slope float64) {
	value, slope = l.rising.at(alpha)
	return l.constant + value, slope
}

// Terms holds each row's share of the log-likelihood, and derivatives in its η.
type Terms struct {
	// Value is filled only if it is not nil.
	Value []float64
	// Score is the first derivative, and Curvature minus the second.
	Score, Curvature []float64
	// Weight is the information that Laplace's approximation uses, and Slope its
	// derivative. It is Curvature itself unless the family is Expected.
	Weight, Slope []float64
}

// Expected reports whether Weight is the expected information and differs from
// the observed one. That is lme4's choice for the probit and complementary
// log-log links. For the negative binomial we follow glmmTMB, which takes the observed one.
func (f Family) Expected() bool { return f == Probit || f == CLogLog }

// NewTerms returns room for the terms of all rows.
func (l *Likelihood) NewTerms() *Terms {
	n := len(l.Y)
	t := &Terms{Score: make([]float64, n), Curvature: make([]float64, n), Slope: make([]float64, n)}
	if t.Weight = t.Curvature; l.Expected() {
		t.Weight = make([]float64, n)
	}
	return t
}

// Evaluate fills t at η, and returns the log-likelihood without its Constant.
func (l *Likelihood) Evaluate(t *Terms, eta []float64, alpha float64) float64 {
	switch l.Family {
	case Logit:
		return l.logit(t, eta)
	case Probit:
		return l.binomial(t, eta, probit)
	case CLogLog:
		return l.binomial(t, eta, cloglog)
	}
	return l.count(t, eta, alpha)
}

// logit evaluates yη − log(1 + exp η). Single trials share their logarithms, which would take half the time.
func (l *Likelihood) logit(t *Terms, eta []float64) (sum float64) {
	n := len(eta)
	y, weights, score, curvature, slope := l.Y[:n], l.Weights[:n], t.Score[:n], t.Curvature[:n], t.Slope[:n]
	for i, x := range eta {
		slope[i] = math.Exp(-math.Abs(x))
	}
	var product dense.LogProduct
	for i, x := range eta {
		e, m := slope[i], weights[i]
		large := 1 / (1 + e)
		small := e * large
		// The sign of η is as good as random, so arithmetic is quicker than a branch.
		sign := math.Copysign(1, x)
		off := y[i] - (1+sign)/2
		w := m * small * large
		score[i], curvature[i], slope[i] = m*(off+sign*small), w, w*sign*(small-large)
		if m == 1 && t.Value == nil {
			sum += off * x
			product.Times(large)
			continue
		}
		value := m * (off*x + math.Log(large))
		if sum += value; t.Value != nil {
			t.Value[i] = value
		}
	}
	return sum + product.Log()
}

// outcome is the logarithm of the chance of an event, or of none, with its first two derivatives in η.
type outcome struct{ value, first, second float64 }

func (l *Likelihood) binomial(t *Terms, eta []float64, link func(eta float64) (event, none outcome)) (sum float64) {
	for i, x := range eta {
		event, none := link(x)
		m := l.Weights[i]
		events, others := m*l.Y[i], m*(1-l.Y[i])
		value := events*event.value + others*none.value
		t.Score[i] = events*event.first + others*none.first
		t.Curvature[i] = max(0, -events*event.second-others*none.second)
		t.Weight[i] = -event.first * none.first * m
		t.Slope[i] = -(event.second*none.first + event.first*none.second) * m
		if sum += value; t.Value != nil {
			t.Value[i] = value
		}
	}
	return sum
}

func probit(eta float64) (event, none outcome) {
	x := math.Abs(eta)
	logDensity := -x*x/2 - math.Log(2*math.Pi)/2
	density, tail := math.Exp(logDensity), math.Erfc(x/math.Sqrt2)/2
	likely, unlikely := outcome{value: math.Log1p(-tail), first: density / (1 - tail)}, outcome{}
	if x < 30 {
		unlikely.value, unlikely.first = math.Log(tail), -density/tail
	} else { // Laplace's continued fraction for the inverse of Mills's ratio
		ratio := x + 1/(x+2/(x+3/(x+4/(x+5/x))))
		unlikely.value, unlikely.first = logDensity-math.Log(ratio), -ratio
	}
	likely.second, unlikely.second = -likely.first*(likely.first+x), -unlikely.first*(unlikely.first+x)
	if eta >= 0 {
		return likely, unlikely
	}
	likely.first, unlikely.first = -likely.first, -unlikely.first
	return unlikely, likely
}

func cloglog(eta float64) (event, none outcome) {
	hazard := math.Exp(min(eta, 300))
	if none = (outcome{-hazard, -hazard, -hazard}); eta < -30 {
		return outcome{eta - hazard/2, 1 - hazard/2, -hazard / 2}, none
	}
	first := hazard / math.Expm1(hazard)
	return outcome{math.Log(-math.Expm1(-hazard)), first, first * (1 - hazard - first)}, none
}

// count evaluates yη − (y + 1/α) log(1 + αμ), which is yη − μ at α = 0.
func (l *Likelihood) count(t *Terms, eta []float64, alpha float64) (sum float64) {
	for i, x := range eta {
		y, m, mean := l.Y[i], l.Weights[i], math.Exp(x)
		value, z, shrink := m*(y*x-mean), alpha*mean, 1.0
		if z > 0 {
			value, shrink = m*(y*x-(y+mean/z)*math.Log1p(z)), 1/(1+z)
		}
		w := m * mean * shrink * (1 + alpha*y) * shrink
		t.Score[i], t.Curvature[i], t.Slope[i] = m*(y-mean)*shrink, w, w*(1-z)*shrink
		if sum += value; t.Value != nil {
			t.Value[i] = value
		}
	}
	return sum
}

// InAlpha returns the derivatives in α of a negative binomial row's Value, Score and Weight.
func (l *Likelihood) InAlpha(row int, eta, alpha float64) (value, score, weight float64) {
	y, m, mean := l.Y[row], l.Weights[row], math.Exp(eta)
	shrink := 1 / (1 + alpha*mean)
	shrunk := mean * shrink
	return m * (mean*mean*remainder(alpha*mean) - y*shrunk), -m * (y - mean) * shrink * shrunk,
		m * shrunk * shrink * (y - 2*(1+alpha*y)*shrunk)
}
