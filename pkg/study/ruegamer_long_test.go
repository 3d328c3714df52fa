//go:build long

package study

import (
	"fmt"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/postsel"
)

// checkNull runs one setting whose null hypotheses are true. With the true variance
// the p-values must pass the Kolmogorov–Smirnov test, at 0.002 because there are
// about twenty such tests. With an estimated one the rejection rate must not exceed
// 0.07 by more than two Monte Carlo errors. Where the tested term had to be
// selected, naive p-values must fail, except at a point of a curve: its Bayesian
// standard error makes up for much of the selection.
func checkNull(t *testing.T, s Study, setting string, reps int, selected bool) {
	t.Helper()
	r := mustRun(t, s, Options{Reps: reps, Settings: []string{setting}})
	t.Log(r)
	for _, stat := range r.Statistics {
		switch {
		case stat.Measure == measureFailed && stat.Value > 0:
			t.Error(stat)
		case stat.Measure == "KS p" && strings.HasSuffix(stat.Method, trueVariance) && stat.Value < 0.002:
			t.Errorf("%v: not uniform", stat)
		case stat.Measure == "KS p" && stat.Method == "naive" && selected && !strings.Contains(stat.Target, " at ") && stat.Value > 0.002:
			t.Errorf("%v: the design shows nothing", stat)
		case stat.Measure == "rejected" && strings.HasSuffix(stat.Method, modelVariance):
			within(t, stat, 0, 0.07, 2)
		}
	}
}

func TestRuegamerMixed(t *testing.T) {
	for _, setting := range []string{"SNR 2, noise", "SNR 2, factor", "SNR 4, noise", "SNR 4, factor"} {
		t.Run(setting, func(t *testing.T) { checkNull(t, ruegamerMixed(trueVariance, modelVariance), setting, 200, true) })
	}
}

// The study's usual size cannot tell 0.05 from 0.07. This one has errors of about 0.005.
func TestRuegamerMixedWithEstimatedVariances(t *testing.T) {
	var s Study
	methods := withPlugIns("marginal", postsel.Conditional{}, modelVariance)
	for _, snr := range []float64{2, 4} {
		d, name := slopeDesign{beta: [3]float64{2, -1, -2}, snr: snr}, fmt.Sprintf("SNR %g, ", snr)
		s.Settings = append(s.Settings, d.setting(name+"noise", methods, coefficients(slopeNoise...), slopeNoise...))
		d.factor = true
		s.Settings = append(s.Settings, d.setting(name+"factor", methods, []postsel.Target{postsel.Group{Term: "f"}}, "f"))
	}
	for _, setting := range s.settingNames() {
		t.Run(setting, func(t *testing.T) { checkNull(t, s, setting, 2500, true) })
	}
}

func TestRuegamerShrinkage(t *testing.T) {
	checkNull(t, ruegamerShrinkage(), "SNR 4, noise", 200, true)
}

func TestRuegamerAdditive(t *testing.T) {
	for _, setting := range []string{"variance 1, false curve", "variance 1, null", "variance 10, null"} {
		t.Run(setting, func(t *testing.T) {
			checkNull(t, ruegamerAdditive(false, trueVariance, modelVariance), setting, 100, strings.HasSuffix(setting, "curve"))
		})
	}
}
