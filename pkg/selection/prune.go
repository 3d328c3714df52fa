package selection

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/lmm"
)

const defaultRandomAlpha = 0.1

// PruneRandom simplifies the random terms, and leaves the fixed ones alone. A step
// takes one slope out of a term, or removes a term that has one effect. It takes the
// step whose likelihood-ratio test has the largest p-value, until none is above
// Alpha. All that lmerTest's step does is
//
//	selection.Stages{First: selection.PruneRandom{}, Then: selection.Backward{}}
//
// A variance that is not significant need not be zero, so every method of package
// postsel but Naive still allows for the random terms that were dropped.
type PruneRandom struct {
	// Alpha is the largest p-value that stays. Zero means 0.1.
	Alpha float64
	// Singular goes on for as long as the fit is singular, in place of using Alpha.
	// It takes only steps in the grouping factors that make it so.
	Singular bool
	// Keep names grouping factors, such as "school", whose last random effect always stays.
	Keep []string
}

func (r PruneRandom) String() string {
	if r.Singular {
		return "simplifying the random terms until the fit is not singular" + keeping(r.Keep)
	}
	return describe("pruning the random terms by likelihood ratio", cmp.Or(r.Alpha, defaultRandomAlpha), r.Keep)
}

func init() {
	rerun.Register(func(r PruneRandom) rerun.Rule {
		return rerun.Func(func(ctx context.Context, at rerun.Point) (bool, error) {
			return isSelected(at)(r.winner(ctx, at.Model, nil))
		})
	})
}

// Select prunes the random terms.
func (r PruneRandom) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	m := (*linear.Model)(model)
	if !m.Valid() {
		return nil, linear.ErrNoModel
	}
	chosen, path, err := r.prune(ctx, m)
	if err != nil {
		return nil, err
	}
	return &Selection{Model: (*lmm.Model)(chosen), rule: r.String(), detail: path}, nil
}

// winner prunes once for all the responses that differ only in what the fixed terms absorb.
func (r PruneRandom) winner(ctx context.Context, m *linear.Model, _ *linePoint) (*linear.Model, error) {
	prune := func(m *linear.Model) (*linear.Model, error) {
		chosen, _, err := r.prune(ctx, m)
		return chosen, err
	}
	if !m.AbsorbsShifts() {
		return prune(m)
	}
	chosen, err := linear.Memo(m, fmt.Sprintf("%#v", r), prune)
	if err != nil {
		return nil, err
	}
	return m.WithCandidate(chosen)
}

// keptGroups checks the options, and returns the grouping factors to keep as the model names them.
func (r PruneRandom) keptGroups(f *formula.Formula) (kept []string, err error) {
	switch {
	case r.Singular && r.Alpha != 0:
		return nil, fmt.Errorf("simplifying a singular fit uses no p-value; leave out %s", note.Words("Alpha", "--alpha-random"))
	case !(r.Alpha >= 0 && r.Alpha < 1):
		return nil, fmt.Errorf("the rule's Alpha is %g; it must lie between 0 and 1, such as 0.1", r.Alpha)
	}
	groups := groupsOf(f, f.Random)
	for _, typed := range r.Keep {
		i := linear.Match(typed, groups)
		if i < 0 {
			return nil, fmt.Errorf("random terms to keep: the model has no grouping factor %q; %s", typed, suggest.Hint(typed, groups))
		}
		kept = append(kept, groups[i])
	}
	return kept, nil
}

func groupsOf(f *formula.Formula, terms []formula.Random) (groups []string) {
	for _, term := range terms {
		if name := f.Name(term.Group); !slices.Contains(groups, name) {
			groups = append(groups, name)
		}
	}
	return groups
}

// reduced is a simpler model, with its likelihood-ratio test against the current one.
type reduced struct {
	action, name string
	model        *linear.Model
	fit          *linear.Fit
	chiSquare, p float64
	df           int
}

func (r PruneRandom) prune(ctx context.Context, m *linear.Model) (*linear.Model, pruning, error) {
	if m.Generalised() || m.Approximation() {
		return nil, nil, fmt.Errorf("pruning the random terms needs the rows of a model with a normal response; settle them in advance, and %s",
			note.Words("use selection.Backward or another rule alone", "leave out --select-random"))
	}
	kept, err := r.keptGroups(m.Design().Formula)
	if err != nil {
		return nil, nil, err
	}
	fit, err := m.Fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	var path pruning
	for !r.Singular || fit.Singular() {
		var tried []reduced
		for _, step := range m.Design().Reductions() {
			if r.allows(fit, step, kept) {
				next, err := reduce(ctx, m, fit, step)
				if err != nil {
					return nil, nil, fmt.Errorf("the model without %s: %w", step.Name, err)
				}
				tried = append(tried, next)
			}
		}
		if len(tried) == 0 {
			break
		}
		weakest := slices.MaxFunc(tried, func(a, b reduced) int { return cmp.Compare(a.p, b.p) })
		if !r.Singular && weakest.p <= cmp.Or(r.Alpha, defaultRandomAlpha) {
			return m, append(path, tried...), nil
		}
		weakest.action = actionDrop
		m, fit, path = weakest.model, weakest.fit, append(path, weakest)
	}
	return m, path, nil
}

// allows reports whether the rule may take a step from a fit.
func (r PruneRandom) allows(fit *linear.Fit, step design.Reduction, kept []string) bool {
	f := fit.Model().Design().Formula
	left := groupsOf(f, step.Random)
	if slices.ContainsFunc(kept, func(group string) bool { return !slices.Contains(left, group) }) {
		return false
	}
	if !r.Singular {
		return true
	}
	return slices.ContainsFunc(f.Random, func(term formula.Random) bool {
		stays := slices.ContainsFunc(step.Random, func(other formula.Random) bool { return f.RandomName(other) == f.RandomName(term) })
		return !stays && singularIn(fit, f.Name(term.Group))
	})
}

// singularIn reports whether some combination of a grouping factor's effects has no variance.
func singularIn(fit *linear.Fit, group string) bool {
	for i, block := range fit.Model().Design().Random {
		if block.Factor != group {
			continue
		}
		k := len(block.Effects)
		cov, root := make([]float64, k*k), fit.Root(i)
		dense.Multiply(cov, k, root, k, root, k)
		if dense.Cholesky(cov, k, 1e-6) < k {
			return true
		}
	}
	return false
}

// reduce takes a step. As in lmerTest, the test keeps the model's own REML or ML criterion, and is
// referred to the χ² distribution, which is conservative for a variance of zero.
func reduce(ctx context.Context, m *linear.Model, fit *linear.Fit, step design.Reduction) (next reduced, err error) {
	next = reduced{action: actionStay, name: step.Name, p: 1}
	if next.model, err = m.VariantOn(step.Formula(m.Names(m.Terms())), m.Design().Rows); err != nil {
		return next, err
	}
	if next.fit, err = next.model.Fit(ctx); err != nil {
		return next, err
	}
	// A gain within the optimiser's error is none, so that ties go by the formula's order.
	if next.df = fit.Parameters() - next.fit.Parameters(); next.df > 0 && next.fit.Criterion()-fit.Criterion() > 1e-7 {
		next.chiSquare = next.fit.Criterion() - fit.Criterion()
		next.p = distuv.ChiSquared{K: float64(next.df)}.Survival(next.chiSquare)
	}
	return next, nil
}

// pruning is the path of PruneRandom.
type pruning []reduced

func (path pruning) tables() []render.Table {
	if len(path) == 0 {
		return nil
	}
	table := render.Table{Caption: "Random terms. These likelihood-ratio tests steer the rule; they do not allow for selection.", Columns: []render.Column{
		{Name: "step"}, {Name: "action", Left: true}, {Name: "term", Left: true}, {Name: "LRT"}, {Name: "df"}, {Name: "p"},
	}}
	for i, step := range path {
		table.Rows = append(table.Rows, []string{
			stepNumber(i, step.action), step.action, step.name, strconv.FormatFloat(step.chiSquare, 'f', 3, 64), strconv.Itoa(step.df), render.P(step.p),
		})
	}
	return []render.Table{table}
}
