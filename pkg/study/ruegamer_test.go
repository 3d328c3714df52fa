package study

import (
	"strings"
	"testing"
)

func TestRuegamerStudiesRunWithoutFailures(t *testing.T) {
	for _, c := range []struct {
		study Study
		key   Key
	}{
		{ruegamerMixed(trueVariance), Key{"SNR 2, factor", "marginal, true", "all of f", "KS p"}},
		{ruegamerShrinkage(), Key{"SNR 4, noise", "unshrunk, estimated", "noise", "KS p"}},
		{ruegamerAdditive(true), Key{"variance 1, false curve", "default, true", "s(z3) at -1", "KS p"}},
	} {
		r := mustRun(t, c.study, Options{Reps: 1, Settings: []string{c.key.Setting}})
		if get(t, r, c.key).N == 0 || strings.Contains(strings.Join(r.Notes, " "), " failed ") {
			t.Errorf("%s gave\n%v", c.study.Name, r)
		}
	}
}
