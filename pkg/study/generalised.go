package study

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, func() []Study { return []Study{generalised()} }) }

const (
	generalisedAlpha = 0.15
	// refitEvery is how often a repetition also selects by refits, which takes thirty fits.
	refitEvery = 5
)

// The covariates called w vary within clusters, and those called b do not.
var (
	generalisedNames = []string{"w1", "w2", "w3", "w4", "b1", "b2", "b3"}
	generalisedBeta  = []float64{0.5, 0.2, 0, 0, 0.4, 0, 0}
)

// outcomeDesign draws binary or count responses in clusters of equal size.
type outcomeDesign struct {
	family               family.Family
	clusters, size       int
	intercept, sd, alpha float64
	quadrature           int
}

func generalised() Study {
	s := Study{Name: "generalised", Title: "Binary and count responses", Reps: 2000, Notes: []string{
		"There are seven independent standard normal covariates. Four vary within clusters, with the coefficients 0.5, 0.2, 0 and 0, and three are " +
			"constant within them, with 0.4, 0 and 0. The random intercept has the standard deviation 1 for binary responses, and 0.5 for counts. " +
			"Fits use seven quadrature points, except where the setting says laplace. The rule is backward elimination at 0.15.",
		"Coverage is of the coefficient in the selected model, given that it was selected: the projection of the true coefficients, or after splitting the true one. " +
			"Full-model coverage is always of the true one, which no method aims at if a signal is dropped.",
		"One repetition in five also runs the elimination by refits, with Wald tests and with likelihood-ratio tests.",
	}}
	for _, setting := range []struct {
		name string
		outcomeDesign
	}{
		{"binary-100x3", outcomeDesign{family.Logit, 100, 3, -0.3, 1, 0, 7}},
		{"binary-100x3-laplace", outcomeDesign{family.Logit, 100, 3, -0.3, 1, 0, 1}},
		{"binary-40x10", outcomeDesign{family.Logit, 40, 10, -0.3, 1, 0, 7}},
		{"binary-10x30", outcomeDesign{family.Logit, 10, 30, -0.3, 1, 0, 7}},
		{"rare-50x20", outcomeDesign{family.Logit, 50, 20, -3.5, 1, 0, 7}},
		{"very-rare-40x10", outcomeDesign{family.Logit, 40, 10, -3.5, 1, 0, 7}},
		{"poisson-10x10", outcomeDesign{family.Poisson, 10, 10, 0.5, 0.5, 0, 7}},
		{"large-counts-10x10-laplace", outcomeDesign{family.Poisson, 10, 10, 4, 0.5, 0, 1}},
		{"negative-binomial-30x6-laplace", outcomeDesign{family.NegativeBinomial, 30, 6, 0.5, 0.5, 0.5, 1}},
	} {
		s.Settings = append(s.Settings, Setting{setting.name, setting.repeat})
	}
	return s
}

func (d outcomeDesign) draw(rng *rand.Rand) (model *lmm.Model, events float64, err error) {
	x, y, cluster := make([][]float64, len(generalisedNames)), []float64{}, []float64{}
	effect := 0.0
	for row := range d.clusters * d.size {
		first := row%d.size == 0
		if first {
			effect = d.intercept + d.sd*rng.NormFloat64()
		}
		eta := effect
		for j, name := range generalisedNames {
			if x[j] = append(x[j], rng.NormFloat64()); !first && name[0] == 'b' {
				x[j][row] = x[j][row-1]
			}
			eta += generalisedBeta[j] * x[j][row]
		}
		y, cluster = append(y, d.family.Draw(rng, d.family.Mean(eta), 1, d.alpha)), append(cluster, math.Floor(float64(row)/float64(d.size)))
		events += y[row]
	}
	columns := []frame.Column{frame.Numbers("y", y), frame.Numbers("cluster", cluster)}
	for j, name := range generalisedNames {
		columns = append(columns, frame.Numbers(name, x[j]))
	}
	table, err := frame.New(columns...)
	if err != nil {
		return nil, 0, err
	}
	model, err = lmm.New(table, "y ~ . + (1 | cluster)", lmm.Options{Family: d.family.Name(), Quadrature: d.quadrature})
	return model, events, err
}

func (d outcomeDesign) repeat(ctx context.Context, t *Trial) error {
	model, events, err := d.draw(t.Rand)
	if err != nil {
		return err
	}
	approximation, err := (*linear.Model)(model).Approximate(ctx) // one fit serves all the methods but splitting
	if err != nil {
		return err
	}
	full, err := (*lmm.Model)(approximation).Fit(ctx)
	if err != nil {
		return err
	}
	rule := selection.Backward{Alpha: generalisedAlpha}
	for _, m := range []struct {
		name   string
		method postsel.Method
	}{
		{"naive", postsel.Naive{}}, {"conditional", postsel.Conditional{}}, {"plug-in", postsel.Conditional{PlugIn: true}},
		{"carve", postsel.Carve{Seed: t.Seed}}, {"split", postsel.Split{Seed: t.Seed}},
	} {
		a := postsel.Analysis{Model: (*lmm.Model)(approximation), Rule: rule, Method: m.method, Workers: 1}
		if m.name == "split" {
			a.Model = model
		}
		result, err := a.Run(ctx)
		if t.For(m.name, "").Fail(err) {
			continue
		}
		truth, err := projection(full.Covariance(), result.Selected)
		if err != nil {
			return err
		}
		for _, row := range result.Intervals {
			j := slices.Index(generalisedNames, row.Term)
			kind := map[bool]string{true: "noise", false: "signal"}[generalisedBeta[j] == 0]
			if strings.HasPrefix(row.Term, "b") {
				kind = "constant " + kind
			}
			if m.name == "split" {
				truth[j] = generalisedBeta[j]
			}
			t.For(m.name, kind).Interval(row.Lower, row.Upper, truth[j])
			t.For(m.name, kind).Rate("full-model coverage", row.Lower <= generalisedBeta[j] && generalisedBeta[j] <= row.Upper)
		}
		if m.name == "naive" && t.Rep%refitEvery == 0 {
			compareWithRefits(ctx, t.For("choice", ""), model, result.Selected)
		}
	}
	t.For("choice", "").Mean("events", events)
	return nil
}

// projection returns the true coefficients given that the unselected ones are zero: β − C₊₂C₂₂⁻¹β₂. The intercept comes first in C.
func projection(cov *mat.SymDense, selected []string) ([]float64, error) {
	truth := slices.Clone(generalisedBeta)
	var dropped []int
	var beta []float64
	for j, name := range generalisedNames {
		if !slices.Contains(selected, name) {
			dropped, beta = append(dropped, j+1), append(beta, truth[j])
		}
	}
	if dropped == nil {
		return truth, nil
	}
	var block mat.SymDense
	var solved mat.VecDense
	block.SubsetSym(cov, dropped)
	if err := solved.SolveVec(&block, mat.NewVecDense(len(beta), beta)); err != nil {
		return nil, fmt.Errorf("projecting the true coefficients: %w", err)
	}
	for j := range truth {
		for at, other := range dropped {
			truth[j] -= cov.At(j+1, other) * solved.AtVec(at)
		}
	}
	return truth, nil
}

// compareWithRefits records whether elimination by refits chooses otherwise.
func compareWithRefits(ctx context.Context, tally Tally, model *lmm.Model, selected []string) {
	for _, test := range []string{"Wald", "likelihood ratio"} {
		if terms, err := eliminateByRefits(ctx, model, test == "Wald"); !tally.Fail(err) {
			tally.Rate("differs: "+test, !slices.Equal(terms, selected))
		}
	}
}

func eliminateByRefits(ctx context.Context, model *lmm.Model, wald bool) ([]string, error) {
	for len(model.Terms()) > 0 {
		fit, err := model.Fit(ctx)
		if err != nil {
			return nil, err
		}
		var next *lmm.Model
		largest := generalisedAlpha
		for i, test := range fit.Tests() {
			without, err := model.Sub(slices.Delete(model.Terms(), i, i+1)...)
			if err != nil {
				return nil, err
			}
			if !wald {
				smaller, err := without.Fit(ctx)
				if err != nil {
					return nil, err
				}
				test.P = linear.FTail(max(0, smaller.Criterion()-fit.Criterion()), 1, math.Inf(1))
			}
			if test.P > largest {
				next, largest = without, test.P
			}
		}
		if next == nil {
			break
		}
		model = next
	}
	return model.Terms(), nil
}
