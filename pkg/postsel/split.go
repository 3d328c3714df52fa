package postsel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

const (
	// splitDraws bounds the search for a split in which both parts have every level.
	splitDraws = 20
	// fewestUnits is what a part needs for a variance between its clusters.
	fewestUnits = 2

	insteadOfSplit = "use the carve or conditional method, which keep the data whole"
)

// Split runs the rule on a random part of the clusters, and reports the
// selected model's t intervals on the others (Cox 1975). It works with any
// rule, even one that is random.
//
// With nested factors the outermost groups are split, and without random terms
// the rows. Crossed factors leave no independent parts, and are refused.
type Split struct {
	// Fraction is the share of the clusters that the rule sees. Zero means 0.5.
	Fraction float64
	// Seed chooses the split. Fix it before you look: trying several is selection too.
	Seed int
}

func (Split) String() string { return "split" }

func (Split) traits() traits { return traits{name: "split", asIfFixed: true, splitsRows: true} }

func (Split) describe(w *prose.Writer, r *Result) {
	w.Say("The data were split at random to allow for the selection%s. %s %s %s.",
		w.Cite(prose.Cox), r.basis, r.weReport(), r.plainIntervals(w, "the"))
}

func (s Split) infer(ctx context.Context, a Analysis) (*Result, error) {
	h, err := s.divide(ctx, a.model())
	if err != nil {
		return nil, err
	}
	var chosen *selection.Selection
	if h.selecting, err = h.selecting.Approximate(ctx); err == nil {
		chosen, err = a.apply(ctx, h.selecting)
	}
	if err != nil {
		return nil, fmt.Errorf("selecting on %s: %w", h.describe(h.selects), err)
	}
	selected, rows, err := h.carry(a.model(), modelOf(chosen))
	if err != nil {
		return nil, err
	}
	a.part = h.selecting
	rest := h.describe(h.units - h.selects)
	estimating, lost, err := selected.OnRows(rows)
	if err == nil {
		err = checkLost(lost, len(a.Targets) > 0)
	}
	if err == nil {
		estimating, err = estimating.Approximate(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("estimating on %s: %w; or else %s", rest, err, insteadOfSplit)
	}
	moved := *chosen
	moved.Model = (*lmm.Model)(estimating)
	d, err := a.newDraft(ctx, estimating, &moved)
	if err != nil {
		return nil, fmt.Errorf("estimating on %s: %w", rest, err)
	}
	d.Selected, d.Selection, d.seed = chosen.Terms(), chosen, &s.Seed
	d.basis = fmt.Sprintf("The rule saw %s. Estimates and t intervals come from the other %d alone (%s).",
		h.describe(h.selects), h.units-h.selects, render.Count(len(rows), "row"))
	singular, err := d.allowForZeroVariance(ctx)
	if err != nil {
		return nil, fmt.Errorf("estimating on %s: %w", rest, err)
	}
	d.basis += when(singular, " That fit is singular, so the degrees of freedom come from the expected information.")
	if h.unseen != nil {
		d.note(lostInSplit.New("The rule could not choose what is constant or collinear in its part of the data: %s.", lostNames(h.unseen)))
	}
	if lost != nil {
		d.note(lostInSplit.New("No interval for what does not occur in the part of the data that estimates: %s.", lostNames(lost)))
	}
	return d.Result, nil
}

// carry restates the rule's choice on the whole model, and returns those of its rows that the rule did not see.
func (h *halves) carry(whole, chosen *linear.Model) (selected *linear.Model, rows []int, err error) {
	if h.selecting.SameCrossProducts(chosen) {
		terms, err := whole.Find(chosen.Names(chosen.Terms()))
		if err != nil {
			return nil, nil, err
		}
		selected, err = whole.Sub(terms)
		return selected, h.rest, err
	}
	if selected, err = whole.Variant(chosen.Formula()); err != nil {
		return nil, nil, err
	}
	for _, row := range h.rest {
		if i, used := slices.BinarySearch(selected.Design().Rows, whole.Design().Rows[row]); used {
			rows = append(rows, i)
		}
	}
	// The parts are independent under the model's own random terms, and may not be under others.
	inRest := map[int]bool{}
	unit, _ := selected.Design().IndependentUnits()
	for _, row := range rows {
		inRest[unit[row]] = true
	}
	if len(slices.DeleteFunc(unit, func(u int) bool { return !inRest[u] })) > len(rows) {
		return nil, nil, fmt.Errorf("the random terms of the selected model, %s, link the two parts of the split; put them in the model that holds the candidates, or %s",
			chosen.Formula(), insteadOfSplit)
	}
	return selected, rows, nil
}

// checkLost refuses a part on which a target would not mean what it does on the whole.
func checkLost(lost []linear.LostColumn, named bool) error {
	if len(lost) > 0 && (named || slices.ContainsFunc(lost, func(c linear.LostColumn) bool { return !c.Empty })) {
		return fmt.Errorf("the selected model loses %s there, as constant or collinear (a factor's level may be missing); merge rare levels",
			lostNames(lost))
	}
	return nil
}

func lostNames(lost []linear.LostColumn) string {
	names := make([]string, len(lost))
	for i, c := range lost {
		names[i] = c.Name
	}
	return suggest.List(names)
}

// halves is a split of a model's rows.
type halves struct {
	// noun names the units that were split, of which the rule sees selects.
	noun           string
	units, selects int
	selecting      *linear.Model
	// unseen are the columns that selecting lacks.
	unseen []linear.LostColumn
	rest   []int
}

func (h *halves) describe(units int) string {
	return fmt.Sprintf("%d of the %s", units, render.Count(h.units, h.noun))
}

// divide draws the split. It draws again while a part lacks a column, which
// depends on the covariates alone and so keeps the parts independent.
func (s Split) divide(ctx context.Context, model *linear.Model) (*halves, error) {
	unit, count := model.Design().IndependentUnits()
	h, err := s.plan(model, count)
	if err != nil {
		return nil, err
	}
	random, fewest := seeded.New(s.Seed, "split"), math.MaxInt
	for draw := 0; draw < splitDraws && fewest > 0 && ctx.Err() == nil; draw++ {
		var first, rest []int
		rank := random.Perm(count)
		for row, u := range unit {
			if rank[u] < h.selects {
				first = append(first, row)
			} else {
				rest = append(rest, row)
			}
		}
		selecting, unseen, failure := model.OnRows(first)
		if failure != nil {
			err = failure
			continue
		}
		_, lost, failure := model.OnRows(rest)
		missing := len(unseen) + len(lost)
		if failure != nil { // the selected model is smaller, and may still fit
			missing += len(model.CoefficientNames())
		}
		if missing < fewest {
			fewest, h.selecting, h.unseen, h.rest = missing, selecting, unseen, rest
		}
	}
	if h.selecting == nil {
		return nil, fmt.Errorf("selecting on %s: %w; or else %s", h.describe(h.selects), cmp.Or(ctx.Err(), err), insteadOfSplit)
	}
	return h, nil
}

// plan says how many units each part gets, or why there can be no split.
func (s Split) plan(model *linear.Model, units int) (*halves, error) {
	fraction := cmp.Or(s.Fraction, 0.5)
	if !(fraction > 0 && fraction < 1) {
		return nil, fmt.Errorf("the split's Fraction is %g; it must lie between 0 and 1, such as 0.5", fraction)
	}
	h := &halves{noun: "row", units: units, selects: int(math.Round(fraction * float64(units)))}
	var factors []string
	nested := false
	if s := model.Design().Series; s != nil {
		h.noun, nested, factors = "cluster", len(s.Levels) == units, []string{s.Factor}
	}
	for _, r := range model.Design().Random {
		h.noun, nested = "cluster", nested || len(r.Levels) == units
		if !slices.Contains(factors, r.Factor) {
			factors = append(factors, r.Factor)
		}
	}
	switch {
	case units < 2*fewestUnits && len(factors) > 1 && !nested:
		return nil, fmt.Errorf("the grouping factors %s are crossed, so the two parts of a split would share random effects and not be independent; %s",
			suggest.List(factors), insteadOfSplit)
	case units < 2*fewestUnits:
		return nil, fmt.Errorf("%s are too few to split, since each part needs at least %d; %s", render.Count(units, h.noun), fewestUnits, insteadOfSplit)
	case min(h.selects, units-h.selects) < fewestUnits:
		return nil, fmt.Errorf("a Fraction of %g gives the rule %s, but each part needs at least %d; move it towards 0.5",
			fraction, h.describe(h.selects), fewestUnits)
	}
	return h, nil
}
