package postsel_test

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestIntervalsAllowForPrunedRandomTerms(t *testing.T) {
	data := must(frame.Read(testenv.Reference(t, "inputs/orthodont.csv")))(t)
	model := must(lmm.New(data, "distance ~ age + Sex + (age | Subject)", lmm.Options{}))(t)
	keep := selection.Backward{Keep: model.Terms()}
	a := postsel.Analysis{Model: model, Rule: selection.Stages{First: selection.PruneRandom{}, Then: keep}, Method: postsel.Naive{}}
	pruned := run(t, a).Intervals[0]
	for _, a.Method = range []postsel.Method{postsel.Conditional{}, postsel.Simultaneous{}, postsel.Split{}} {
		result := run(t, a)
		got, want := result.Intervals[0], run(t, postsel.Analysis{Model: model, Rule: keep, Method: a.Method}).Intervals[0]
		if testenv.Differs(got.Lower, want.Lower, 1e-3*want.SE) || testenv.Differs(got.SE, want.SE, 1e-9) || !(got.SE > 1.1*pruned.SE) {
			t.Errorf("%s: got %v, want %v", a.Method, got, want)
		}
		if _, split := a.Method.(postsel.Split); split {
			continue
		}
		if testenv.Differs(got.NaiveLower, pruned.Lower, 1e-9) || !hasKind(result.Warnings(), "random-terms-restored") ||
			!strings.Contains(result.String(), "Selected model: distance ~ age + Sex + (1 | Subject)") {
			t.Errorf("%v\nwant the naive interval %v", result, pruned)
		}
	}
}
