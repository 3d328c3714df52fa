package linear

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

func checked[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func featureTable(t *testing.T) *frame.Frame {
	return checked(frame.Read(testenv.Reference(t, "inputs/features.csv")))
}

func TestAVariantEqualsAFreshModelOnTheMovedResponse(t *testing.T) {
	data := featureTable(t)
	whole := checked(New(data, "y ~ z + w + (1 | g)", design.Options{}))
	fit := checked(whole.Fit(t.Context()))
	moved := whole.Shifts(whole.Terms()).By(fit.Direction(fit.Coefficient(1)), 2)
	fresh := checked(data.With(frame.Numbers("y", moved.Response())))
	for formula, rows := range map[string]int{"y ~ w + (1 | g)": 240, "y ~ s(z) + (1 | h)": 240, "y ~ x + (x | g)": 238} {
		variant := checked(moved.Variant(formula))
		got, want := checked(variant.Fit(t.Context())), checked(checked(New(fresh, formula, design.Options{})).Fit(t.Context()))
		if variant.Len() != rows || testenv.Differs(got.Criterion(), want.Criterion(), 1e-7) {
			t.Errorf("%s: %d rows with criterion %g, want %g", formula, variant.Len(), got.Criterion(), want.Criterion())
		}
		original := checked(whole.WithCandidate(variant))
		if !whole.SameOrigin(variant) || !original.SameCandidate(variant) || original.SameCandidate(whole) || original.Response()[0] != whole.Response()[0] {
			t.Errorf("%s is not recognised", formula)
		}
	}
}

// An estimate is linear in y at fixed variances, so its influence must reproduce it.
func TestInfluenceReproducesEveryEstimate(t *testing.T) {
	m := checked(New(featureTable(t), "y ~ x + s(z) + (x | g) + (z | h)", design.Options{Weights: "w"}))
	fit := checked(m.Fit(t.Context()))
	k := checked(fit.Smooth(1).At([]float64{2}))
	k.Fixed[1], k.Random[0][3], k.Random[1][4] = 1, 2, -1
	if got, want := m.Inner(fit.Influence(k).Rows, m.Response()), k.Dot(fit.Estimates()); testenv.Differs(got, want, 1e-9) {
		t.Errorf("got %g, want %g", got, want)
	}
	slope := fit.Coefficient(1)
	if got, want := fit.Influence(fit.Functional(slope)).Bayesian, fit.Covariance(slope, slope); testenv.Differs(got/want, 1, 1e-9) {
		t.Errorf("the Bayesian variance of a fixed effect is %g, want %g", got, want)
	}
	difference := fit.Fitted()
	if dense.AddScaled(difference, -1, fit.System().Rows(fit.Estimates())); rootMeanSquare(difference) > 1e-10 {
		t.Errorf("the fitted values are off by %g", rootMeanSquare(difference))
	}
}

func TestWeakestHasTheLargestPValue(t *testing.T) {
	m := checked(New(featureTable(t), "y ~ x + z + w + k + f + site + `body mass` + (1 | g)", design.Options{}))
	fit := checked(m.Fit(t.Context()))
	terms := slices.Collect(m.Terms().All())
	for seed := range 300 {
		other := checked(checked(m.WithResponse(fit.Noise(seeded.New(seed, "weakest")))).Fit(t.Context()))
		want := slices.MaxFunc(terms, func(a, b int) int { return cmp.Compare(other.Test(a).P, other.Test(b).P) })
		if got, test := other.Weakest(terms); got != want || test != other.Test(want) {
			t.Fatalf("got term %d with %v, want %d with %v", got, test, want, other.Test(want))
		}
	}
}

func TestAFailedFactorisationLeavesNoTest(t *testing.T) {
	fit := checked(checked(New(featureTable(t), "y ~ f + (1 | g)", design.Options{})).Fit(t.Context()))
	fit.Solution().Cov[4] = math.NaN()
	if _, test := fit.Weakest([]int{0}); !errors.Is(test.Err, dense.ErrNoFactorisation) || !note.Has(fit.FailedTests(), testFailed) {
		t.Errorf("got %+v, with the notes %v", test, fit.FailedTests())
	}
}
