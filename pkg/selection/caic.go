package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/criterion"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// CAIC is the conditional AIC, which judges predictions for the groups at
// hand: −2 × the log-likelihood given the random effects, plus twice the trace
// of the hat matrix, plus twice a correction for the estimated variances.
type CAIC struct {
	// Correction is Automatic unless set.
	Correction Correction
}

// Correction is a way for a CAIC to allow for the estimated variances.
type Correction string

const (
	// Automatic is Kubokawa's where that applies: to candidates that have the same
	// random terms, no smooth term, one residual variance and no serial correlation.
	// Otherwise all the candidates get Greven and Kneib's. A Ranking says which it was.
	Automatic Correction = ""
	// Kubokawa is the asymptotic correction b(θ) of Kubokawa (2011), which
	// Claeskens, Reluga and Sperlich use. Every candidate is fitted by REML.
	Kubokawa Correction = "Kubokawa"
	// VaidaBlanchard allows exactly for σ², estimated by ML, and treats the ratios
	// of the other variances to it as known (Vaida and Blanchard 2005, theorems 1 and 2).
	VaidaBlanchard Correction = "Vaida–Blanchard"
	// GrevenKneib allows for how the variances move with the response, as R's
	// cAIC4 does (Greven and Kneib 2010). It is the one to use for choosing random or smooth terms.
	// Each group's own residual variance adds one, as in Rügamer, Baumann and Greven,
	// and so does a serial correlation.
	GrevenKneib Correction = "Greven–Kneib"
)

func (c Correction) String() string { return cmp.Or(string(c), "automatic") }

func (c CAIC) String() string {
	if c.Correction == Automatic {
		return "cAIC"
	}
	return "cAIC (" + c.Correction.String() + ")"
}

// needsGrevenKneib reports whether Kubokawa's correction leaves out some of a model's variances.
func needsGrevenKneib(m *linear.Model) bool {
	return len(m.Smooths()) > 0 || m.Design().Strata != nil || m.Design().Series != nil
}

func (c CAIC) prepare(_ context.Context, full *linear.Model) (*scorer, error) {
	if !slices.Contains([]Correction{Automatic, Kubokawa, VaidaBlanchard, GrevenKneib}, c.Correction) {
		return nil, fmt.Errorf("there is no correction %q; use selection.Kubokawa, selection.VaidaBlanchard or selection.GrevenKneib", c.Correction)
	}
	return &scorer{score: c.score}, needNormalRows("the cAIC", full)
}

func (c CAIC) score(ctx context.Context, m *linear.Model) (Score, error) {
	if c.Correction == Automatic {
		if c.Correction = Kubokawa; needsGrevenKneib(m) {
			c.Correction = GrevenKneib
		}
	}
	if c.Correction == Kubokawa && m.ML() {
		m = m.WithML(false)
	}
	fit, err := m.Fit(ctx)
	if err != nil {
		return Score{}, err
	}
	n, rho, sigma2, correction := float64(m.Len()), fit.HatTrace(), fit.Sigma()*fit.Sigma(), 0.0
	switch {
	case c.Correction == Kubokawa:
		if correction, err = criterion.Kubokawa(fit); err != nil {
			return Score{}, refusal{fmt.Errorf("%w; use selection.CAIC{Correction: selection.GrevenKneib}", err)}
		}
	case c.Correction == GrevenKneib:
		if correction = criterion.GrevenKneib(fit) + float64(fit.VarianceRatios()); !m.Known() {
			correction++
		}
	case !m.Known():
		var penalty float64
		if sigma2, penalty, err = estimatedSigma(n, float64(fit.Coefficients()), fit.Solution().RSS(), rho, n+rho); err != nil {
			return Score{}, err
		}
		correction = penalty/2 - rho
	}
	score := newScore(n*math.Log(2*math.Pi*sigma2)-fit.Errors().LogPrecision()+criterion.ConditionalRSS(fit)/sigma2, 2*(rho+correction), rho)
	score.Correction = correction
	return score, nil
}

// estimatedSigma returns the ML estimate of σ² and the penalty that goes with
// it, for predictions whose weighted squared errors have the mean σ² × loss
// (Kawakubo, Sugasawa and Kubokawa, equations 4 and 10).
func estimatedSigma(n, p, rss, rho, loss float64) (sigma2, penalty float64, err error) {
	if n-p <= 2 {
		return 0, 0, fmt.Errorf("%g coefficients for %g rows leave the criterion infinite; it needs three rows to spare", p, n)
	}
	return rss / n, n*loss/(n-p-2) - n*(n-rho)/(n-p), nil
}

// CScAIC is the conditional AIC under covariate shift, which judges
// predictions for other covariates than the sample's (Kawakubo, Sugasawa and
// Kubokawa, "Conditional AIC under covariate shift with application to small
// area prediction"). With the sample itself as Predict it is Vaida and Blanchard's.
//
// The criterion treats the ratios of the variances to σ² as known, and every
// candidate takes them from the model with all the terms. With its own, a model
// that lacks a strong term would seem to predict the groups well, and win.
type CScAIC struct {
	// Predict has a row for each value to be predicted, with its covariates and
	// its group: the unsampled units, say, or their means in each area. Terms
	// such as log(x) or x:z are computed from these rows as they stand.
	Predict *frame.Frame
	// Weights names a column of Predict. A row's error has variance σ² over its
	// weight, so for a mean the weight is the number of units in it. With known
	// variances σ² is one. Empty means a weight of one for every row.
	Weights string
	// Sigma2 is σ², if that is known. Zero means that each candidate estimates it.
	Sigma2 float64
}

func (CScAIC) String() string { return "CScAIC" }

func (c CScAIC) weights() ([]float64, error) {
	if c.Predict == nil || c.Predict.Len() == 0 {
		return nil, errors.New("there are none; set Predict to a table with the covariates and the group of each value to be predicted")
	}
	if c.Weights == "" {
		return slices.Repeat([]float64{1}, c.Predict.Len()), nil
	}
	column, err := c.Predict.Column(c.Weights)
	if err != nil {
		return nil, err
	}
	weights := column.Floats()
	if i := slices.IndexFunc(weights, func(w float64) bool { return !(w > 0) || math.IsInf(w, 1) }); i >= 0 {
		return nil, fmt.Errorf("the weight %s is %q in row %d; it must be a positive number, so filter out rows with nothing to predict",
			c.Weights, column.Text(i), i+1)
	}
	return weights, nil
}

func (c CScAIC) prepare(ctx context.Context, full *linear.Model) (*scorer, error) {
	if err := needNormalRows("CScAIC", full); err != nil {
		return nil, err
	}
	switch {
	case !(c.Sigma2 >= 0) || math.IsInf(c.Sigma2, 1):
		return nil, fmt.Errorf("CScAIC's Sigma2 is %g; give a positive variance, or zero to estimate it", c.Sigma2)
	case full.Design().Series != nil:
		return nil, errors.New("CScAIC has no theory for serially correlated errors; use selection.CAIC")
	case full.Known() && c.Sigma2 != 0 && c.Sigma2 != 1:
		return nil, errors.New("the model's residual variances are known already; leave CScAIC's Sigma2 at zero")
	case full.Known():
		c.Sigma2 = 1
	}
	design, err := fromFull(ctx, full, c.String(), fmt.Sprintf("%p %q", c.Predict, c.Weights), c.read)
	if err != nil {
		return nil, err
	}
	s := &scorer{score: func(_ context.Context, candidate *linear.Model) (Score, error) {
		if !fixedTermsOnly(full, candidate) {
			return Score{}, notSubmodel(c.String(), candidate)
		}
		return c.score(candidate, design)
	}}
	if unseen := design.Unseen; len(unseen) > 0 {
		s.notes = []note.Note{unsampledGroups.New("CScAIC predicts %s with no sample from the covariates alone: %s.", render.Count(len(unseen), "group"), suggest.List(unseen))}
	}
	return s, nil
}

// shiftedDesign is CScAIC's Predict, read.
type shiftedDesign struct {
	*criterion.Predictive
	logWeights float64
}

func (c CScAIC) read(fit *linear.Fit) (design shiftedDesign, err error) {
	weights, err := c.weights()
	if err == nil {
		design.Predictive, err = criterion.NewPredictive(fit, c.Predict, weights)
	}
	if err != nil {
		return design, fmt.Errorf("the rows that CScAIC is to predict: %w", err)
	}
	for _, w := range weights {
		design.logWeights += math.Log(w)
	}
	return design, nil
}

// score is equations 5 and 7 of the paper if σ² is known, and 8 and 10 if not.
func (c CScAIC) score(candidate *linear.Model, design shiftedDesign) (Score, error) {
	p, err := design.Of(candidate)
	if err != nil {
		return Score{}, err
	}
	n, m := float64(candidate.Len()), float64(c.Predict.Len())
	sigma2, penalty := c.Sigma2, m+p.Error-(n-p.HatTrace)
	if sigma2 == 0 {
		if sigma2, penalty, err = estimatedSigma(n, float64(p.Coefficients), p.RSS, p.HatTrace, m+p.Error); err != nil {
			return Score{}, err
		}
	}
	return newScore(m*math.Log(2*math.Pi*sigma2)-design.logWeights+p.ConditionalRSS/sigma2, penalty, p.HatTrace), nil
}
