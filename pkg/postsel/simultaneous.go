package postsel

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/infer/posi"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Simultaneous widens the intervals until they hold together for the targets in
// every submodel of the full model (Berk, Brown, Buja, Zhang and Zhao 2013). They are
// then valid however the model was chosen, also by eye: name it with selection.Chosen.
// They hold over all data sets, not given the choice.
//
// Kept terms and named Targets make the family smaller, and the intervals shorter.
// The variances are those of the full model, which must have more rows than columns.
type Simultaneous struct {
	// Keep names terms that would be in the model whatever the data showed. Those
	// in the Keep of a built-in rule need not be repeated.
	Keep []string
	// Draws is the size of the simulation that finds the multiplier. Zero means
	// from 2,000 for the largest families to 50,000 for small ones.
	Draws int
	Seed  int
}

var (
	familyBounded = note.Declare(note.Kind{
		Name:    "family-bounded",
		Meaning: "There are too many submodels to list, so [simultaneous intervals](simultaneous.md) use an upper bound.",
		Remedy:  "Nothing: the intervals are valid, and longer. Kept terms and named targets shorten them.",
	})
	berk = prose.Work{Authors: "Berk, Brown, Buja, Zhang and Zhao", Year: 2013, Title: "Valid post-selection inference", Venue: "The Annals of Statistics"}
)

func (Simultaneous) String() string { return "simultaneous" }

func (Simultaneous) traits() traits { return traits{name: "simultaneous"} }

func (Simultaneous) describe(w *prose.Writer, r *Result) {
	w.Say("%s simultaneous confidence intervals%s, with %s. %s", r.weReport(), w.Cite(berk), w.DF(r.analysis.model()), r.basis)
}

func (s Simultaneous) infer(ctx context.Context, a Analysis) (*Result, error) {
	if s.Draws != 0 && s.Draws < 100 || s.Draws > 10_000_000 {
		return nil, fmt.Errorf("the number of draws is %d; it must be from 100 to 10 million, such as 10000", s.Draws)
	}
	full := a.model()
	d, err := a.start(ctx)
	if err != nil {
		return nil, err
	}
	keep, err := full.Find(slices.Concat(s.Keep, rerun.KeptBy(a.Rule)))
	if err != nil {
		return nil, fmt.Errorf("terms to keep: %w", err)
	}
	keep = full.WithMargins(keep)
	member, err := a.inFamily(ctx, d, keep)
	if err != nil || len(d.Intervals) == 0 {
		return d.Result, err
	}
	whole, err := a.newDraft(ctx, full, &selection.Selection{Model: a.Model})
	if err != nil {
		return nil, fmt.Errorf("simultaneous intervals take their variances from the full model: %w", err)
	}
	for _, target := range d.targets {
		if !slices.ContainsFunc(whole.targets, func(s scalar) bool { return s.name == target.name }) {
			return nil, fmt.Errorf("simultaneous intervals cover what the full model can estimate, and it cannot estimate %s; use %s",
				target.name, note.Words("postsel.Conditional{}", "--method conditional"))
		}
	}
	family, err := posi.NewFamily(whole.fit, keep, whole.contrasts())
	if err != nil {
		return nil, err
	}
	projected, err := family.Project(member.fit.Model().Terms(), member.contrasts())
	if err != nil {
		return nil, err
	}
	law, size, err := family.Law(ctx, s.Draws, s.Seed, a.Workers)
	if err != nil {
		return nil, err
	}
	k, kError := law.Quantile(a.Level)
	statistics, moved := newCautious(ctx, whole.fit), []string(nil)
	for i, contrast := range projected {
		w, err := statistics.wald(contrast)
		if err != nil {
			return nil, err
		}
		if row := d.Intervals[i]; math.Abs(w.Estimate-row.Estimate) > row.SE/4 {
			moved = append(moved, fmt.Sprintf("%s (%s)", row.Term, render.Number(row.Estimate)))
		}
		d.Intervals[i].widen(w, law, k, kError)
	}
	if moved != nil {
		d.note(otherVariances.New("The estimates use the full model's variances. The naive intervals lie around the selected model's own, which differ: %s.", suggest.List(moved)))
	}
	if d.basis = familyBasis(size, full.Names(keep), k, a.Level); size.Listed {
		d.seed = &s.Seed
	} else {
		d.note(familyBounded.New("There are too many submodels to list, so the multiplier is an upper bound. The intervals hold, but can be several times as long as they need be.").
			Suggest("Up to 14 candidates can be listed, or 17 with one target."))
	}
	for _, n := range whole.fit.Notes() {
		if !slices.Contains(d.fit.Notes(), n) {
			d.note(note.Prefixed("The full model: ", []note.Note{n})...)
		}
	}
	return d.Result, nil
}

// inFamily drafts the selected fixed terms with the full model's random terms, and refuses a choice that is outside the family.
func (a Analysis) inFamily(ctx context.Context, d *draft, keep linear.TermSet) (*draft, error) {
	full, selected := a.model(), d.fit.Model()
	outside := func(why string) error {
		return fmt.Errorf("simultaneous intervals cover the submodels of the full model, but %s %s; mend that, or use %s",
			selected.Formula(), why, note.Words("postsel.Conditional{}", "--method conditional"))
	}
	terms, err := full.Find(d.Selected)
	switch {
	case err != nil:
		return nil, outside("has a term that the full model lacks")
	case selected.Len() != full.Len():
		return nil, outside("uses fewer rows")
	case !terms.Contains(keep):
		return nil, outside("lacks a term that is to be kept")
	case full.WithMargins(terms) != terms:
		return nil, outside("lacks a term under one of its interactions")
	case selected.SameCrossProducts(full):
		return d, nil
	}
	sub, err := full.Sub(terms)
	if err != nil {
		return nil, err
	}
	member, err := a.newDraft(ctx, full, &selection.Selection{Model: (*lmm.Model)(sub)})
	if err != nil {
		return nil, err
	}
	sameColumns := slices.Equal(slices.Sorted(slices.Values(sub.CoefficientNames())), slices.Sorted(slices.Values(selected.CoefficientNames())))
	if !sameColumns || len(member.targets) != len(d.targets) {
		return nil, outside("codes its terms in another way")
	}
	// A formula of its own may have the terms in another order.
	place := func(s scalar) int {
		return slices.IndexFunc(d.targets, func(own scalar) bool { return own.name == s.name })
	}
	if len(a.Targets) == 0 {
		slices.SortFunc(member.targets, func(x, y scalar) int { return place(x) - place(y) })
	}
	return member, nil
}

func (d *draft) contrasts() []linear.Contrast {
	contrasts := make([]linear.Contrast, len(d.targets))
	for i, target := range d.targets {
		contrasts[i] = target.k
	}
	return contrasts
}

// widen gives the row the t interval whose level is the chance that a normal variable lies within ±k.
func (row *Interval) widen(w linear.Wald, law *posi.Law, k, kError float64) {
	reach := func(k float64) float64 { return w.SE * linear.TBeyond(math.Erfc(k/math.Sqrt2), w.DF) }
	row.Estimate, row.SE, row.DF = w.Estimate, w.SE, w.DF
	row.Lower, row.Upper, row.MonteCarloSE = w.Estimate-reach(k), w.Estimate+reach(k), reach(k+kError)-reach(k)
	row.P = law.Tail(-distuv.UnitNormal.Quantile(w.P() / 2))
}

func familyBasis(size posi.Size, keep []string, k, level float64) string {
	count := func(n float64, noun string) string {
		switch {
		case size.Listed:
			return render.Count(int(n), noun)
		case math.IsInf(n, 1):
			return "all " + noun + "s"
		}
		return fmt.Sprintf("up to %.3g %ss", n, noun)
	}
	models := count(size.Models, "submodel")
	if len(keep) > 0 {
		models += " with " + strings.Join(keep, ", ")
	}
	return fmt.Sprintf("The intervals hold together for %s in %s, however the choice among those was made. "+
		"The multiplier is %.2f in place of %.2f, before allowing for degrees of freedom. Estimates and standard errors use the full model's variances.",
		count(size.Estimates, "estimate"), models, k, distuv.UnitNormal.Quantile((1+level)/2))
}
