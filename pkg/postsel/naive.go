package postsel

import (
	"context"

	"github.com/postsel-go/postsel/internal/report/prose"
)

// Naive ignores the selection, and reports the selected model's t intervals as
// lmerTest would. They are not valid, and are here for comparison.
type Naive struct{}

func (Naive) String() string { return "naive" }

func (Naive) infer(ctx context.Context, a Analysis) (*Result, error) {
	d, err := a.start(ctx)
	if err != nil {
		return nil, err
	}
	d.basis = "Naive intervals treat the selected model as if it had been fixed in advance. They are not valid after selection."
	return d.Result, nil
}

func (Naive) traits() traits { return traits{name: "naive", asIfFixed: true, fitSmoothness: true} }

func (Naive) describe(w *prose.Writer, r *Result) {
	w.Say("%s %s. They do not allow for any selection.",
		r.weReport(), r.plainIntervals(w, "the selected model's"))
}
