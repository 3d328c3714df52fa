package main

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func TestMarkdownAndLaTeX(t *testing.T) {
	file := testenv.Reference(t, "inputs/clustered.csv")
	for _, args := range [][]string{
		{"fit", file, allOfClustered}, {"infer", file, allOfClustered}, {"study", "review-table1", "--reps", "1"},
	} {
		for format, want := range map[string]string{"markdown": "\n| :--", "latex": "\\hline\n"} {
			if got := invoke(t, append(args, "--format", format)...); got.status != exitOK || !strings.Contains(got.stdout, want) {
				t.Errorf("%s as %s: %+v", args[0], format, got)
			}
		}
	}
}
