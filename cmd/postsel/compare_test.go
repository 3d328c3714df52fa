package main

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

const withSlope = "Reaction ~ Days + (Days | Subject)"

func TestCompareAndShowPrintTheirJSON(t *testing.T) {
	file := testenv.Reference(t, "inputs/sleepstudy.csv")
	type row struct{ Chisq, F, DF2, Lower, Value *float64 }
	type table struct {
		Method                           string
		Models, Tests, Intervals, Shares []row
		Correlation                      struct{ Rho *float64 }
	}
	compared := decoded[table](t, "compare", file, withSlope, "Reaction ~ Days + (1 | Subject)")
	if compared.Method != "REML" || compared.Models[0].Chisq != nil {
		t.Errorf("got %+v", compared)
	}
	fit := func(flags ...string) table {
		return decoded[table](t, append([]string{"fit", file, withSlope}, flags...)...)
	}
	// The values are those of describe.json and serial.json.
	for want, got := range map[float64]*float64{
		42.8368: compared.Models[1].Chisq,
		42.837:  fit("--show", "random-tests").Models[1].Chisq,
		17:      fit("--show", "anova2", "--df", "kenward-roger").Tests[0].DF2,
		45.853:  fit("--show", "anova3").Tests[0].F,
		14.3814: fit("--show", "variance-intervals", "--level", "0.95").Intervals[0].Lower,
		0.2787:  fit("--show", "variance-shares").Shares[1].Value,
		0.4921:  fit("--correlation", "ar1(Days | Subject)").Correlation.Rho,
	} {
		if got == nil || testenv.Differs(*got, want, 1e-3) {
			t.Errorf("got %v, want %g", got, want)
		}
	}
}

func TestCompareAndShowRefuseWrongUsage(t *testing.T) {
	file := testenv.Reference(t, "inputs/sleepstudy.csv")
	for want, args := range map[string][]string{
		"two or more formulas":   {"compare", file, withSlope},
		"unknown flag: --df":     {"compare", file, withSlope, withSlope, "--df", "kenward-roger"},
		"give one of them":       {"fit", file, withSlope, "--show", "anova3", "--means", "Days"},
		"kenward-roger":          {"fit", file, withSlope, "--df", "kr"},
		"leave out --ml or --df": {"infer", file, withSlope, "--df", "kenward-roger", "--ml"},
		"--correlation is":       {"infer", file, withSlope, "--correlation", "ar1"},
	} {
		if got := invoke(t, args...); got.status == exitOK || !strings.Contains(got.stderr, want) {
			t.Errorf("%v: got %+v, want %q", args, got, want)
		}
	}
}
