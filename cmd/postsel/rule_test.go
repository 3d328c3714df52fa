package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func TestFlagsStateTheRule(t *testing.T) {
	file := testenv.Reference(t, "inputs/clustered.csv")
	for flags, want := range map[string]struct{ rule, method, selected string }{
		"--chosen x1,x4":                                 {"own choice", "simultaneous", "x1 x4"},
		"--chosen x1+x4 --keep x2":                       {"own choice, always keeping x2", "simultaneous", "x1 x2 x4"},
		"--screen 4e-7 --keep x6 --method naive":         {"alone at p = 4e-07, always keeping x6, then backward", "naive", "x1 x6"},
		"--select-random --alpha-random 0.2":             {"likelihood ratio at p = 0.2, then backward", "conditional", "x1 x2 x3"},
		"--select-random=singular --keep-random id":      {"not singular, always keeping id, then backward", "conditional", "x1 x2 x3"},
		"--select change --treatment x1 --threshold 0.9": {"a change of 90% in the estimate of x1", "conditional", "x1"},
	} {
		got := decoded[struct {
			Rule, Method string
			Selected     []string
		}](t, append([]string{"infer", file, allOfClustered}, strings.Fields(flags)...)...)
		if !strings.Contains(got.Rule, want.rule) || got.Method != want.method || !slices.Equal(got.Selected, strings.Fields(want.selected)) {
			t.Errorf("%s: got %+v, want %+v", flags, got, want)
		}
	}
}

func TestMeansReachTheJSONOfFitAndInfer(t *testing.T) {
	type row struct {
		Level, Contrast                string
		Estimate, SE, DF, Lower, Upper float64
	}
	type output struct{ Means, Contrasts []row }
	model := []string{testenv.Reference(t, "inputs/orthodont.csv"), "distance ~ age + Sex + (1 | Subject)", "--means", "Sex", "--control", "Female"}
	// The design is balanced, so these are the sexes' own means, with 27 children less 2 as degrees of freedom.
	want := []row{{Level: "Female", Estimate: 22.647727}, {Level: "Male", Estimate: 24.96875}, {Contrast: "Male - Female", Estimate: 2.321023}}
	for _, command := range []string{"fit", "infer --keep Sex", "infer --chosen age --keep Sex"} {
		got := decoded[output](t, append(strings.Fields(command), model...)...)
		rows := slices.Concat(got.Means, got.Contrasts)
		if len(rows) != len(want) {
			t.Fatalf("%s: got %+v", command, got)
		}
		for i, g := range rows {
			if w := want[i]; g.Level != w.Level || g.Contrast != w.Contrast || testenv.Differs(g.Estimate, w.Estimate, 1e-5) || testenv.Differs(g.DF, 25, 0.01) ||
				!(g.Lower < g.Estimate-2*g.SE && g.Upper > g.Estimate+2*g.SE) {
				t.Errorf("%s: got %+v, want %+v", command, g, w)
			}
		}
	}
}

func TestMistakesInARuleOrInMeans(t *testing.T) {
	file := testenv.Reference(t, "inputs/clustered.csv")
	for flags, want := range map[string]string{
		"--select-random singular":         "--select-random=singular, with an equals sign",
		"--keep-random id":                 "options of --select-random",
		"--screen 20":                      "such as 0.2",
		"--select change":                  "--treatment arm",
		"--chosen x1 --screen 0.2":         "leave out --screen",
		"--chosen x1 --method conditional": "use --method simultaneous",
		"--control a":                      "option of --means",
		"--means x1":                       "--at x1=1,2",
		"--means x1 --at x1=low":           "as in --at time=0,6",
	} {
		got := invoke(t, append([]string{"infer", file, allOfClustered}, strings.Fields(flags)...)...)
		if got.status == exitOK || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: got %+v, want %q", flags, got, want)
		}
	}
}
