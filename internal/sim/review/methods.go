package review

import (
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// The methods that the review compares, and carving. It calls the conditional
// ones selfmade-Lasso and selfmade-step, and the uniform one UVILassoLMM.
const (
	Naive               = "naive"
	Split               = "split"
	PostCAIC            = "post-caic"
	ConditionalLasso    = "conditional, lasso"
	ConditionalBackward = "conditional, backward"
	UniformLasso        = "uniform-lasso"
	CarveLasso          = "carve, lasso"
	CarveBackward       = "carve, backward"
	// ConditionalDefault has CarveLasso's rule, and so shows what the noise itself gains.
	ConditionalDefault = "conditional, default lasso"
)

// Note says how the names here relate to the review's.
const Note = "Naive, split and conditional use the lasso tuned by BIC, as in the review, where the conditional method is called selfmade. " +
	"Carving is not in the review. It has its default γ and lasso, and like the conditional method here it treats the variances as known."

// AllMethods lists them in the review's order.
func AllMethods() []string {
	return []string{Naive, Split, PostCAIC, ConditionalLasso, ConditionalBackward, UniformLasso, CarveLasso, CarveBackward}
}

// WideMethods lists those that work with any number of covariates.
func WideMethods() []string { return []string{Naive, Split, ConditionalLasso, CarveLasso} }

// Analysis returns one of the methods. It uses one core, since repetitions run in parallel.
func Analysis(method string, model *lmm.Model, adjust postsel.Adjustment, seed int) postsel.Analysis {
	bic := selection.Lasso{Tune: selection.ByBIC}
	a := map[string]postsel.Analysis{
		Naive:               {Rule: bic, Method: postsel.Naive{}},
		Split:               {Rule: bic, Method: postsel.Split{Seed: seed}},
		PostCAIC:            {Rule: selection.Best{}, Method: postsel.PostCAIC{Seed: seed}},
		ConditionalLasso:    {Rule: bic, Method: postsel.Conditional{PlugIn: true}},
		ConditionalBackward: {Rule: selection.Backward{}, Method: postsel.Conditional{PlugIn: true}},
		ConditionalDefault:  {Rule: selection.Lasso{}, Method: postsel.Conditional{PlugIn: true}},
		UniformLasso:        {Rule: selection.Lasso{Seed: seed}, Method: postsel.UniformLasso{}},
		CarveLasso:          {Rule: selection.Lasso{}, Method: postsel.Carve{Seed: seed, PlugIn: true}},
		CarveBackward:       {Rule: selection.Backward{}, Method: postsel.Carve{Seed: seed, PlugIn: true}},
	}[method]
	a.Model, a.Adjust, a.Workers = model, adjust, 1
	return a
}
