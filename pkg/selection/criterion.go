package selection

import (
	"context"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/criterion"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Criterion scores a model, and smaller is better. It is a CAIC, CScAIC, OBSP, AIC or BIC.
type Criterion interface {
	// String names the criterion.
	String() string
	// prepare readies the criterion for the candidates made from full.
	prepare(ctx context.Context, full *linear.Model) (*scorer, error)
}

// scorer is a criterion that is ready for use.
type scorer struct {
	score func(ctx context.Context, candidate *linear.Model) (Score, error)
	notes []note.Note
}

// Score is one model's criterion, with its parts.
type Score struct {
	// Value is Misfit plus Penalty.
	Value float64
	// Misfit is −2 × the conditional log-likelihood for CAIC and CScAIC, −2 ×
	// the marginal one for AIC and BIC, and a sum of squares for OBSP.
	Misfit, Penalty float64
	// DF is the trace ρ of the hat matrix for CAIC and CScAIC, the number of
	// parameters for AIC and BIC, and the number of coefficients for OBSP.
	DF float64
	// Correction is what a CAIC adds to ρ for the estimated variances, so that
	// its Penalty is 2(DF + Correction). It is zero for the other criteria.
	Correction float64
}

// Evaluate returns one model's criterion. Nil means CAIC{}. CScAIC and OBSP
// take their variances from the model itself here, so compare models by them through Best.
func Evaluate(ctx context.Context, model *lmm.Model, criterion Criterion) (Score, error) {
	m := (*linear.Model)(model)
	if !m.Valid() {
		return Score{}, linear.ErrNoModel
	}
	s, err := Best{Criterion: criterion}.criterion().prepare(ctx, m)
	if err != nil {
		return Score{}, err
	}
	return s.score(ctx, m)
}

func newScore(misfit, penalty, df float64) Score {
	return Score{Value: misfit + penalty, Misfit: misfit, Penalty: penalty, DF: df}
}

// String gives the value and its parts in one line.
func (s Score) String() string {
	text := fmt.Sprintf("%s = misfit %s + penalty %s; df %s", s.show(s.Value), s.show(s.Misfit), s.show(s.Penalty), render.Number(s.DF))
	if s.Correction != 0 {
		text += ", correction " + render.Number(s.Correction)
	}
	return text
}

// HTML shows the same line in a notebook.
func (s Score) HTML() string { return render.Page{Lines: []string{s.String()}}.HTML() }

// show gives x enough digits to see the price of one more coefficient.
func (s Score) show(x float64) string { return render.Beside(x, 10*s.Penalty/math.Max(s.DF, 1)) }

// AIC is the marginal AIC. Every candidate is fitted by ML, because restricted
// likelihoods of different fixed terms cannot be compared.
type AIC struct{}

// BIC is like AIC, with log(rows) in place of 2.
type BIC struct{}

func (AIC) String() string { return "AIC" }

func (BIC) String() string { return "BIC" }

func (AIC) prepare(context.Context, *linear.Model) (*scorer, error) {
	return marginalScorer(func(float64) float64 { return 2 }), nil
}

func (BIC) prepare(_ context.Context, full *linear.Model) (*scorer, error) {
	return marginalScorer(math.Log), needObservations("BIC", full)
}

// marginalScorer charges each parameter a price that depends on the candidate's own rows.
func marginalScorer(price func(rows float64) float64) *scorer {
	return &scorer{score: func(ctx context.Context, candidate *linear.Model) (Score, error) {
		fit, err := candidate.WithML(true).Fit(ctx)
		if err != nil {
			return Score{}, err
		}
		df := float64(fit.Parameters())
		return newScore(fit.Criterion(), price(float64(candidate.Observations()))*df, df), nil
	}}
}

// OBSP is the criterion of observed best selective prediction (Sugasawa,
// Kawakubo and Datta, "Observed best selective prediction in small area
// estimation"). Up to a constant, it estimates without bias the total squared
// error of the observed best predictor of the rows' means, even if no candidate
// is true. The variances are those of the model with all the terms.
type OBSP struct{}

func (OBSP) String() string { return "OBSP" }

func (OBSP) prepare(ctx context.Context, full *linear.Model) (*scorer, error) {
	observed, err := fromFull(ctx, full, "OBSP", "", func(fit *linear.Fit) (*criterion.Observed, error) { return criterion.NewObserved(fit), nil })
	if err != nil {
		return nil, err
	}
	return &scorer{score: func(_ context.Context, candidate *linear.Model) (Score, error) {
		if !fixedTermsOnly(full, candidate) {
			return Score{}, notSubmodel("OBSP", candidate)
		}
		misfit, trace, err := observed.Risk(candidate)
		return newScore(misfit, 2*trace, float64(len(candidate.CoefficientNames()))), err
	}}, nil
}

// fromFull prepares a criterion that takes its variances from the full model.
// Reruns leave the variances of a model with all the selected terms as they
// are, so they share one preparation for each value of the criterion's options.
func fromFull[T any](ctx context.Context, full *linear.Model, name, options string, prepare func(*linear.Fit) (T, error)) (T, error) {
	fitted := func(m *linear.Model) (prepared T, err error) {
		fit, err := m.Fit(ctx)
		if err != nil {
			return prepared, fmt.Errorf("%s takes its variances from the model with all the terms: %w", name, err)
		}
		return prepare(fit)
	}
	var none T
	if err := needNormalRows(name, full); err != nil {
		return none, err
	}
	if len(full.Smooths()) > 0 {
		return none, fmt.Errorf("%s is not defined for smooth terms; use selection.CAIC{Correction: selection.GrevenKneib}", name)
	}
	if full.AbsorbsShifts() {
		return linear.Memo(full, name+options, fitted)
	}
	return fitted(full)
}

func notSubmodel(criterion string, candidate *linear.Model) error {
	return refusal{fmt.Errorf("%s compares fixed terms only, but %s differs in more; use selection.CAIC", criterion, candidate.Formula())}
}

// fixedTermsOnly reports whether candidate is a submodel of full.
func fixedTermsOnly(full, candidate *linear.Model) bool {
	return full.Design() == candidate.Design()
}

// refusal is an error in what was asked for. It stops the selection, whereas
// any other error of a candidate only makes it lose.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }
