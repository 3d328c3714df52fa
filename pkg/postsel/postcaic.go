package postsel

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/infer/region"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/pkg/selection"
)

const defaultDraws, fewestDraws, mostDraws = 10_000, 200, 10_000_000

// PostCAIC gives the intervals of Claeskens, Reluga and Sperlich
// ("Post-selection inference for linear mixed model parameters using the
// conditional Akaike information criterion"). The rule must be selection.Best
// with a CAIC.
//
// In large samples the estimates' errors are a linear function of a standard
// normal vector, and the choice restricts that vector to a region. Draws from
// the region give each error's distribution, and so a symmetric interval. The
// region is that of candidates whose extra terms have no effect. Coverage is
// asymptotic, and uneven in small samples; Conditional works after the same rule.
type PostCAIC struct {
	// Framework says what is assumed of the candidates. Zero follows the rule's
	// model set: Nested for selection.Nested, and General otherwise.
	Framework Framework
	// True names terms that the true model is known to hold. Candidates without
	// them would lose in large samples, so they do not bound the region. By
	// default every candidate does.
	True []string
	// Geometry is the form of the region. Zero means Published, unless a candidate
	// covariate varies so much between groups that only Refitted covers.
	Geometry Geometry
	// Draws is the number of draws, which all targets share. Zero means 10,000.
	Draws int
	// Seed fixes the draws.
	Seed int
}

// Framework is one of the three settings of PostCAIC.
type Framework string

const (
	// Nested assumes a chain of candidates, one of which is true (section 3 of the paper).
	Nested Framework = "nested"
	// General assumes any candidates, one of which is true (section 4).
	General Framework = "general"
	// Misspecified assumes no true candidate (section 5). The targets are the
	// selected model's best approximations to the truth, and the variances come
	// from the clusters' scores, so it needs many more clusters than coefficients.
	Misspecified Framework = "misspecified"
)

// Geometry says how PostCAIC's region measures the gain from adding a term.
type Geometry string

const (
	// Published holds the random effects fixed, as the paper does. It pays too
	// little for covariates that vary mostly between groups, as all do in a
	// Fay–Herriot model.
	Published Geometry = "published"
	// Refitted predicts the random effects again, as the criterion does.
	Refitted Geometry = "refitted"
)

func (PostCAIC) String() string { return "post-caic" }

func (PostCAIC) traits() traits { return traits{name: "post-caic"} }

func (PostCAIC) describe(w *prose.Writer, r *Result) {
	w.Say("%s post-cAIC intervals%s around the estimates of the selected model's REML fit. %s", r.weReport(), w.Cite(prose.Claeskens), r.basis)
}

// settle checks the options, and fills in the defaults.
func (p PostCAIC) settle(rule selection.Rule) (PostCAIC, error) {
	best, _ := rule.(selection.Best)
	if _, chain := byvalue.Of(best.Models).(selection.Nested); chain {
		p.Framework = cmp.Or(p.Framework, Nested)
	}
	if p.Framework = cmp.Or(p.Framework, General); p.Framework != Nested && p.Framework != General && p.Framework != Misspecified {
		return p, fmt.Errorf("there is no framework %q; use postsel.Nested, postsel.General or postsel.Misspecified", p.Framework)
	}
	if p.Geometry != "" && p.Geometry != Published && p.Geometry != Refitted {
		return p, fmt.Errorf("there is no geometry %q; use postsel.Published or postsel.Refitted", p.Geometry)
	}
	if p.Draws = cmp.Or(p.Draws, defaultDraws); p.Draws < fewestDraws || p.Draws > mostDraws {
		return p, fmt.Errorf("the number of Draws is %d; it must lie between %d and %d, such as %d", p.Draws, fewestDraws, mostDraws, defaultDraws)
	}
	p.Draws = (p.Draws + region.Chains - 1) / region.Chains * region.Chains
	return p, nil
}

func (p PostCAIC) infer(ctx context.Context, a Analysis) (*Result, error) {
	p, err := p.settle(a.Rule)
	if err != nil {
		return nil, err
	}
	if needed := 10 / (1 - a.Level); float64(p.Draws) < needed-0.5 {
		return nil, fmt.Errorf("%d draws are too few for %s intervals; set Draws to at least %.0f", p.Draws, render.Percent(a.Level), needed)
	}
	d, err := a.start(ctx)
	if err != nil {
		return nil, err
	}
	d.seed = &p.Seed
	d.basis = fmt.Sprintf("Post-cAIC intervals hold in large samples, given that cAIC makes this choice (%s framework, %d draws).", p.Framework, p.Draws)
	if len(d.targets) == 0 {
		return d.Result, nil
	}
	g, err := p.region(ctx, a, d)
	if err != nil {
		return nil, err
	}
	floor := 1 / float64(p.Draws+1)
	err = parallel.For(ctx, "Post-cAIC intervals", len(d.targets), a.Workers, func(_ context.Context, i int) error {
		row, target := &d.Intervals[i], d.targets[i]
		law := region.NewLaw(g.draws, g.along(target.k), target.g1())
		half, se := law.Critical(1 - a.Level)
		row.Lower, row.Upper, row.MonteCarloSE = row.Estimate-half, row.Estimate+half, se
		row.P = max(law.Tail(math.Abs(row.Estimate)), floor)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, row := range d.Intervals {
		if row.P == floor {
			d.note(smallestP.New("A post-cAIC p-value of %s is the smallest that %d draws can show.", render.P(floor), p.Draws))
			break
		}
	}
	d.notePostCAICFails()
	return d.Result, nil
}

// notePostCAICFails names the intervals whose standard errors rest on so few degrees of freedom that the theory for large samples fails.
func (d *draft) notePostCAICFails() {
	var few []string
	for _, row := range d.Intervals {
		if row.DF < fewestDF {
			few = append(few, fmt.Sprintf("%s (%.0f df)", row.Term, row.DF))
		}
	}
	if few != nil {
		const advice = "Do not report them. Use %s, which holds after the same rule."
		d.note(fewDF.New("Post-cAIC intervals fail in this design. They are for large samples, and these rest on few clusters or rows: %s. "+
			"With 8 clusters, a 95%% interval for a selected useless covariate of the clusters misses about a third of the time.", suggest.List(few)).
			Advise(fmt.Sprintf(advice, "postsel.Conditional{}"), fmt.Sprintf(advice, "--method conditional")))
	}
}

// g1 returns the variance of the part of a target's error that is independent of the data.
func (s scalar) g1() float64 {
	if s.prediction == nil {
		return 0
	}
	return s.prediction.g1
}
