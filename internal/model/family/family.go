package family

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Family is a distribution with its link.
type Family int

// The families. Logit, Probit and CLogLog are binomial, and the counts have the log link.
const (
	Gaussian Family = iota
	Logit
	Probit
	CLogLog
	Poisson
	NegativeBinomial
)

// Each distribution's default link comes first.
var (
	names = []string{"gaussian", "binomial", "binomial", "binomial", "poisson", "negative-binomial"}
	links = []string{"identity", "logit", "probit", "cloglog", "log", "log"}
)

// Parse returns the family with the given names. Either may be empty, for its default.
func Parse(name, link string) (Family, error) {
	spelt := strings.NewReplacer(" ", "-", "_", "-", ".", "-").Replace(strings.ToLower(strings.TrimSpace(name)))
	if spelt == "" {
		spelt = names[Gaussian]
	}
	first := slices.Index(names, spelt)
	if strings.HasPrefix(spelt, "quasi") {
		return 0, fmt.Errorf("there is no family %q; for overdispersed counts use negative-binomial, "+
			"and for proportions binomial with a random intercept for each row", name)
	} else if first < 0 {
		return 0, fmt.Errorf("there is no family %q; %s", name, suggest.Hint(name, slices.Compact(slices.Clone(names))))
	}
	var offered []string
	for f := first; f < len(names) && names[f] == spelt; f++ {
		if link == "" || strings.EqualFold(link, links[f]) {
			return Family(f), nil
		}
		offered = append(offered, links[f])
	}
	if name == "" {
		return 0, fmt.Errorf("the link %q needs a family; give binomial, poisson or negative-binomial too", link)
	}
	return 0, fmt.Errorf("the %s family has no link %q; use %s", spelt, link, strings.Join(offered, " or "))
}

// Name returns the distribution's name.
func (f Family) Name() string { return names[f] }

// Link returns the link's name.
func (f Family) Link() string { return links[f] }

// Binomial reports whether the response is a proportion of trials.
func (f Family) Binomial() bool { return f == Logit || f == Probit || f == CLogLog }

// Ratio names what the exponential of a coefficient is, or is empty if that has no meaning.
func (f Family) Ratio() string {
	return [...]string{Logit: "odds ratio", CLogLog: "hazard ratio", Poisson: "rate ratio", NegativeBinomial: "rate ratio"}[f]
}

// Mean is the inverse of the link.
func (f Family) Mean(eta float64) float64 {
	switch f {
	case Gaussian:
		return eta
	case Logit:
		return 1 / (1 + math.Exp(-eta))
	case Probit:
		return distuv.UnitNormal.CDF(eta)
	case CLogLog:
		return -math.Expm1(-math.Exp(eta))
	}
	return math.Exp(eta)
}

// Predictor is the link.
func (f Family) Predictor(mean float64) float64 {
	switch f {
	case Gaussian:
		return mean
	case Logit:
		return math.Log(mean / (1 - mean))
	case Probit:
		return distuv.UnitNormal.Quantile(mean)
	case CLogLog:
		return math.Log(-math.Log1p(-mean))
	}
	return math.Log(mean)
}

// Variance returns the variance of a binary or count response with weight one.
func (f Family) Variance(mean, alpha float64) float64 {
	if f.Binomial() {
		return mean * (1 - mean)
	}
	return mean + alpha*mean*mean
}

// Draw returns a number of events in the given trials, or a count, for which trials is ignored.
func (f Family) Draw(rng *rand.Rand, mean, trials, alpha float64) float64 {
	switch {
	case f.Binomial() && (mean <= 0 || mean >= 1):
		return mean * trials
	case f.Binomial() && trials == 1:
		if rng.Float64() < mean {
			return 1
		}
		return 0
	case f.Binomial():
		return distuv.Binomial{N: trials, P: mean, Src: rng}.Rand()
	case alpha > 0:
		mean *= distuv.Gamma{Alpha: 1 / alpha, Beta: 1 / alpha, Src: rng}.Rand()
	}
	// Beyond 2⁵³ not every count is a float64, and the Poisson noise is below 1e-7 of the mean.
	if mean > 1<<53 {
		return mean
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}

// CDF returns the chance of at most the given number of events.
func (f Family) CDF(events, mean, trials, alpha float64) float64 {
	switch {
	case events < 0:
		return 0
	case mean == 0 || f.Binomial() && events >= trials:
		return 1
	case f.Binomial():
		return mathext.RegIncBeta(trials-events, events+1, 1-mean)
	case alpha*mean > 1e-8:
		return mathext.RegIncBeta(1/alpha, events+1, 1/(1+alpha*mean))
	}
	return mathext.GammaIncRegComp(events+1, mean)
}
