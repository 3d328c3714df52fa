package truncnorm

import (
	"math"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

var inf = math.Inf(1)

func TestLogSurvivalAgreesWithR(t *testing.T) {
	// pnorm(x, lower.tail = FALSE, log.p = TRUE)
	for x, want := range map[float64]float64{
		-2:    -0.0230129093289635,
		1:     -1.84102164500926,
		10:    -53.2312851505125,
		29.9:  -451.322912458529,
		30.1:  -457.329564416382,
		40:    -804.608442013754,
		10000: -50000010.1292789,
	} {
		if got := LogSurvival(x); testenv.Differs(got/want, 1, 1e-12) {
			t.Errorf("at %g: got %.15g, want %.15g", x, got, want)
		}
	}
}

func TestTheWholeLineGivesTheNormalInterval(t *testing.T) {
	odds := Odds(Set{{-inf, inf}}.LogOdds)
	lower, upper := odds.Limits(0.95)
	if testenv.Differs(upper, 1.959963985, 1e-8) || lower != -upper || testenv.Differs(odds.P(lower), 0.05, 1e-9) {
		t.Errorf("got (%g, %g), with p %g at a limit", lower, upper, odds.P(lower))
	}
}

func TestLimitsAgreeWithQuadrature(t *testing.T) {
	set := Set{{-9, -4.5}, {-0.25, 1}, {2, 3}}
	lower, upper := Odds(set.LogOdds).Limits(0.9)
	for mean, want := range map[float64]float64{lower: 0.95, upper: 0.05} {
		var below, all float64
		for _, p := range set {
			for x := p.From + 5e-5; x < p.To; x += 1e-4 {
				density := math.Exp(-(x - mean) * (x - mean) / 2)
				if all += density; x < 0 {
					below += density
				}
			}
		}
		if testenv.Differs(below/all, want, 1e-6) {
			t.Errorf("at %g the lower tail is %g, want %g", mean, below/all, want)
		}
	}
}

// Just inside an edge the excess is exponential, with the distance of the mean as its rate.
func TestNearAnEdge(t *testing.T) {
	lower, upper := Odds(Set{{-0.001, inf}}.LogOdds).Limits(0.95)
	if testenv.Differs(lower/(1000*math.Log(0.025)), 1, 1e-4) || testenv.Differs(upper/(1000*math.Log(0.975)), 1, 1e-2) {
		t.Errorf("got (%g, %g)", lower, upper)
	}
	if lower, upper = Odds(Set{{-1e-9, inf}}.LogOdds).Limits(0.95); lower != -inf || upper != -Farthest {
		t.Errorf("got (%g, %g)", lower, upper)
	}
}
