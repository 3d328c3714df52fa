package postsel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/infer/region"
	"github.com/postsel-go/postsel/internal/model/criterion"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// mostMisspecified bounds the candidates under misspecification, where each has a matrix of its own.
const mostMisspecified = 1 << 12

// sampledRegion is a selection region with draws from it.
type sampledRegion struct {
	*region.Region
	// full has all the candidates' terms. The selected model is the first of the models.
	full   *linear.Fit
	models []*linear.Model
	// errors turns a w into the errors of the selected model's coefficients, a row for each.
	errors *mat.Dense
	draws  []float64
}

// along returns the d for which d'w is the error of a contrast.
func (g *sampledRegion) along(k linear.Contrast) []float64 {
	d := make([]float64, g.full.Coefficients())
	for _, part := range k {
		dense.AddScaled(d, part.Weight, g.errors.RawRowView(part.Column))
	}
	return d
}

func otherCandidate(m *linear.Model) error {
	return fmt.Errorf("post-cAIC intervals need candidates that differ in fixed terms only, unlike %s; use postsel.Conditional{}", m.Formula())
}

// rivals returns the candidates that bound the region, and the model with all their terms.
func (p PostCAIC) rivals(a Analysis, d *draft) (models []*linear.Model, full *linear.Model, err error) {
	model, selected := a.model().WithML(false), modelOf(d.Selection).Terms()
	if !model.SameCrossProducts(modelOf(d.Selection)) {
		return nil, nil, otherCandidate(modelOf(d.Selection))
	}
	known, err := model.Find(p.True)
	if err != nil {
		return nil, nil, fmt.Errorf("the terms in True: %w", err)
	}
	union := selected
	for _, row := range d.Selection.Ranking().Rows {
		m := (*linear.Model)(row.Model)
		if m.Design() != model.Design() {
			return nil, nil, otherCandidate(m)
		}
		if m.Terms().Contains(known) {
			models = append(models, m)
		}
		for term := range m.Terms().All() {
			if !union.Has(term) {
				union = union.With(term)
			}
		}
	}
	if !selected.Contains(known) {
		return nil, nil, fmt.Errorf("the rule selected %v, which lacks some of the terms in True; put those in the rule's Keep", d.Selected)
	}
	if p.Framework == Nested {
		chain := slices.SortedFunc(slices.Values(models), func(a, b *linear.Model) int { return a.Terms().Len() - b.Terms().Len() })
		for i, m := range chain[1:] {
			if !m.Terms().Contains(chain[i].Terms()) {
				return nil, nil, fmt.Errorf("the candidates %s and %s are not nested; use the framework postsel.General, or the model set selection.Nested{}",
					chain[i].Formula(), m.Formula())
			}
		}
	}
	full, err = model.Sub(union)
	return models, full, err
}

// region builds and samples the region in which the draft's model is selected.
// Every penalty is taken at the full model's variances: those of a model that
// lacks a strong term are far off, and would push the region into the tail.
// Kubokawa's b(θ) is then the same for all candidates, and cancels.
func (p PostCAIC) region(ctx context.Context, a Analysis, d *draft) (*sampledRegion, error) {
	models, full, err := p.rivals(a, d)
	if err != nil {
		return nil, err
	}
	g := &sampledRegion{models: models}
	if g.full, err = full.Fit(ctx); err != nil {
		return nil, fmt.Errorf("post-cAIC intervals need the model with all the candidates' terms (postsel.Conditional{} does not): %w", err)
	}
	if d.fit.Coefficients() == 0 {
		return nil, errors.New("post-cAIC intervals need a selected model with a coefficient; give the formula an intercept")
	}
	marginal, conditional, shrunk := criterion.Information(g.full)
	holders := make([]int, g.full.Coefficients())
	penalties := make([]float64, len(models))
	for i, m := range models {
		if i%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		// The part of ρ that depends on X is tr[(X'V⁻¹X)⁻¹ X'V⁻¹RV⁻¹X].
		places := g.full.Places(m)
		inverse, err := inverseBlock(marginal, places)
		if err != nil {
			return nil, fmt.Errorf("the candidate %s: %w", m.Formula(), err)
		}
		penalties[i] = 2 * dense.Dot(inverse, block(shrunk, places))
		for _, j := range places {
			holders[j]++
		}
	}
	// The published region lets a column in where w² exceeds 2/ratio, and the
	// criterion where it exceeds about 2. Past a ratio of 1.6, a 95% interval for
	// a term with no effect would cover under 92%.
	var between []string
	for j, name := range full.CoefficientNames() {
		if holders[j] < len(models) && conditional.At(j, j) > 1.6*shrunk.At(j, j) {
			between = append(between, name)
		}
	}
	if p.refits(d, between) {
		conditional = shrunk
	}
	if p.Framework == Misspecified {
		if err := g.misspecified(marginal, conditional, penalties); err != nil {
			return nil, fmt.Errorf("the misspecified framework: %w; use the framework postsel.General", err)
		}
	} else if err := g.wellSpecified(d.fit, marginal, conditional, penalties); err != nil {
		return nil, fmt.Errorf("the selection region: %w", err)
	}
	g.draws, err = g.Sample(ctx, p.Draws/region.Chains, p.Seed, a.Workers)
	if errors.Is(err, region.ErrEmpty) {
		err = fmt.Errorf("%w, so the large-sample theory does not describe this choice; use postsel.Conditional{}", err)
	}
	return g, err
}

// refits settles the geometry, given the covariates for which the published one fails.
func (p PostCAIC) refits(d *draft, between []string) bool {
	why := "Much of the variation of " + suggest.List(between) + " is between groups, where the published region pays too little for selection. "
	switch {
	case p.Geometry == Refitted:
		d.note(refittedGeometry.New("The region has the refitted geometry."))
	case between == nil:
		return false
	case p.Geometry == Published:
		d.note(publishedGeometry.New("%sThe intervals are too short.", why).Suggest("Leave Geometry unset to correct that."))
		return false
	default:
		d.note(refittedGeometry.New("%sThe refitted geometry is used instead.", why))
	}
	return true
}

// wellSpecified is equations 11, 12 and 15: a model's form is the sum over its
// columns of w'Σw, with Σ = I^(−1/2) J I^(−1/2), and the errors are I(M)^(−1/2) w(M).
func (g *sampledRegion) wellSpecified(selected *linear.Fit, marginal, conditional *mat.SymDense, penalties []float64) error {
	var sigma mat.Dense
	root, err := dense.Power(marginal, -0.5)
	if err != nil {
		return err
	}
	sigma.Product(root, conditional, root)
	g.Region = region.OfBlocks(sigma.RawMatrix().Data, func(model int) []int { return g.full.Places(g.models[model]) }, penalties, 0)
	own, _, _ := criterion.Information(selected)
	if root, err = dense.Power(own, -0.5); err != nil {
		return err
	}
	g.errors = mat.NewDense(selected.Coefficients(), g.full.Coefficients(), nil)
	for c, j := range g.full.Places(g.models[0]) {
		g.errors.SetCol(j, root.RawRowView(c))
	}
	return nil
}

// misspecified is proposition 3. All models' errors are functions of one score
// B^(1/2) w, whose variance B is estimated from the clusters. A model's errors
// are δ = I(S)⁻¹ times its part of the score, and its form is δ'J(S)δ.
func (g *sampledRegion) misspecified(marginal, conditional *mat.SymDense, penalties []float64) error {
	if len(g.models) > mostMisspecified {
		return fmt.Errorf("there are %d candidates, past its limit of %d", len(g.models), mostMisspecified)
	}
	scores, err := criterion.ClusterScores(g.full)
	if err != nil {
		return err
	}
	clusters, p := scores.Dims()
	n := float64(g.full.Model().Len())
	var meat mat.SymDense
	meat.SymOuterK(float64(clusters)/float64(clusters-1)*(n-1)/(n-float64(p)), scores.T())
	if clusters <= p || mat.Cond(&meat, 2) > 1e12 {
		return fmt.Errorf("%d clusters cannot estimate the covariance of %d coefficients", clusters, p)
	}
	root, err := dense.Power(&meat, 0.5)
	if err != nil {
		return err
	}
	forms := make([][]float64, len(g.models))
	for i, m := range g.models {
		places := g.full.Places(m)
		k := len(places)
		if forms[i] = make([]float64, p*p); k == 0 {
			continue
		}
		part, delta := mat.NewDense(k, p, nil), mat.NewDense(k, p, nil)
		for r, j := range places {
			part.SetRow(r, root.RawRowView(j))
		}
		inverse, err := inverseBlock(marginal, places)
		if err != nil {
			return err
		}
		delta.Mul(mat.NewDense(k, k, inverse), part)
		mat.NewDense(p, p, forms[i]).Product(delta.T(), mat.NewDense(k, k, block(conditional, places)), delta)
		if i == 0 {
			g.errors = delta
		}
	}
	// At the hint, every larger model estimates its extra coefficients by zero.
	errs, hint := mat.NewVecDense(p, nil), mat.NewDense(p, 1, nil)
	for _, j := range g.full.Places(g.models[0]) {
		errs.SetVec(j, 1/math.Sqrt(marginal.At(j, j)))
	}
	if root, err = dense.Power(&meat, -0.5); err != nil {
		return err
	}
	hint.Product(root, marginal, errs)
	g.Region = region.OfMatrices(forms, penalties, 0, hint.RawMatrix().Data)
	return nil
}

// block returns the given rows and columns of a, row-major.
func block(a *mat.SymDense, places []int) []float64 {
	out := make([]float64, 0, len(places)*len(places))
	for _, i := range places {
		for _, j := range places {
			out = append(out, a.At(i, j))
		}
	}
	return out
}

// inverseBlock inverts a block of a positive definite matrix.
func inverseBlock(a *mat.SymDense, places []int) ([]float64, error) {
	n, l := len(places), block(a, places)
	out := make([]float64, n*n+n)
	if dense.Cholesky(l, n, 0) < n {
		return nil, dense.ErrNoFactorisation
	}
	dense.Inverse(out, n, l, n, out[n*n:])
	return out[:n*n], nil
}
