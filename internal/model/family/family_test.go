package family

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// logLikelihood evaluates one row, with its constant.
func logLikelihood(f Family, y, weight, eta, alpha float64) (float64, *Terms) {
	l := NewLikelihood(f, []float64{y}, []float64{weight})
	terms := l.NewTerms()
	constant, _ := l.Constant(alpha)
	return constant + l.Evaluate(terms, []float64{eta}, alpha), terms
}

func TestProbabilitiesSumToTheDistributionFunction(t *testing.T) {
	const trials, eta = 9, 0.4
	for f := Logit; f <= NegativeBinomial; f++ {
		alpha, sum := 0.0, 0.0
		if f == NegativeBinomial {
			alpha = 0.7
		}
		for events := 0.0; events <= trials; events++ {
			value, _ := logLikelihood(f, events, 1, eta, alpha)
			if f.Binomial() {
				value, _ = logLikelihood(f, events/trials, trials, eta, alpha)
			}
			if sum += math.Exp(value); testenv.Differs(f.CDF(events, f.Mean(eta), trials, alpha), sum, 1e-12) {
				t.Errorf("%s %s: the probabilities up to %g sum to %g", f.Name(), f.Link(), events, sum)
			}
		}
	}
}

func TestNegativeBinomialMatchesGammaFunctions(t *testing.T) {
	lgamma := func(x float64) float64 { return logFactorial(x - 1) }
	for _, y := range []float64{0, 1, 128, 129, 5000} {
		for _, alpha := range []float64{1e-4, 0.02, 3} {
			size, mean := 1/alpha, 90.0
			want := lgamma(y+size) - lgamma(size) - lgamma(y+1) + size*math.Log(size/(size+mean)) + y*math.Log(mean/(size+mean))
			if got, _ := logLikelihood(NegativeBinomial, y, 1, math.Log(mean), alpha); testenv.Differs(got, want, 1e-8) {
				t.Errorf("y = %g, α = %g: got %.12g, want %.12g", y, alpha, got, want)
			}
			r, h := newRising([]float64{y}, []float64{1}), 1e-5*alpha
			above, _ := r.at(alpha + h)
			below, _ := r.at(alpha - h)
			if _, slope := r.at(alpha); testenv.Differs(slope, (above-below)/(2*h), 1e-7*slope) {
				t.Errorf("y = %g, α = %g: the slope is %g, and the difference %g", y, alpha, slope, (above-below)/(2*h))
			}
		}
	}
}

func TestDerivativesHoldInTheTails(t *testing.T) {
	const h = 1e-5
	for f := Logit; f <= NegativeBinomial; f++ {
		for _, eta := range []float64{-45, -29, -3, 0, 0.5, 4, 33} {
			for _, y := range []float64{0, 1} {
				_, at := logLikelihood(f, y, 2, eta, 0.3)
				high, above := logLikelihood(f, y, 2, eta+h, 0.3)
				low, below := logLikelihood(f, y, 2, eta-h, 0.3)
				for i, pair := range [][2]float64{
					{at.Score[0], high - low}, {at.Curvature[0], below.Score[0] - above.Score[0]}, {at.Slope[0], above.Weight[0] - below.Weight[0]},
				} {
					if testenv.Differs(pair[0], pair[1]/(2*h), 1e-6*(1+math.Abs(pair[0]))) {
						t.Errorf("%s %s, y = %g, η = %g: derivative %d is %g, want %g", f.Name(), f.Link(), y, eta, i+1, pair[0], pair[1]/(2*h))
					}
				}
			}
		}
	}
}

func TestDrawsHaveTheFamilysMoments(t *testing.T) {
	for _, c := range []struct {
		Family
		mean, trials, alpha float64
	}{{Logit, 0.3, 1, 0}, {Logit, 0.3, 40, 0}, {Poisson, 14, 1, 0}, {NegativeBinomial, 3, 1, 0.5}} {
		rng, draws := seeded.New(1, "draws"), make([]float64, 40_000)
		for i := range draws {
			draws[i] = c.Draw(rng, c.mean, c.trials, c.alpha)
		}
		mean, variance := stat.MeanVariance(draws, nil)
		want := c.trials * c.Variance(c.mean, c.alpha)
		if testenv.Differs(mean, c.mean*c.trials, 4*math.Sqrt(want/40_000)) || testenv.Differs(variance, want, 0.05*want) {
			t.Errorf("%+v: mean %g and variance %g", c, mean, variance)
		}
	}
}

func TestParse(t *testing.T) {
	for want, names := range [][2]string{{"", ""}, {"Binomial", ""}, {"binomial", "probit"}, {"binomial", "cloglog"}, {"poisson", "log"}, {"negative.binomial", ""}} {
		if got, err := Parse(names[0], names[1]); err != nil || got != Family(want) {
			t.Errorf("%v: got %v, %v", names, got, err)
		}
	}
	for want, names := range map[string][2]string{"poisson": {"poison", ""}, "use log": {"poisson", "logit"}, "needs a family": {"", "logit"}} {
		if _, err := Parse(names[0], names[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", names, err, want)
		}
	}
}
