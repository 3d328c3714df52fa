package postsel

import (
	"context"
	"slices"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/selection"
)

var randomTermsRestored = note.Declare(note.Kind{
	Name: "random-terms-restored", Validity: true,
	Meaning: "The rule dropped random terms, and the method's intervals [still allow for them](rules.md#pruning-the-random-terms).",
	Remedy:  "Nothing: without them the intervals would be too short.",
})

// inferAfterPruning runs the method. Conditioning on a dropped variance cannot make
// that variance zero, so after a rule that prunes, the method works in the model with
// all the random terms. The pruning is then one more step on the way to the fixed terms.
func (a Analysis) inferAfterPruning(ctx context.Context) (*Result, error) {
	rule, _ := expose.As[selection.Rule](a.Rule)
	if rule == nil || !supportOf(a.Method).valid {
		return a.Method.infer(ctx, a)
	}
	unpruned := a
	unpruned.Rule = rule
	r, err := a.Method.infer(ctx, unpruned)
	if err != nil {
		return nil, err
	}
	restored := r.Selection
	if r.Selection, _ = expose.As[*selection.Selection](restored); r.Selection.Model.Formula() == restored.Model.Formula() {
		return r, nil
	}
	r.traits.fullModel = true
	const text = "The rule dropped random terms. A variance that is too small to detect need not be zero, so the estimates and intervals allow for all of them."
	if r.traits.asIfFixed {
		r.note(randomTermsRestored.New(text))
		return r, nil
	}
	r.note(randomTermsRestored.New(text + " The naive intervals do not."))
	return r, a.setNaive(ctx, r)
}

// setNaive takes the naive limits and p-values from the rule's own choice. A mixed
// parameter keeps those that it has, since its random term may be gone.
func (a Analysis) setNaive(ctx context.Context, r *Result) error {
	a.Method, a.Targets = Naive{}, slices.DeleteFunc(slices.Clone(a.Targets), func(t Target) bool { return t.feature() == mixedParameters })
	naive, err := a.newDraft(ctx, a.model(), r.Selection)
	if err != nil {
		return err
	}
	for i := range r.Intervals {
		if own, err := naive.Interval(r.Intervals[i].Term); err == nil {
			r.Intervals[i].NaiveLower, r.Intervals[i].NaiveUpper, r.Intervals[i].NaiveP = own.Lower, own.Upper, own.P
		}
	}
	for i := range r.Tests {
		if own, err := naive.Test(r.Tests[i].Term); err == nil {
			r.Tests[i].NaiveP = own.P
		}
	}
	return nil
}
